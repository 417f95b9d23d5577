#include "jobs/fit.hpp"

#include <algorithm>

#include "backends/sampler.hpp"
#include "data/rows.hpp"
#include "jobs/anisotropy.hpp"
#include "jobs/calibrated_estimate.hpp"
#include "jobs/calibration.hpp"
#include "jobs/checks.hpp"
#include "jobs/curves.hpp"
#include "jobs/diagnosis.hpp"
#include "jobs/mixture.hpp"
#include "support/algebra.hpp"
#include "support/output_file.hpp"

namespace linpoint {
namespace {

/// The χ² of each multipole with its own covariance alone.
std::vector<double> chi2_by_multipole(const Measurement& data, const std::vector<double>& model) {
  std::vector<double> chi2;
  for (const int ell : io::multipoles_in(data)) {
    const io::Indices rows = io::rows_of(data, ell);
    std::vector<double> residual;
    for (const std::size_t row : rows) residual.push_back(data.xi[row] - model[row]);
    residual = algebra::solve_lower(
        algebra::cholesky(io::submatrix(data.covariance, rows, rows)).value(), residual);
    chi2.push_back(algebra::dot(residual, residual));
  }
  return chi2;
}

/// All of a result that takes no samples.
FitResult unsampled_result(const FittedModels& models, const FitSetup& setup) {
  FitResult result;
  result.data = models.bins().data;
  setup.annotate(result.data);
  result.correction = models.bins().correction;
  result.frame = setup.fiducial.frame;
  result.theory = setup.fiducial.theory;
  result.smearing = setup.smearing();
  result.basis = models.mixture.basis;
  result.family = models.fitted.family;
  result.components = models.mixture.components;
  result.detection = models.fitted.detection;
  result.best_fit = models.fitter.best_fit(models.fitted);
  if (models.mixture.anisotropic()) {
    result.chi2_by_multipole = chi2_by_multipole(result.data, result.best_fit);
  }
  if (setup.options.calibrate) result.calibration = calibration_of(models.fitter, setup);
  return result;
}

}  // namespace

FitResult fit(const Measurement& measurement, const FitOptions& options, const RunOptions& run) {
  return fit(measurement, options, run, open_backend);
}

FitResult fit(const Measurement& measurement, const FitOptions& options, const RunOptions& run,
              const BackendOpener& open) {
  const FitSetup setup = set_up_fit(options, measurement);
  const ModelOptions& model = options.model;
  std::vector<std::string> inputs{options.fiducial.theory.power_spectrum, model.basis_file,
                                  model.basis_prior, model.basis_prior_mean, model.bin_weights};
  for (const Source& source : measurement.sources) inputs.push_back(source.path);
  check_distinct(inputs, {&run.save_samples, 1});

  const Fiducial& fiducial = setup.fiducial;
  const Measurement complete = fiducial.with_covariance(measurement, span_of(setup.options));
  const FittedModels models = fit_models(complete, setup);
  const CurveMixture& mixture = models.mixture;
  const bool lcdm = mixture.basis.lcdm.has_value();
  FitResult result = unsampled_result(models, setup);
  result.options = setup.recorded(options);

  Sampler sampler(run, open, core_seconds(mixture.posteriors, options.sampling));
  const Plan plan = plan_of(mixture.posteriors, options.sampling);
  const Task task{&plan, 0, options.sampling.samples};
  result.estimate =
      reported(sampler.estimate(task, run.save_samples, mixture.derived_columns()), options);
  if (result.calibration) {
    result.uncalibrated = {result.family.selected_degree, result.estimate};
    const CalibratedEstimate done = calibrated(result.estimate, *result.calibration, task, sampler);
    result.estimate = done.estimate;
    result.extrapolated = done.extrapolated;
  }
  result.distances = fiducial.distances(result.estimate, lcdm);
  if (mixture.anisotropic()) {
    result.anisotropy =
        anisotropy_of(mixture, task, fiducial.ruler(), fiducial.theory.value(), sampler.backend());
  }

  // A checkpoint holds these passes in this order, so any new one must come last.
  if (!options.skip_checks && mixture.basis.projection.empty()) {
    result.polynomial = polynomial_check(complete, setup, sampler);
    result.converged = converged_check(complete, setup, sampler, result.data.warnings);
  }
  if (options.robustness) result.robustness = check_robustness(complete, models, setup, sampler);
  if (!options.skip_checks) {
    (lcdm ? result.laguerre : result.lcdm) =
        basis_check(lcdm ? Basis::laguerre : Basis::lcdm, measurement, options, setup, sampler);
  }
  if (options.curves) {
    result.curves =
        sample_curves(mixture, task, setup.options.data.range, options.window, sampler.backend());
  }
  result.warnings = diagnose(result);
  result.run = sampler.info();
  return result;
}

}  // namespace linpoint
