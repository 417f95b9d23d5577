#include <chrono>
#include <cstdio>
#include <future>

#include "farm/launch.hpp"
#include "farm/team.hpp"
#include "support/module.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// Explains the wait if it lives for five seconds. MPI_Init waits for ever for a rank that never
/// starts. That is no error here, because a large job can be slow to start.
class WaitNotice {
 public:
  explicit WaitNotice(const Launch& launch)
      : watcher_(std::async(std::launch::async, [launch, joined = joined_.get_future()] {
          if (joined.wait_for(std::chrono::seconds(5)) != std::future_status::timeout) return;
          std::fprintf(
              stderr,
              "linpoint: warning: rank %ld is still waiting for all %ld ranks to start; if "
              "the others do not run linpoint, stop it and set LINPOINT_MPI=0\n",
              launch.rank, launch.size);
        })) {}
  WaitNotice(const WaitNotice&) = delete;
  WaitNotice& operator=(const WaitNotice&) = delete;
  ~WaitNotice() { const std::promise<void> abandoned = std::move(joined_); }

 private:
  std::promise<void> joined_;
  std::future<void> watcher_;
};

void warn_of_running_alone(const Launch& launch) {
  if (launch.rank != 0) return;
  if (launch.kind == Launch::Kind::shell) {
    std::fprintf(stderr,
                 "linpoint: warning: this shell is one of %ld Slurm tasks, and the others do not "
                 "run linpoint, so it runs alone; set LINPOINT_MPI=0 to hide this warning\n",
                 launch.size);
  } else {
    std::fprintf(stderr,
                 "linpoint: warning: srun started %ld tasks without MPI, so each does the whole "
                 "job and writes the same files; give srun --mpi=pmix or -n 1, or set "
                 "LINPOINT_MPI=0 if each has its own job\n",
                 launch.size);
  }
}

/// Throws Error.
std::unique_ptr<Ranks> join_ranks(const Launch& launch) {
  std::optional<WaitNotice> notice;
  // Rank 0 speaks for all the ranks, and rank 1 does in case rank 0 is the one that is missing.
  if (launch.rank <= 1) notice.emplace(launch);
  auto ranks =
      static_cast<const MpiEntry*>(load_module("linpoint_mpi", "linpoint_mpi_entry"))->join();
  if (ranks->rank_info().size != launch.size) {
    throw Error(
        io::text("the MPI library sees {}, so it is not the launcher's", ranks->rank_info().size));
  }
  return ranks;
}

}  // namespace

MpiSession::MpiSession(const std::string& purpose) {
  const Launch launch = current_launch();
  if (launch.size <= 1) return;
  if (launch.kind != Launch::Kind::mpi) {
    warn_of_running_alone(launch);
    return;
  }
  leads_ = launch.rank == 0;
  try {
    team_ = std::make_unique<Team>(join_ranks(launch));
  } catch (const Error& error) {
    if (!leads_) return;
    throw BackendError(io::text(
        "a launcher started {} ranks, but {}; build linpoint with that launcher's MPI, or use "
        "--shard, or set LINPOINT_MPI=0 to run the ranks apart",
        launch.size, error.what()));
  }
  leads_ = team_->rank_info().rank == 0;
  team_->agree_on(purpose);
}

MpiSession::~MpiSession() = default;

void MpiSession::serve(const std::function<bool()>& go_on) {
  if (team_ && !leads_) team_->serve(go_on);
}

}  // namespace linpoint
