#include <cstdlib>

#include "farm/team.hpp"
#include "support/module.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// As the launcher's environment tells it.
struct Launch {
  long rank = 0;
  long size = 1;
};

Launch launch_seen() {
  const char* allowed = std::getenv("LINPOINT_MPI");
  if (allowed != nullptr && std::string_view(allowed) == "0") return {};
  // Open MPI; MPICH, its relatives and Slurm's PMI-2; Slurm's PMIx.
  for (const auto& [rank_name, size_name] :
       {std::pair{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
        {"PMI_RANK", "PMI_SIZE"},
        {"PMIX_RANK", "SLURM_STEP_NUM_TASKS"}}) {
    const char* rank = std::getenv(rank_name);
    const char* size = std::getenv(size_name);
    if (rank != nullptr && size != nullptr) {
      return {std::strtol(rank, nullptr, 10), std::strtol(size, nullptr, 10)};
    }
  }
  return {};
}

/// Throws Error.
std::unique_ptr<Ranks> join_ranks(const Launch& launch) {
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
  const Launch launch = launch_seen();
  if (launch.size <= 1) return;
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
