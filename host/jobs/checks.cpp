#include "jobs/checks.hpp"

#include <algorithm>
#include <array>

#include "jobs/anisotropy.hpp"
#include "jobs/calibrated_estimate.hpp"
#include "jobs/calibration.hpp"
#include "jobs/diagnosis.hpp"
#include "model/series_basis.hpp"
#include "support/refuse.hpp"
#include "theory/redshift_space.hpp"

namespace linpoint {
namespace {

Check sampled_check(int degree, const CurveMixture& mixture, const FitSetup& setup,
                    Sampler& sampler, const std::optional<Calibration>& calibration = {}) {
  constexpr std::uint64_t kCheckSamples = 200'000;
  const FitOptions& options = setup.options;
  const Plan plan = plan_of(mixture.posteriors, options.sampling);
  const Task task{&plan, 0, std::min(options.sampling.samples, kCheckSamples)};
  Check check{degree, reported(sampler.estimate(task), options)};
  if (calibration)
    check.estimate = calibrated(check.estimate, *calibration, task, sampler).estimate;
  const Fiducial& fiducial = setup.fiducial;
  check.distances = fiducial.distances(check.estimate, mixture.basis.lcdm.has_value());
  if (mixture.anisotropic()) {
    check.anisotropy =
        anisotropy_of(mixture, task, fiducial.ruler(), fiducial.theory.value(), sampler.backend());
  }
  return check;
}

Check sampled_check(const FittedModels& models, const FitSetup& setup, Sampler& sampler) {
  std::optional<Calibration> calibration;
  if (setup.options.calibrate) calibration = calibration_of(models.fitter, setup);
  return sampled_check(models.fitted.family.selected_degree, models.mixture, setup, sampler,
                       calibration);
}

/// The setup of the selected degree alone, with no averaging and no calibration.
FitSetup without_corrections(FitSetup setup) {
  setup.options.averaging = {};
  setup.options.calibrate = false;
  return setup;
}

/// The Σ for the Laguerre check of an lcdm fit: the fit's own, or that of the monopole of its
/// multipoles. Empty where the default after reconstruction applies.
std::optional<double> laguerre_check_smearing(const RedshiftSpaceOptions& given,
                                              const FitSetup& setup) {
  if (!setup.fiducial.space) return setup.smearing();
  const bool reconstructed = given.reconstruction != Reconstruction::none;
  if (reconstructed && !given.smearing_perp && !given.smearing_par) return {};
  return monopole_smearing(*setup.fiducial.space);
}

using Change = std::pair<std::string, FitOptions>;

/// The checks of Paranjape & Sheth (2022), as steps from the options in use.
template <class AddChange>
void vary_prior(const ModelOptions& model, AddChange change) {
  if (!model.tables.prior.values.empty()) return;
  const PriorOptions& prior = model.prior;
  for (const double width : {0.33 * prior.width, 3.3 * prior.width}) {
    change(io::text("--prior-width {:g}", width)).model.prior.width = width;
  }
  if (is_tabulated(model)) return;
  for (const double scale : {0.8 * prior.scale, 1.5 * prior.scale}) {
    change(io::text("--prior-scale {:g}", scale)).model.prior.scale = scale;
  }
  const double growth = prior.growth == 0 ? 1 : 0;
  change(io::text("--prior-growth {:g}", growth)).model.prior.growth = growth;
  change(prior.zero_mean ? "no --prior-zero-mean" : "--prior-zero-mean").model.prior.zero_mean =
      !prior.zero_mean;
  for (const double r_fid : {model.r_fid - 5, model.r_fid + 5}) {
    if (r_fid >= 0) change(io::text("--r-fid {:g}", r_fid)).model.r_fid = r_fid;
  }
}

/// The smearings move by twice the width of their prior.
template <class AddChange>
void vary_lcdm(const ModelOptions& model, AddChange change) {
  const int usual = model.broadband.value_or(LcdmModel().broadband);
  for (const int broadband : {usual - 2, usual - 1, usual + 1, usual + 2}) {
    if (broadband < 0 || broadband > 5) continue;
    change(io::text("--broadband {}", broadband)).model.broadband = broadband;
  }
  const auto moved = [](double smearing, double step) {
    return std::array{std::max(smearing - step, 0.0), smearing + step};
  };
  if (model.smearing) {
    for (const double smearing : moved(*model.smearing, 2)) {
      change(io::text("--smearing {:.3g}", smearing)).model.smearing = smearing;
    }
    return;
  }
  for (const double smearing : moved(model.space.smearing_perp.value(), 2)) {
    change(io::text("--smearing-perp {:.3g}", smearing)).model.space.smearing_perp = smearing;
  }
  for (const double smearing : moved(model.space.smearing_par.value(), 4)) {
    change(io::text("--smearing-par {:.3g}", smearing)).model.space.smearing_par = smearing;
  }
}

std::vector<Change> changes_of(const FitOptions& options) {
  std::vector<Change> changes;
  const auto change = [&](const std::string& words) -> FitOptions& {
    return changes.emplace_back(words, options).second;
  };
  if (options.model.basis == Basis::lcdm) {
    vary_lcdm(options.model, change);
  } else {
    vary_prior(options.model, change);
  }
  if (options.averaging.over_ranges()) return changes;

  // In the series' range the peak is nearer to its end than the dip, so that end moves in by less.
  const auto [lo, hi] = options.data.range;
  const double inwards = options.model.basis == Basis::lcdm ? kRangeVariation : kRangeVariation / 2;
  for (const Interval range : {Interval{lo - kRangeVariation, hi},
                               {lo + kRangeVariation, hi},
                               {lo, hi - inwards},
                               {lo, hi + kRangeVariation}}) {
    if (range.lo >= 0) change(io::text("--range {:g}:{:g}", range.lo, range.hi)).data.range = range;
  }
  return changes;
}

}  // namespace

Estimate reported(Estimate estimate, const FitOptions& options) {
  if (!options.polynomial_correction || !estimate.r_lp) return estimate;
  estimate.r_lp = scaled_summary(*estimate.r_lp, kPolynomialCorrection);
  for (double& edge : estimate.r_lp_histogram.edges) edge *= kPolynomialCorrection;
  return estimate;
}

Check polynomial_check(const Measurement& measurement, FitSetup setup, Sampler& sampler) {
  setup.options.model.basis = Basis::polynomial;
  setup = without_corrections(std::move(setup));
  return sampled_check(fit_models(measurement, setup), setup, sampler);
}

std::optional<Check> converged_check(const Measurement& measurement, FitSetup setup,
                                     Sampler& sampler, std::vector<std::string>& warnings) {
  setup.options.model.degree = kConvergedDegree;
  setup = without_corrections(std::move(setup));
  std::optional<FittedModels> models;
  try {
    models = fit_models(measurement, setup);
  } catch (const InputError& error) {
    const std::string_view why = error.what();
    warnings.push_back(io::text("the error bar was not checked against degree {}: {}",
                                kConvergedDegree, why.substr(0, why.find(';'))));
    return {};
  }
  return sampled_check(*models, setup, sampler);
}

BasisCheck basis_check(Basis basis, const Measurement& measurement, const FitOptions& given,
                       const FitSetup& setup, Sampler& sampler) {
  FitOptions options;
  options.data.covariance_correction = given.data.covariance_correction;
  options.data.drop_bad_bins = given.data.drop_bad_bins;
  options.model.basis = basis;
  options.model.smearing = basis == Basis::lcdm ? given.model.smearing
                                                : laguerre_check_smearing(given.model.space, setup);
  options.model.space.reconstruction = given.model.space.reconstruction;
  options.model.tables.bin_weights = setup.options.model.tables.bin_weights;
  options.fiducial = given.fiducial;
  options.sampling = given.sampling;

  BasisCheck result;
  std::optional<FitSetup> other;
  std::optional<FittedModels> models;
  try {
    other = set_up_fit(options, measurement, setup.fiducial.theory);
    result.range = other->options.data.range;
    models = fit_models(other->fiducial.with_covariance(measurement, result.range), *other);
  } catch (const InputError& error) {
    result.obstacle = error.what();
    return result;
  }
  result.check = sampled_check(*models, *other, sampler);
  result.smearing = other->smearing().value();
  result.detection = models->fitted.detection;
  result.warnings = diagnose(result, *models, other->options);
  return result;
}

Robustness check_robustness(const Measurement& measurement, const FittedModels& models,
                            const FitSetup& setup, Sampler& sampler) {
  Robustness robustness;
  FitSetup varied = setup;
  for (const auto& [words, options] : changes_of(setup.options)) {
    Variation& variation = robustness.variations.emplace_back();
    variation.change = words;
    varied.options = options;
    try {
      variation.check = sampled_check(fit_models(measurement, varied), varied, sampler);
    } catch (const InputError& error) {
      variation.obstacle = error.what();
    }
  }
  if (setup.options.calibrate || models.mixture.basis.lcdm) return robustness;
  for (const auto& [degree, weight, posterior] : models.fitted.family.models) {
    const MixtureComponent alone{degree,
                                 setup.options.data.range,
                                 models.bins().data.s.size(),
                                 smearing_of(setup.options.model),
                                 1,
                                 posterior.mean,
                                 posterior.factor};
    const CurveMixture mixture(models.mixture.basis, {alone}, setup.options.window,
                               setup.fiducial.frame);
    robustness.degrees.push_back(sampled_check(degree, mixture, setup, sampler));
  }
  return robustness;
}

}  // namespace linpoint
