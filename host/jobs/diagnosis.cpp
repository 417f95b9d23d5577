#include "jobs/diagnosis.hpp"

#include <fmt/format.h>
#include <boost/math/special_functions/gamma.hpp>

#include <iterator>

#include "jobs/calibration.hpp"
#include "jobs/lcdm_diagnosis.hpp"
#include "jobs/mixture.hpp"

namespace linpoint {
namespace {

using Warning = std::optional<std::string>;

/// From the first to the last place where any component looks for its feature.
Interval searched(const FitResult& result) {
  if (result.options.window) return *result.options.window;
  if (const BasisDescription& basis = result.basis; basis.lcdm) {
    return {std::floor(basis.span.lo * result.components.front().ruler),
            std::ceil(basis.span.hi * result.components.back().ruler)};
  }
  Interval window = result.components.front().range;
  for (const MixtureComponent& component : result.components) {
    window = {std::min(window.lo, component.range.lo), std::max(window.hi, component.range.hi)};
  }
  return window;
}

Warning few_features(const FitResult& result) {
  const Interval window = searched(result);
  const double missing = 1 - result.estimate.feature_fraction();
  if (result.estimate.with_feature == 0) {
    return fmt::format(
        "no sample has a dip followed by a peak between {:g} and {:g} Mpc/h, so there is no linear "
        "point; check the range, the window and the unit of the separations",
        window.lo, window.hi);
  }
  if (missing <= 0.05) return {};
  return fmt::format(
      "{:.3g}% of the samples have no dip followed by a peak between {:g} and {:g} Mpc/h; the "
      "feature is not firmly detected, and the limits describe only the other samples",
      100 * missing, window.lo, window.hi);
}

/// Says how poor the fit is, if chance would give a worse one less than once in a hundred.
Warning poor_chi2(const Posterior& posterior, std::size_t data_count) {
  const double chi2 = posterior.chi2;
  const double freedom = std::max(1.0, static_cast<double>(data_count) - posterior.complexity);
  // Far out the probability is nil, and the library's series would take long to say so.
  const double chance =
      chi2 > 1000 + 10 * freedom ? 0 : boost::math::gamma_q(freedom / 2, chi2 / 2);
  if (chance >= 0.01) return {};
  return fmt::format("chi2 = {:.4g} for {:.1f} degrees of freedom (p {})", chi2, freedom,
                     chance < 1e-9 ? "< 1e-9" : fmt::format("= {:.1g}", chance));
}

Warning poor_model(const ModelFamily& family, std::size_t data_count, bool lcdm) {
  const Model& model = family.selected();
  const Warning chi2 = poor_chi2(model.posterior, data_count);
  if (!chi2) return {};
  return fmt::format(
      "the fit is poor: {} has {}; check the covariance and the units, or try a narrower range or "
      "{}",
      lcdm ? "the lcdm basis" : fmt::format("degree {}", model.degree), *chi2,
      lcdm ? "a larger --broadband" : "higher degrees");
}

Warning poor_fit(const FitResult& result) {
  return poor_model(result.family, result.data.s.size(), result.basis.lcdm.has_value());
}

Warning few_samples(const FitResult& result) {
  if (!result.estimate.r_lp) return {};
  const Summary& r_lp = *result.estimate.r_lp;
  const Percentiles& noise = r_lp.monte_carlo_error;
  const double share = std::max({noise.lo68, noise.median, noise.hi68}) / r_lp.half_width();
  if (result.estimate.with_feature >= 100 && !(share > 0.1)) return {};
  const bool mixed = result.components.size() > 1;
  return fmt::format(
      "{} samples with a feature are too few: the limits of r_LP change from seed to seed by over "
      "a tenth of its error{}; raise --samples",
      result.estimate.with_feature, mixed ? ", partly since each 32 samples share a model" : "");
}

Warning not_gaussian(const FitResult& result) {
  if (!result.anisotropy || result.anisotropy->gaussian) return {};
  return "the posterior of the two distances is too far from a Gaussian for a covariance to "
         "describe it; use its samples, as export --getdist writes them";
}

/// Which estimate to quote in place of one whose error bar is too small.
std::string better_estimate(const FitResult& result) {
  if (!result.lcdm.value().check || !result.lcdm->check->estimate.r_lp) {
    return "; quote that one, as the data do not allow the lcdm basis";
  }
  if (result.lcdm->detection.value().log_odds < kDetectionLogOdds) {
    return "; the lcdm basis does not detect the feature, so quote no distance";
  }
  const Summary& r_lp = *result.lcdm->check->estimate.r_lp;
  return fmt::format("; quote the lcdm estimate of {:.2f} +/- {:.2f} instead, from --basis lcdm",
                     r_lp.median, r_lp.half_width());
}

std::vector<std::string> issued(std::initializer_list<Warning> warnings) {
  std::vector<std::string> list;
  for (const Warning& warning : warnings) {
    if (warning) list.push_back(*warning);
  }
  return list;
}

std::vector<std::string> lcdm_warnings(const FitResult& result) {
  if (!result.basis.lcdm) return {};
  const bool multipoles = result.basis.lcdm->highest_multipole > 0;
  return issued(
      {weak_detection(result.detection.value()), grid_too_small(*result.detection, multipoles),
       neglected_shift(result.estimate, result.options.model), not_gaussian(result),
       multipoles ? contradicting_quadrupole(result.data, *result.basis.lcdm) : Warning()});
}

Warning beyond_calibration(const FitResult& result) {
  if (!result.calibration || result.extrapolated <= 0.05) return {};
  const Interval reach = result.calibration->reach();
  return fmt::format(
      "{:.3g}% of the samples with a feature lie outside {:.2f} to {:.2f} {}, where the "
      "calibration is extrapolated; limits out there are rough",
      100 * result.extrapolated, reach.lo, reach.hi, unit_name(result.frame.unit));
}

Warning narrow_error(const FitResult& result) {
  if (result.calibration) return {};
  if (!result.converged || result.converged->degree <= result.family.selected_degree) return {};
  const auto& selected = result.estimate.r_lp;
  const auto& converged = result.converged->estimate.r_lp;
  if (!selected || !converged) return {};
  if (converged->half_width() <= 1.5 * selected->half_width() &&
      Interval{selected->lo95, selected->hi95}.contains(converged->median)) {
    return {};
  }
  return fmt::format(
      "the error bar of {0:.2f} {1} is probably too small, as it {2} the terms beyond degree {3}: "
      "degree {4} gives r_LP = {5:.2f} +/- {6:.2f} {1}{7}",
      selected->half_width(), unit_name(result.frame.unit),
      result.components.size() > 1 ? "gives little weight to" : "leaves out",
      result.family.selected_degree, result.converged->degree, converged->median,
      converged->half_width(), better_estimate(result));
}

Warning extrapolation(const FitResult& result) {
  const auto& window = result.options.window;
  if (!window) return {};
  for (const MixtureComponent& component : result.components) {
    const Interval range = component.range;
    if (range.contains(window->lo) && range.contains(window->hi)) continue;
    return fmt::format(
        "the window {:g}:{:g} reaches beyond the fit range {:g}:{:g}, where no data hold the "
        "curves",
        window->lo, window->hi, range.lo, range.hi);
  }
  return {};
}

Warning rough_ruler(const FitResult& result) {
  if (!result.theory || result.theory->transfer != Transfer::eisenstein_hu) return {};
  if (result.calibration) return kRoughCalibration;
  if (!result.distances) return {};
  return fmt::format(
      "alpha, D_V and D_V/r_d are about {:.1f}% too low, as they take their ruler from Eisenstein "
      "& Hu's spectrum; give {} before quoting them. r_LP and y_LP do not use the ruler",
      -100 * kBuiltInRulerOffset, better_spectrum(result.options.fiducial.theory));
}

}  // namespace

std::vector<std::string> diagnose(const FitResult& result) {
  std::vector<std::string> warnings = result.data.warnings;
  std::ranges::move(lcdm_warnings(result), std::back_inserter(warnings));
  for (const auto check : {few_features, poor_fit, narrow_error, beyond_calibration, extrapolation,
                           rough_ruler, few_samples}) {
    if (const Warning warning = check(result)) warnings.push_back(*warning);
  }
  return warnings;
}

std::vector<std::string> diagnose(const BasisCheck& check, const FittedModels& models,
                                  const FitOptions& options) {
  const Warning poor =
      poor_model(models.fitted.family, models.bins().data.s.size(), check.detection.has_value());
  if (!check.detection) return issued({poor});
  return issued({weak_detection(*check.detection), grid_too_small(*check.detection, false),
                 neglected_shift(check.check.value().estimate, options.model), poor});
}

std::vector<std::string> diagnose(const Ranking& ranking) {
  const Warning chi2 = poor_chi2(ranking.models[ranking.best].posterior, ranking.data_count);
  if (!chi2) return {};
  return {fmt::format(
      "even the best model fits poorly, with {}; the odds only rank the models that were offered",
      *chi2)};
}

}  // namespace linpoint
