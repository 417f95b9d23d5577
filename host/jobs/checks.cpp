#include "jobs/checks.hpp"

#include <algorithm>

#include "jobs/calibrated_estimate.hpp"
#include "jobs/calibration.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

Estimate quick_estimate(const CurveMixture& mixture, const FitOptions& options, Sampler& sampler,
                        const std::optional<Calibration>& calibration = {}) {
  constexpr std::uint64_t kCheckSamples = 200'000;
  const Plan plan = plan_of(mixture.posteriors, options.sampling);
  const Task task{&plan, 0, std::min(options.sampling.samples, kCheckSamples)};
  const Estimate raw = reported(sampler.estimate(task), options);
  return calibration ? calibrated(raw, *calibration, task, sampler).estimate : raw;
}

Check check_model(const Model& model, const Selection& bins, const FitOptions& options,
                  const Frame& frame, Sampler& sampler) {
  return {model.degree, quick_estimate(model_alone(model, bins, options, frame), options, sampler)};
}

Check check_selected(const Selection& bins, const FitOptions& options, const Frame& frame,
                     Sampler& sampler) {
  return check_model(fit_selection(bins, options.model).selected(), bins, options, frame, sampler);
}

using Change = std::pair<std::string, FitOptions>;

/// The checks of Paranjape & Sheth (2022), as steps from the options in use.
std::vector<Change> changes_of(const FitOptions& options) {
  std::vector<Change> changes;
  const auto change = [&](const std::string& words) -> FitOptions& {
    return changes.emplace_back(words, options).second;
  };
  const PriorOptions& prior = options.model.prior;
  for (const double width : {0.33 * prior.width, 3.3 * prior.width}) {
    change(io::text("--prior-width {:g}", width)).model.prior.width = width;
  }
  for (const double scale : {0.8 * prior.scale, 1.5 * prior.scale}) {
    change(io::text("--prior-scale {:g}", scale)).model.prior.scale = scale;
  }
  const double growth = prior.growth == 0 ? 1 : 0;
  change(io::text("--prior-growth {:g}", growth)).model.prior.growth = growth;
  change(prior.zero_mean ? "no --prior-zero-mean" : "--prior-zero-mean").model.prior.zero_mean =
      !prior.zero_mean;
  for (const double r_fid : {options.model.r_fid - 5, options.model.r_fid + 5}) {
    if (r_fid >= 0) change(io::text("--r-fid {:g}", r_fid)).model.r_fid = r_fid;
  }
  if (options.averaging.over_ranges()) return changes;

  // The peak is nearer to its end of the range than the dip, so that end moves in by less.
  const auto [lo, hi] = options.data.range;
  for (const Interval range : {Interval{lo - kRangeVariation, hi},
                               {lo + kRangeVariation, hi},
                               {lo, hi - kRangeVariation / 2},
                               {lo, hi + kRangeVariation}}) {
    if (range.lo >= 0) change(io::text("--range {:g}:{:g}", range.lo, range.hi)).data.range = range;
  }
  return changes;
}

}  // namespace

Estimate reported(Estimate estimate, const FitOptions& options) {
  if (!options.polynomial_correction || !estimate.r_lp) return estimate;
  Summary& r_lp = *estimate.r_lp;
  static_cast<Percentiles&>(r_lp) = scaled(r_lp, kPolynomialCorrection);
  r_lp.monte_carlo_error = scaled(r_lp.monte_carlo_error, kPolynomialCorrection);
  r_lp.mean *= kPolynomialCorrection;
  r_lp.std *= kPolynomialCorrection;
  for (double& edge : estimate.r_lp_histogram.edges) edge *= kPolynomialCorrection;
  return estimate;
}

Check polynomial_check(const Selection& bins, const FitSetup& setup, Sampler& sampler) {
  FitOptions options = setup.options;
  options.model.basis = Basis::polynomial;
  return check_selected(bins, options, setup.fiducial.frame, sampler);
}

Check converged_check(const Selection& bins, const FitSetup& setup, Sampler& sampler) {
  constexpr int kConvergedDegree = 10;
  FitOptions options = setup.options;
  options.model.degree = kConvergedDegree;
  return check_selected(bins, options, setup.fiducial.frame, sampler);
}

Robustness check_robustness(const Measurement& measurement, const FittedModels& fitted,
                            const FitSetup& setup, Sampler& sampler) {
  const Frame& frame = setup.fiducial.frame;
  Robustness robustness;
  for (const auto& [words, options] : changes_of(setup.options)) {
    Variation& variation = robustness.variations.emplace_back();
    variation.change = words;
    try {
      const FittedModels refit = fit_models(measurement, options, frame);
      std::optional<Calibration> calibration;
      if (options.calibrate) calibration = calibration_of(refit.bins, options, setup.fiducial);
      variation.check = {refit.family.selected_degree,
                         quick_estimate(refit.mixture, options, sampler, calibration)};
    } catch (const InputError& error) {
      variation.obstacle = error.what();
    }
  }
  if (setup.options.calibrate) return robustness;
  for (const Model& model : fitted.family.models) {
    robustness.degrees.push_back(check_model(model, fitted.bins, setup.options, frame, sampler));
  }
  return robustness;
}

}  // namespace linpoint
