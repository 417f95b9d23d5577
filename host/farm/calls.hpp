#pragma once

// The commands that read files, apart from their outputs. The program and Python both fill in the
// options of one of these, and then run it. `arrays` stand in for the files that they name.

#include "linpoint/compare.hpp"
#include "linpoint/farm.hpp"
#include "support/option.hpp"

namespace linpoint {

/// Where a job is sampled, and where its progress is kept.
struct SamplingCall {
  RunOptions hardware;
  CheckpointOptions checkpoint;

  /// Those of `table`, and then its own.
  Options with_sampling(Options table);
};

// All of these throw as read_measurement() and run_job() do.

struct FitCall : SamplingCall {
  ReadOptions files;
  FitOptions settings;

  Options options();
  FitJob job(MemoryInputs arrays = {});
  FitResult run(MemoryInputs arrays = {});
};

struct EnsembleCall : SamplingCall {
  EnsembleInput files;
  EnsembleOptions settings;

  Options options();
  EnsembleJob job(MemoryInputs arrays = {});
  EnsembleResult run(MemoryInputs arrays = {});
};

struct CompareCall {
  ReadOptions files;
  CompareOptions settings;

  Options options();
  CompareResult run(MemoryInputs arrays = {});
};

struct EvidenceCall {
  ProblemFiles files;
  EvidenceOptions settings;

  Options options();
  EvidenceResult run(MemoryInputs arrays = {});
};

}  // namespace linpoint
