#pragma once

#include <memory>
#include <string>
#include <vector>

#include "sampling/tally.hpp"

namespace linpoint {

/// Where one process stands among those of an MPI job.
struct RankInfo {
  int rank = 0;
  int size = 1;
  int node_rank = 0;
  int node_size = 1;
  int core_sharers = 1;  ///< the ranks of the node that may run on its cores, itself included
  std::string host;
};

/// The collective operations that a farm needs, all rooted at rank 0. They sleep while they wait.
class Ranks {
 public:
  virtual ~Ranks() = default;

  virtual const RankInfo& rank_info() const = 0;
  virtual void broadcast(std::string& bytes) = 0;
  /// Returns the bytes of every rank at the root, and nothing on the others.
  virtual std::vector<std::string> gather(const std::string& bytes) = 0;
  /// Returns the bytes of every rank of this node, by RankInfo::node_rank, on each of them.
  virtual std::vector<std::string> share_on_node(const std::string& bytes) { return {bytes}; }
  /// The root's tally becomes the sum of the tallies of all ranks.
  virtual void sum(Tally& tally) = 0;
};

/// Exported by the module linpoint_mpi as `linpoint_mpi_entry`.
struct MpiEntry {
  /// Starts MPI, which ends with the object.
  std::unique_ptr<Ranks> (*join)();
};

}  // namespace linpoint
