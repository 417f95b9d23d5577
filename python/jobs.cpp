#include "jobs.hpp"

#include <memory>

#include "data/io_options.hpp"
#include "farm/farm_options.hpp"
#include "jobs/comparison_options.hpp"
#include "jobs/ensemble_options.hpp"
#include "jobs/fiducial.hpp"
#include "jobs/fit_options.hpp"
#include "linpoint/error.hpp"
#include "sampling/sampling_options.hpp"
#include "theory/theory_options.hpp"

namespace linpoint::python {
namespace {

void prepare(ReadOptions& files, const DataOptions& data, FiducialOptions& fiducial,
             MemoryInputs&& arrays) {
  fiducial.theory.in_memory.insert(arrays.extract(fiducial.theory.power_spectrum));
  files.in_memory = std::move(arrays);
  share_options(files, data, fiducial);
}

template <class Files, class Settings>
struct CallOnFiles {
  Files files;
  Settings settings;

  virtual ~CallOnFiles() = default;
  virtual Options options() {
    Options table;
    append(table, "Input", options_of(files));
    append(table, "Model", options_of(settings));
    return table;
  }
};

template <class Files, class Settings>
struct SamplingCall : CallOnFiles<Files, Settings> {
  RunOptions hardware;
  CheckpointOptions checkpoint;

  Options options() override {
    Options table = CallOnFiles<Files, Settings>::options();
    append(table, "Hardware", options_of(hardware));
    append(table, "Farm", options_of(checkpoint));
    return table;
  }
};

struct FitCall : SamplingCall<ReadOptions, FitOptions> {
  Options options() override {
    Options table = SamplingCall::options();
    append(table, "Output",
           {{"--save-samples", "F.npy", &hardware.save_samples, "Stream every sample there"}});
    return table;
  }

  std::string run(MemoryInputs&& arrays, const Report& report) {
    hardware.progress = report;
    prepare(files, settings.data, settings.fiducial, std::move(arrays));
    return json_text(
        run_job(FitJob{read_measurement(files), settings, std::move(files)}, checkpoint, hardware));
  }
};

struct EnsembleCall : SamplingCall<EnsembleInput, EnsembleOptions> {
  std::string run(MemoryInputs&& arrays, const Report& report) {
    hardware.progress = report;
    validate(settings);
    prepare(files.read, settings.fit.data, settings.fit.fiducial, std::move(arrays));
    return json_text(
        run_job(EnsembleJob{read_ensemble(files, settings), settings, std::move(files)}, checkpoint,
                hardware));
  }
};

struct CompareCall : CallOnFiles<ReadOptions, CompareOptions> {
  std::string run(MemoryInputs&& arrays, const Report& /*report*/) {
    for (const std::string& path : settings.templates)
      settings.in_memory.insert(arrays.extract(path));
    prepare(files, settings.data, settings.fiducial, std::move(arrays));
    CompareResult result = compare(read_measurement(files), settings);
    result.input = std::move(files);
    return json_text(result);
  }
};

struct EvidenceCall : CallOnFiles<ProblemFiles, EvidenceOptions> {
  std::string run(MemoryInputs&& arrays, const Report& /*report*/) {
    files.in_memory = std::move(arrays);
    EvidenceResult result = evidence(read_problem(files), settings);
    result.input = std::move(files);
    return json_text(result);
  }
};

template <class Settings, auto compute>
struct TheoryCall {
  Settings settings;

  Options options() { return options_of(settings); }
  std::string run(MemoryInputs&& arrays, const Report& /*report*/) {
    settings.theory.in_memory = std::move(arrays);
    return json_text(compute(settings));
  }
};

template <class Fields>
Job make_job() {
  const auto fields = std::make_shared<Fields>();
  return {fields->options(), [fields](MemoryInputs&& arrays, const Report& report) {
            return fields->run(std::move(arrays), report);
          }};
}

}  // namespace

Job job_of(const std::string& command) {
  if (command == "fit") return make_job<FitCall>();
  if (command == "ensemble") return make_job<EnsembleCall>();
  if (command == "compare") return make_job<CompareCall>();
  if (command == "evidence") return make_job<EvidenceCall>();
  if (command == "theory") return make_job<TheoryCall<TheoryRequest, compute_theory>>();
  if (command == "simulate") return make_job<TheoryCall<SimulationOptions, simulate>>();
  throw Error("there is no command " + command);
}

}  // namespace linpoint::python
