#include "farm/calls.hpp"

#include <algorithm>
#include <array>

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

bool fits_lcdm(const FitOptions& fit) { return basis_of(fit) == Basis::lcdm; }
bool fits_lcdm(const CompareOptions& compare) {
  return compare.model.basis == Basis::lcdm ||
         std::ranges::any_of(compare.bases, [](const std::string& names) {
           return names.find("lcdm") != std::string::npos;
         });
}

/// Warns of options that only choose a default which the job does not use. The checks of a fit
/// include the lcdm basis, which always has a spectrum.
template <class Settings>
void warn_of_idle(const Settings& settings, bool with_checks, std::vector<std::string>& warnings) {
  if (fits_lcdm(settings)) return;
  if (settings.model.smearing && settings.model.space.reconstruction != Reconstruction::none) {
    warnings.emplace_back(
        "--reconstruction has no effect here: it only sets the default of --smearing");
  }
  const TheoryOptions& theory = settings.fiducial.theory;
  if (theory.transfer && !with_checks && !asks_for_theory(theory)) {
    warnings.emplace_back("--transfer has no effect without a theory, which --redshift would give");
  }
}

/// --input-unit converts the measurement and its covariance, but not the tables of the model.
template <class Settings>
void warn_of_table_units(const ReadOptions& files, Settings& settings,
                         std::vector<std::string>& warnings) {
  if (files.input_unit != LengthUnit::mpc) return;
  constexpr std::array kTables{"--basis-file", "--bin-weights", "--templates"};
  for (const Option& option : options_of(settings)) {
    if (std::ranges::count(kTables, option.name) == 0 || to_text(option).empty()) continue;
    warnings.push_back("--input-unit Mpc does not convert the table of " + option.name +
                       ", whose separations are taken to be in Mpc/h; if they are in Mpc, "
                       "multiply them by h");
  }
}

/// Hands each array to the part that will open it, and shares what reading and fitting both need.
template <class Settings>
std::vector<std::string> prepare_reading(ReadOptions& files, Settings& settings,
                                         MemoryInputs arrays, bool with_checks = false) {
  TheoryOptions& theory = settings.fiducial.theory;
  theory.in_memory.insert(arrays.extract(theory.power_spectrum));
  for (const std::string& path : input_files(options_of(settings))) {
    settings.in_memory.insert(arrays.extract(path));
  }
  files.in_memory = std::move(arrays);
  const Basis basis = fits_lcdm(settings) ? Basis::lcdm : settings.model.basis;
  auto warnings = share_options(files, settings.data, basis, settings.fiducial);
  warn_of_idle(settings, with_checks, warnings);
  warn_of_table_units(files, settings, warnings);
  return warnings;
}

Measurement& with_warnings(Measurement& measurement, const std::vector<std::string>& warnings) {
  measurement.warnings.insert(measurement.warnings.end(), warnings.begin(), warnings.end());
  return measurement;
}

template <class Settings>
Measurement read_for(ReadOptions& files, Settings& settings, MemoryInputs arrays,
                     bool with_checks = false) {
  const auto warnings = prepare_reading(files, settings, std::move(arrays), with_checks);
  Measurement measurement = read_measurement(files);
  return std::move(with_warnings(measurement, warnings));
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
  return {read_for(files, settings, std::move(arrays), !settings.skip_checks), settings,
          std::move(files)};
}

FitResult FitCall::run(MemoryInputs arrays) {
  return run_job(job(std::move(arrays)), checkpoint, hardware);
}

Options EnsembleCall::options() { return with_sampling(inputs_and_model(*this, "Model")); }

EnsembleJob EnsembleCall::job(MemoryInputs arrays) {
  validate(hardware);
  validate(checkpoint);
  validate(settings);
  const auto warnings = prepare_reading(files.read, settings.fit, std::move(arrays));
  EnsembleJob job{read_ensemble(files, settings), settings, std::move(files)};
  with_warnings(job.stack.mean, warnings);
  return job;
}

EnsembleResult EnsembleCall::run(MemoryInputs arrays) {
  return run_job(job(std::move(arrays)), checkpoint, hardware);
}

Options CompareCall::options() {
  Options table = inputs_and_model(*this, "Models");
  std::erase_if(table, [](const Option& option) { return option.name == "more_xi"; });
  return table;
}

CompareResult CompareCall::run(MemoryInputs arrays) {
  const Measurement measurement = read_for(files, settings, std::move(arrays));
  CompareResult result = compare(measurement, settings);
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
