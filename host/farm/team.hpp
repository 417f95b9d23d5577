#pragma once

#include "farm/ranks.hpp"
#include "farm/work.hpp"

namespace linpoint {

/// A rank's share of its node: its own GPUs among `devices`, or else among the `visible` ones, and
/// unless they are given, threads for its share of the cores.
RunOptions options_for(const RankInfo& rank_info, RunOptions run, int visible_gpus);

void add_notice(RunInfo& info, const std::string& sentence);

/// The ranks of an MPI job. Rank 0 gives orders, and the others answer each, with their error if
/// they have one. So errors are thrown on rank 0 alone, and no rank is ever left waiting.
class Team {
 public:
  explicit Team(std::unique_ptr<Ranks> ranks);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  /// On rank 0, dismisses the others.
  ~Team();

  /// The one that this process leads; null if there is none.
  static Team* current();
  const RankInfo& rank_info() const { return ranks_->rank_info(); }

  /// On all ranks. Throws InputError on rank 0 if they differ.
  void agree_on(const std::string& purpose);
  /// On the other ranks: follows orders until they are dismissed.
  void serve(const std::function<bool()>& go_on);

  /// Every rank opens a backend. Returns that of rank 0, and tells `info` of the ranks and all
  /// their devices.
  std::unique_ptr<Backend> open(const RunOptions& run, RunInfo& info);
  void assign(const Work& work);
  /// Sets the others going on their parts of a range, and returns the part of rank 0.
  IndexRange start(IndexRange indices);
  /// Waits for them, and adds their results to that of rank 0.
  void finish(WorkResult& result);

 private:
  struct WorkerState;

  void send(const Json& order);
  /// An empty one dismisses the others.
  void send_text(std::string text);
  std::vector<std::string> receive(Tally& tally);
  /// Those of ranks 1, 2, …; throws the first error.
  std::vector<Json> answers(Tally& tally);
  std::unique_ptr<Backend> open_own(const RunOptions& run) const;
  Json obey(const Json& order, WorkerState& worker) const;

  std::unique_ptr<Ranks> ranks_;
  bool answers_due_ = false;
};

}  // namespace linpoint
