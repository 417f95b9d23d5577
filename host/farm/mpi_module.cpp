// This is the only code that calls MPI. MPI's default error handler ends all ranks if a call fails.

#include <mpi.h>
#include <sched.h>

#include <algorithm>
#include <chrono>
#include <climits>
#include <cstring>
#include <thread>

#include "farm/ranks.hpp"
#include "support/module.hpp"

namespace linpoint {
namespace {

/// Starts a call and waits for it. MPI's own waits spin, on cores that another rank may need.
template <class Call, class... Arguments>
void call_and_wait(Call call, Arguments... arguments) {
  using namespace std::chrono_literals;
  MPI_Request request = MPI_REQUEST_NULL;
  call(arguments..., MPI_COMM_WORLD, &request);
  for (auto pause = 0us;; pause = std::min(pause + 1us, 200us)) {
    int done = 0;
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done != 0) return;
    std::this_thread::sleep_for(pause);
  }
}

/// MPI fixes this signature, and its buffers need not be aligned for a Tally.
void add_tallies(void* from, void* to, int* count, MPI_Datatype* /*type*/) {
  for (std::size_t i = 0; i < static_cast<std::size_t>(*count); ++i) {
    Tally sum;
    Tally part;
    std::memcpy(&sum, static_cast<char*>(to) + i * sizeof(Tally), sizeof(Tally));
    std::memcpy(&part, static_cast<char*>(from) + i * sizeof(Tally), sizeof(Tally));
    sum += part;
    std::memcpy(static_cast<char*>(to) + i * sizeof(Tally), &sum, sizeof(Tally));
  }
}

RankInfo find_rank_info() {
  RankInfo rank_info;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_info.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &rank_info.size);
  int length = 0;
  rank_info.host.resize(MPI_MAX_PROCESSOR_NAME);
  MPI_Get_processor_name(rank_info.host.data(), &length);
  rank_info.host.resize(length);

  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_info.rank, MPI_INFO_NULL, &node);
  MPI_Comm_rank(node, &rank_info.node_rank);
  MPI_Comm_size(node, &rank_info.node_size);
  cpu_set_t own{};
  sched_getaffinity(0, sizeof(own), &own);
  std::vector<cpu_set_t> all(rank_info.node_size);
  MPI_Allgather(&own, sizeof(own), MPI_BYTE, all.data(), sizeof(own), MPI_BYTE, node);
  MPI_Comm_free(&node);
  int sharers = 0;
  for (cpu_set_t& other : all) {
    CPU_AND(&other, &other, &own);
    sharers += CPU_COUNT(&other) > 0 ? 1 : 0;
  }
  rank_info.core_sharers = std::max(sharers, 1);
  return rank_info;
}

/// Where each of the parts starts when they are joined, and then where the last ends.
std::vector<int> starts_of(const std::vector<int>& sizes) {
  std::vector<int> starts(sizes.size() + 1);
  std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
  return starts;
}

std::vector<std::string> parts_of(const std::string& joined, const std::vector<int>& starts) {
  std::vector<std::string> parts(starts.size() - 1);
  for (std::size_t r = 0; r < parts.size(); ++r) {
    parts[r] = joined.substr(starts[r], starts[r + 1] - starts[r]);
  }
  return parts;
}

class MpiRanks final : public Ranks {
 public:
  MpiRanks() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    rank_info_ = find_rank_info();
    MPI_Type_contiguous(sizeof(Tally), MPI_BYTE, &tally_type_);
    MPI_Type_commit(&tally_type_);
    MPI_Op_create(add_tallies, 1, &addition_);
  }
  MpiRanks(const MpiRanks&) = delete;
  MpiRanks& operator=(const MpiRanks&) = delete;
  ~MpiRanks() override {
    MPI_Op_free(&addition_);
    MPI_Type_free(&tally_type_);
    MPI_Finalize();
  }

  const RankInfo& rank_info() const override { return rank_info_; }

  void broadcast(std::string& bytes) override {
    std::uint64_t size = bytes.size();
    call_and_wait(MPI_Ibcast, &size, 1, MPI_UINT64_T, 0);
    bytes.resize(size);
    for (std::uint64_t sent = 0; sent < size; sent += INT_MAX) {
      const auto part = static_cast<int>(std::min<std::uint64_t>(size - sent, INT_MAX));
      call_and_wait(MPI_Ibcast, bytes.data() + sent, part, MPI_BYTE, 0);
    }
  }

  std::vector<std::string> gather(const std::string& bytes) override {
    const auto size = static_cast<int>(bytes.size());
    std::vector<int> sizes(rank_info_.rank == 0 ? rank_info_.size : 0);
    call_and_wait(MPI_Igather, &size, 1, MPI_INT, sizes.data(), 1, MPI_INT, 0);
    const std::vector<int> starts = starts_of(sizes);
    std::string joined(starts.back(), '\0');
    call_and_wait(MPI_Igatherv, bytes.data(), size, MPI_BYTE, joined.data(), sizes.data(),
                  starts.data(), MPI_BYTE, 0);
    return parts_of(joined, starts);
  }

  std::vector<std::string> share_on_node(const std::string& bytes) override {
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_info_.rank, MPI_INFO_NULL,
                        &node);
    const auto size = static_cast<int>(bytes.size());
    std::vector<int> sizes(rank_info_.node_size);
    MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, node);
    const std::vector<int> starts = starts_of(sizes);
    std::string joined(starts.back(), '\0');
    MPI_Allgatherv(bytes.data(), size, MPI_BYTE, joined.data(), sizes.data(), starts.data(),
                   MPI_BYTE, node);
    MPI_Comm_free(&node);
    return parts_of(joined, starts);
  }

  void sum(Tally& tally) override {
    const Tally own = tally;
    call_and_wait(MPI_Ireduce, &own, &tally, 1, tally_type_, addition_, 0);
  }

 private:
  RankInfo rank_info_;
  MPI_Datatype tally_type_ = MPI_DATATYPE_NULL;
  MPI_Op addition_ = MPI_OP_NULL;
};

}  // namespace
}  // namespace linpoint

LINPOINT_EXPORT constexpr linpoint::MpiEntry linpoint_mpi_entry{
    []() -> std::unique_ptr<linpoint::Ranks> { return std::make_unique<linpoint::MpiRanks>(); }};
