#include "farm/jobs.hpp"

#include "farm/farm_options.hpp"
#include "farm/job_json.hpp"
#include "farm/sealed_file.hpp"
#include "jobs/fit.hpp"
#include "output/sampling_report.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// The table is part of the job: its hash covers it, and its shards carry it.
void load_spectrum(FitOptions& options) {
  TheoryOptions& theory = options.fiducial.theory;
  if (theory.power_table || theory.power_spectrum.empty()) return;
  theory.power_table = read_power_table(theory.power_spectrum, theory.in_memory);
}

template <class Job>
void settle_order(FarmOrder& order, const Job& job, const RunOptions& run) {
  validate(order.checkpoint);
  const bool saves = !order.checkpoint.path.empty();
  if (!run.save_samples.empty() && (saves || order.shard || order.merged)) {
    io::refuse("--save-samples writes one file in one run; use it without {}",
               saves ? "--checkpoint" : "shards");
  }
  if (saves && order.hash.empty()) order.hash = job_hash(job_json(job));
}

/// Only the first shard carries the job.
template <class Job>
Shard shard_of(const Job& job, const char* items, FarmOrder order, const RunOptions& run) {
  const ShardNumber part = order.shard.value();
  validate(part);
  Json description = job_json(job);
  order.hash = job_hash(description);
  try {
    run_on_farm(job, order, run);
  } catch (const ShardDone& done) {
    Json json{{"hash", order.hash},
              {"shard", part.number},
              {"shards", part.count},
              {"total", done.total},
              {"pass", done.pass}};
    if (part.number == 1) json["job"] = std::move(description);
    const std::uint64_t count = done.pass.result.items();
    return {part, items, count, done.total, sealed_text(kShardFile, std::move(json)), {}, done.run};
  }
  throw Error("the job ended without any work for its shard");
}

}  // namespace

FitResult run_on_farm(const FitJob& job, FarmOrder order, const RunOptions& run) {
  settle_order(order, job, run);
  FitResult result = fit(job.measurement, job.options, run, [&](const RunOptions& options) {
    return std::make_unique<Farm>(std::move(order), options);
  });
  result.input = job.input;
  return result;
}

EnsembleResult run_on_farm(const EnsembleJob& job, FarmOrder order, const RunOptions& run) {
  refuse_saved_samples(run);
  settle_order(order, job, run);
  const MockWork work(job);
  Sampler sampler(run, [&](const RunOptions& options) {
    return std::make_unique<Farm>(std::move(order), options);
  });
  const std::uint64_t count = work.ensemble().count();
  WorkResult& done =
      static_cast<Farm&>(sampler.backend()).complete(work, {0, count}, sampler.advance(count));
  EnsembleResult result = work.ensemble().sum_up(std::move(done.rows));
  result.input = job.input;
  result.run = sampler.info();
  return result;
}

FitResult run_job(FitJob job, const CheckpointOptions& checkpoint, const RunOptions& run) {
  if (Team::current() == nullptr && checkpoint.path.empty()) {
    FitResult result = fit(job.measurement, job.options, run);
    result.input = std::move(job.input);
    return result;
  }
  load_spectrum(job.options);
  return run_on_farm(job, {checkpoint}, run);
}

EnsembleResult run_job(EnsembleJob job, const CheckpointOptions& checkpoint,
                       const RunOptions& run) {
  if (Team::current() == nullptr && checkpoint.path.empty()) {
    EnsembleResult result = ensemble(job.stack, job.options, run);
    result.input = std::move(job.input);
    return result;
  }
  load_spectrum(job.options.fit);
  return run_on_farm(job, {checkpoint}, run);
}

Shard run_shard(FitJob job, ShardNumber part, const CheckpointOptions& checkpoint,
                const RunOptions& run) {
  load_spectrum(job.options);
  return shard_of(job, "samples", {checkpoint, part}, run);
}

Shard run_shard(EnsembleJob job, ShardNumber part, const CheckpointOptions& checkpoint,
                const RunOptions& run) {
  load_spectrum(job.options.fit);
  return shard_of(job, "mocks", {checkpoint, part}, run);
}

std::string json_text(const Shard& shard) { return shard.file; }

std::string summary_text(const Shard& shard) {
  return io::text("Shard {}/{} has {} of the {} {}; 'linpoint merge' joins all the shards.\n{}",
                  shard.part.number, shard.part.count, shard.done, shard.total, shard.items,
                  run_lines(shard.run));
}

}  // namespace linpoint
