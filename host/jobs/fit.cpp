#include "jobs/fit.hpp"

#include <algorithm>

#include "backends/sampler.hpp"
#include "jobs/calibrated_estimate.hpp"
#include "jobs/calibration.hpp"
#include "jobs/checks.hpp"
#include "jobs/curves.hpp"
#include "jobs/diagnosis.hpp"
#include "jobs/mixture.hpp"
#include "support/output_file.hpp"

namespace linpoint {
namespace {

/// All of a result that takes no samples.
FitResult unsampled_result(const FittedModels& fitted, const FitSetup& setup) {
  FitResult result;
  result.data = fitted.bins.data;
  setup.fiducial.annotate(result.data);
  result.correction = fitted.bins.correction;
  result.frame = setup.fiducial.frame;
  result.theory = setup.fiducial.theory;
  if (setup.options.model.basis == Basis::laguerre) result.smearing = setup.options.model.smearing;
  result.family = fitted.family;
  result.components = fitted.mixture.components;
  if (setup.options.calibrate) {
    result.calibration = calibration_of(fitted.bins, setup.options, setup.fiducial);
  }
  return result;
}

Interval curve_span(const FitOptions& options, const Frame& frame) {
  const Interval range = options.data.range;
  const Interval window = window_of(options);
  return {frame.to_result * std::min(range.lo, window.lo),
          frame.to_result * std::max(range.hi, window.hi)};
}

}  // namespace

FitResult fit(const Measurement& measurement, const FitOptions& options, const RunOptions& run) {
  return fit(measurement, options, run, open_backend);
}

FitResult fit(const Measurement& measurement, const FitOptions& options, const RunOptions& run,
              const BackendOpener& open) {
  const FitSetup setup = set_up_fit(options);
  std::vector<std::string> inputs{options.fiducial.theory.power_spectrum};
  for (const Source& source : measurement.sources) inputs.push_back(source.path);
  check_distinct(inputs, {&run.save_samples, 1});

  const Measurement complete = setup.fiducial.with_covariance(measurement, span_of(options));
  const FittedModels fitted = fit_models(complete, setup.options, setup.fiducial.frame);
  FitResult result = unsampled_result(fitted, setup);
  result.options = options;

  Sampler sampler(run, open);
  const Plan plan = plan_of(fitted.mixture.posteriors, options.sampling);
  const Task task{&plan, 0, options.sampling.samples};
  result.estimate = reported(sampler.estimate(task, run.save_samples), options);
  if (result.calibration) {
    result.uncalibrated = {result.family.selected_degree, result.estimate};
    const CalibratedEstimate done = calibrated(result.estimate, *result.calibration, task, sampler);
    result.estimate = done.estimate;
    result.extrapolated = done.extrapolated;
  }
  if (result.estimate.r_lp && result.theory && result.theory->background.d_v > 0) {
    result.distances = distances_from(*result.estimate.r_lp, *result.theory, result.frame.unit);
  }
  if (!options.skip_checks) {
    result.polynomial = polynomial_check(fitted.bins, setup, sampler);
    result.converged = converged_check(fitted.bins, setup, sampler);
  }
  if (options.robustness) result.robustness = check_robustness(complete, fitted, setup, sampler);
  if (options.curves) {
    result.curves =
        sample_curves(fitted.mixture, task, curve_span(options, result.frame), sampler.backend());
  }
  result.warnings = diagnose(result);
  result.run = sampler.info();
  return result;
}

}  // namespace linpoint
