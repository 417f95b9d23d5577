#include "jobs/diagnosis.hpp"

#include <fmt/format.h>
#include <boost/math/special_functions/gamma.hpp>

#include "jobs/calibration.hpp"
#include "jobs/mixture.hpp"

namespace linpoint {
namespace {

using Warning = std::optional<std::string>;

/// From the first to the last place where any component looks for its feature.
Interval searched(const FitResult& result) {
  if (result.options.window) return *result.options.window;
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

Warning poor_fit(const FitResult& result) {
  const Model& model = result.family.selected();
  const Warning chi2 = poor_chi2(model.posterior, result.data.s.size());
  if (!chi2) return {};
  return fmt::format(
      "the fit is poor: degree {} has {}; check the covariance and the units, or try a narrower "
      "range or higher degrees",
      model.degree, *chi2);
}

Warning beyond_calibration(const FitResult& result) {
  if (!result.calibration || result.extrapolated <= 0.05) return {};
  const Interval reach = result.calibration->reach();
  return fmt::format(
      "{:.3g}% of the samples with a feature lie outside {:.2f} to {:.2f} {}, where the "
      "calibration "
      "is extrapolated; limits out there are rough",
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
      "degree {4} gives r_LP = {5:.2f} +/- {6:.2f} {1}",
      selected->half_width(), unit_name(result.frame.unit),
      result.components.size() > 1 ? "gives little weight to" : "leaves out",
      result.family.selected_degree, result.converged->degree, converged->median,
      converged->half_width());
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
  if (result.calibration && result.theory->built_in) return kRoughCalibration;
  if (!result.distances || !result.theory->built_in) return {};
  return fmt::format(
      "alpha, D_V and D_V/r_d are about {:.1f}% too low, as they take their ruler from the "
      "built-in spectrum; give --power-spectrum before quoting them. r_LP and y_LP do not use the "
      "ruler",
      -100 * kBuiltInRulerOffset);
}

}  // namespace

std::vector<std::string> diagnose(const FitResult& result) {
  std::vector<std::string> warnings = result.data.warnings;
  for (const auto check :
       {few_features, poor_fit, narrow_error, beyond_calibration, extrapolation, rough_ruler}) {
    if (const Warning warning = check(result)) warnings.push_back(*warning);
  }
  return warnings;
}

std::vector<std::string> diagnose(const Ranking& ranking) {
  const Warning chi2 = poor_chi2(ranking.models[ranking.best].posterior, ranking.data_count);
  if (!chi2) return {};
  return {fmt::format(
      "even the best model fits poorly, with {}; the odds only rank the models that were offered",
      *chi2)};
}

}  // namespace linpoint
