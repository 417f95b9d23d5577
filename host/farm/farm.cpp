#include "farm/farm.hpp"

#include <algorithm>
#include <filesystem>

#include "backends/sampler.hpp"
#include "farm/sealed_file.hpp"
#include "support/output_file.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

double seconds_since(std::chrono::steady_clock::time_point then) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - then).count();
}

[[noreturn]] void refuse_other_job(const std::string& path) {
  io::refuse("the checkpoint {} is of a job with other inputs or settings; {}", path,
             kCheckpointFile.remedy);
}

}  // namespace

bool is_of_first_release(const Json& checkpoint) { return checkpoint.at("version") == "0.1.0"; }

Farm::Farm(FarmOrder order, const RunOptions& run) : order_(std::move(order)) {
  if (order_.merged) passes_.push_back(std::move(*order_.merged));
  if (!order_.checkpoint.path.empty()) resume();
  backend_ = team_ != nullptr ? team_->open(run, info_) : open_backend(run);
  if (team_ != nullptr && !run.save_samples.empty()) {
    add_notice(info_, "Rank 0 drew the saved samples alone.");
  }
}

std::string Farm::shard_name() const {
  return order_.shard ? io::text("shard {}/{}", order_.shard->number, order_.shard->count)
                      : "the whole job";
}

void Farm::resume() {
  const std::string& path = order_.checkpoint.path;
  const OutputFile writable(path, "--checkpoint");
  std::error_code absent;
  if (std::filesystem::file_size(path, absent) == 0 || absent) return;
  read_sealed(kCheckpointFile, path, [&](const Json& json) {
    other_hash_ = json.at("hash") != order_.hash;
    if (other_hash_ && !(order_.known_by_plan && is_of_first_release(json))) refuse_other_job(path);
    if (const std::string part = json.at("part"); part != shard_name()) {
      io::refuse("the checkpoint {} is of {}, and this is {}; give each its own file", path, part,
                 shard_name());
    }
    // The pass that a merge took from its shards comes first, and is complete.
    const std::vector<Pass> passes = json.at("passes");
    for (std::size_t i = passes_.size(); i < passes.size(); ++i) passes_.push_back(passes[i]);
  });
}

void Farm::save() {
  if (order_.checkpoint.path.empty()) return;
  OutputFile file(order_.checkpoint.path, "--checkpoint");
  file.write(sealed_text(kCheckpointFile,
                         {{"hash", order_.hash}, {"part", shard_name()}, {"passes", passes_}}));
  file.commit();
  saved_ = Clock::now();
}

void Farm::notify(const std::string& message) const {
  if (order_.checkpoint.notify) order_.checkpoint.notify(message);
}

/// The first pass holds the samples or mocks that were asked for. Later passes are mostly checks.
std::string Farm::done_text() const {
  return io::text("with {} of {} done", passes_.front().result.items(), first_pass_items_);
}

WorkResult& Farm::next_pass(const Work& work, IndexRange indices) {
  const std::size_t number = next_++;
  const std::string fingerprint = work.fingerprint();
  const bool merged = order_.merged && number == 0;
  if (number == 0) first_pass_items_ = indices.count;
  if (number == passes_.size()) {
    passes_.push_back({fingerprint, {}});
    // No check or calibration takes more.
    constexpr std::uint64_t kMostOtherSamples = 10'000'000;
    if (order_.merged && indices.count > kMostOtherSamples) {
      add_notice(info_, "A percentile needed a finer histogram, so all samples were drawn again.");
    }
  } else if (passes_[number].fingerprint != fingerprint ||
             passes_[number].result.items() > indices.count) {
    if (other_hash_) refuse_other_job(order_.checkpoint.path);
    io::refuse(
        "this build or machine does not fit and sample like the one that wrote {}; use the same "
        "options and build of linpoint and of the C library, or {}",
        merged ? "the shards" : "the checkpoint " + order_.checkpoint.path,
        merged ? "run the job again" : "remove that file to start afresh");
  } else if (number == (order_.merged ? 1 : 0)) {
    notify(io::text("resuming from {}, {}", order_.checkpoint.path, done_text()));
    add_notice(info_, io::text("Resumed from {}, {}.", order_.checkpoint.path, done_text()));
  }
  return passes_[number].result;
}

