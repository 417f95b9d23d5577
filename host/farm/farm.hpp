#pragma once

#include <chrono>

#include "farm/team.hpp"

namespace linpoint {

/// The checkpoint of a job, and the part of the job that a farm is to do.
struct FarmOrder {
  CheckpointOptions checkpoint;
  std::optional<ShardNumber> shard = {};
  std::optional<Pass> merged = {};  ///< the job's first pass, from its shards
  std::string hash = {};            ///< the job's hash, which a checkpoint records
  /// Release 0.1.0 read a bad mock as a number, so it hashed such inputs differently, even where
  /// the fit never used them. A whole fit can tell that release's checkpoint by its plan instead.
  bool known_by_plan = false;
};

bool is_of_first_release(const Json& checkpoint);

/// Thrown out of a fit once a shard has its part of the first pass: the rest is for the merge.
struct ShardDone {
  Pass pass;
  std::uint64_t total = 0;
  RunInfo run;
};

/// A backend that deals its work to the ranks in rounds of about a second, and remembers what is
/// done. A job asks for the same passes in the same order every time that it is run, so a resumed
/// or merged one is simply run again, and finds them done.
class Farm final : public Backend {
 public:
  /// Opens the backends and reads the checkpoint. Throws InputError or BackendError.
  Farm(FarmOrder order, const RunOptions& run);

  /// Does the job's next pass, or what is left of it. Throws ShardDone if this is a shard.
  WorkResult& complete(const Work& work, IndexRange whole, const Advance& advance);

  std::vector<Tally> tally(std::span<const Task> tasks, const Advance& advance) override;

  // These are done by rank 0 alone.
  Tally record(const Task& task, const RecordSink& sink) override;
  Matrix order_statistics(std::span<const CurveGroup> groups,
                          std::span<const std::size_t> ranks) override;
  void whiten(std::span<Whitening> problems) override;

  RunInfo info() const override;

 private:
  using Clock = std::chrono::steady_clock;

  void resume();
  void save();
  void notify(const std::string& message) const;
  std::string done_text() const;
  std::string shard_name() const;
  WorkResult& next_pass(const Work& work, IndexRange indices);
  void run_rounds(const Work& work, IndexRange indices, WorkResult& result, const Advance& advance);

  FarmOrder order_;
  Team* team_ = Team::current();
  Clock::time_point start_ = Clock::now();
  Clock::time_point saved_ = start_;
  RunInfo info_;
  std::unique_ptr<Backend> backend_;
  std::vector<Pass> passes_;
  bool other_hash_ = false;  ///< whether the checkpoint is known only by its plan
  std::size_t next_ = 0;
  std::uint64_t first_pass_items_ = 0;
};

}  // namespace linpoint
