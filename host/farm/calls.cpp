#include "farm/calls.hpp"

#include "data/io_options.hpp"
#include "farm/farm_options.hpp"
#include "jobs/comparison_options.hpp"
#include "jobs/ensemble_options.hpp"
#include "jobs/fiducial.hpp"
#include "jobs/fit_options.hpp"
#include "sampling/sampling_options.hpp"
#include "support/setting.hpp"

namespace linpoint {
namespace {

template <class Call>
Options inputs_and_model(Call& call, const std::string& heading) {
  Options table;
  append(table, "Input", options_of(call.files));
  append(table, heading, options_of(call.settings));
  return table;
}

/// Hands each array to the part that will open it, and shares what reading and fitting both need.
template <class Settings>
void prepare_reading(ReadOptions& files, Settings& settings, MemoryInputs arrays) {
  TheoryOptions& theory = settings.fiducial.theory;
  theory.in_memory.insert(arrays.extract(theory.power_spectrum));
  for (const std::string& path : input_files(options_of(settings))) {
    settings.in_memory.insert(arrays.extract(path));
  }
  files.in_memory = std::move(arrays);
  share_options(files, settings.data, settings.fiducial);
}

}  // namespace

Options SamplingCall::with_sampling(Options table) {
  append(table, "Hardware", options_of(hardware));
  append(table, "Farm", options_of(checkpoint));
  return table;
}

Options FitCall::options() {
  Options table = with_sampling(inputs_and_model(*this, "Model"));
  append(table, "Output",
         {{"--save-samples", "F.npy", &hardware.save_samples,
           "Stream every sample there: r_dip, r_peak, r_lp, a_0, ..."}});
  return table;
}

FitJob FitCall::job(MemoryInputs arrays) {
  validate(hardware);
  validate(checkpoint);
  prepare_reading(files, settings, std::move(arrays));
  return {read_measurement(files), settings, std::move(files)};
}

FitResult FitCall::run(MemoryInputs arrays) {
  return run_job(job(std::move(arrays)), checkpoint, hardware);
}

Options EnsembleCall::options() { return with_sampling(inputs_and_model(*this, "Model")); }

EnsembleJob EnsembleCall::job(MemoryInputs arrays) {
  validate(hardware);
  validate(checkpoint);
  validate(settings);
  prepare_reading(files.read, settings.fit, std::move(arrays));
  return {read_ensemble(files, settings), settings, std::move(files)};
}

EnsembleResult EnsembleCall::run(MemoryInputs arrays) {
  return run_job(job(std::move(arrays)), checkpoint, hardware);
}

Options CompareCall::options() { return inputs_and_model(*this, "Models"); }

CompareResult CompareCall::run(MemoryInputs arrays) {
  prepare_reading(files, settings, std::move(arrays));
  CompareResult result = compare(read_measurement(files), settings);
  result.input = std::move(files);
  return result;
}

Options EvidenceCall::options() { return inputs_and_model(*this, "Models"); }

EvidenceResult EvidenceCall::run(MemoryInputs arrays) {
  files.in_memory = std::move(arrays);
  EvidenceResult result = evidence(read_problem(files), settings);
  result.input = std::move(files);
  return result;
}

}  // namespace linpoint