/// Rounds start short and grow, since only the clock tells how fast the ranks are.
void Farm::run_rounds(const Work& work, IndexRange indices, WorkResult& result,
                      const Advance& advance) {
  constexpr std::uint64_t kFirstSamples = 1 << 17;
  const bool saves = !order_.checkpoint.path.empty();
  const double round_seconds = saves ? std::min(1.0, order_.checkpoint.interval) : 1;
  const std::uint64_t ranks = team_ != nullptr ? team_->rank_info().size : 1;
  std::uint64_t each = team_ != nullptr || saves
                           ? std::max<std::uint64_t>(1, kFirstSamples / work.samples_each())
                           : indices.count;
  if (team_ != nullptr) team_->assign(work);

  for (std::uint64_t done = result.items(); done < indices.count; done = result.items()) {
    const Clock::time_point began = Clock::now();
    const IndexRange round{indices.first + done, std::min(each * ranks, indices.count - done)};
    const auto report = [&](std::uint64_t own) {
      if (advance) advance(done + std::min(own * ranks, round.count));
    };
    report(0);
    WorkResult more = work.run(team_ != nullptr ? team_->start(round) : round, *backend_, report);
    if (team_ != nullptr) team_->finish(more);
    if (more.items() != round.count) throw Error("a round of the farm lost some of its work");
    result += more;

    const double growth = std::clamp(round_seconds / (seconds_since(began) + 1e-6), 1.0, 8.0);
    each = std::min(indices.count, static_cast<std::uint64_t>(static_cast<double>(each) * growth));
    if (seconds_since(saved_) >= order_.checkpoint.interval) save();
  }
}

WorkResult& Farm::complete(const Work& work, IndexRange whole, const Advance& advance) {
  const std::uint64_t parts = order_.shard ? order_.shard->count : 1;
  const IndexRange indices = whole.part(order_.shard ? order_.shard->number - 1 : 0, parts);
  WorkResult& result = next_pass(work, indices);
  if (result.items() < indices.count) {
    // Progress is told as a share of the whole, which is all that the caller knows of.
    const auto scaled_advance = [&](std::uint64_t done) {
      if (advance) advance(std::min(done * parts, whole.count));
    };
    try {
      run_rounds(work, indices, result, scaled_advance);
    } catch (const Error&) {
      if (order_.checkpoint.path.empty()) throw;
      save();
      notify(io::text("the checkpoint {} was saved, {}; run the same job again to resume",
                      order_.checkpoint.path, done_text()));
      throw;
    }
    save();
  }
  if (!order_.shard) return result;
  RunInfo run = info();
  run.seconds = seconds_since(start_);
  throw ShardDone{std::move(passes_.front()), whole.count, run};
}

std::vector<Tally> Farm::tally(std::span<const Task> tasks, const Advance& advance) {
  std::vector<Tally> tallies;
  for (const Task& task : tasks) {
    tallies.push_back(complete(SampleWork(*task.plan), {task.first, task.count}, advance).tally);
  }
  return tallies;
}

Tally Farm::record(const Task& task, const RecordSink& sink) {
  return backend_->record(task, sink);
}

Matrix Farm::order_statistics(std::span<const CurveGroup> groups,
                              std::span<const std::size_t> ranks) {
  return backend_->order_statistics(groups, ranks);
}

void Farm::whiten(std::span<Whitening> problems) { backend_->whiten(problems); }

RunInfo Farm::info() const {
  RunInfo info = backend_->info();
  if (team_ != nullptr) {
    info.ranks = info_.ranks;
    info.devices = info_.devices;
  }
  if (!info_.notice.empty()) add_notice(info, info_.notice);
  return info;
}

}  // namespace linpoint
