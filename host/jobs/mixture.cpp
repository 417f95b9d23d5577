#include "jobs/mixture.hpp"

#include <algorithm>
#include <cmath>

#include "model/lcdm_functions.hpp"
#include "sampling/projected_posterior.hpp"

namespace linpoint {
namespace {

CurvePosterior curve_posterior(const BasisDescription& basis, const MixtureComponent& component,
                               Interval window, double unit) {
  if (basis.projection.empty()) {
    return {component.mean,
            component.factor,
            unit * basis.r_fid,
            unit * basis.sigma_fid,
            {unit * window.lo, unit * window.hi},
            component.weight};
  }
  Interval span = basis.span;
  if (basis.lcdm) window = span = {span.lo * component.ruler, span.hi * component.ruler};
  CurvePosterior posterior =
      projected_posterior(component.mean, component.factor, basis.projection);
  posterior.centre = unit * (span.lo + span.hi) / 2;
  posterior.scale = unit * (span.hi - span.lo) / 2;
  posterior.window = {unit * window.lo, unit * window.hi};
  if (basis.lcdm) posterior.centre = (posterior.window.lo + posterior.window.hi) / 2;
  posterior.weight = component.weight;
  return posterior;
}

}  // namespace

CurveMixture::CurveMixture(BasisDescription functions, std::vector<MixtureComponent> models,
                           const std::optional<Interval>& window, const Frame& to_results)
    : basis(std::move(functions)),
      components(std::move(models)),
      frame(to_results),
      log_frame_ratio_(std::log(frame.perp_to_fiducial / frame.par_to_fiducial)) {
  posteriors.reserve(components.size());
  for (const MixtureComponent& component : components) {
    posteriors.push_back(
        curve_posterior(basis, component, window.value_or(component.range), frame.to_result));
  }
}

std::size_t CurveMixture::first_anisotropic() const {
  return LcdmTerms(basis.lcdm.value()).amplitude - 1;
}

// The derivative by ln α_AP is linear only over a few steps of the grid, and the ratio has no bound
// where the amplitude is near 0.
double CurveMixture::log_alpha_ap(std::size_t component, double derivative,
                                  double amplitude) const {
  constexpr double kReach = 4 * kAnisotropyStep;
  const double ratio = amplitude == 0 ? 0 : derivative / amplitude;
  return components[component].anisotropy + std::clamp(ratio, -kReach, kReach) + log_frame_ratio_;
}

double CurveMixture::log_alpha_ap(std::size_t component,
                                  std::span<const double> coefficients) const {
  const auto terms = coefficients.last(kLinearTerms + 1);
  return log_alpha_ap(component, terms[0], terms[1]);
}

DerivedColumns CurveMixture::derived_columns() const {
  if (!basis.lcdm) return {};
  return {anisotropic() ? 2U : 1U,
          [this](std::size_t component, std::span<const double> coefficients,
                 std::span<double> columns) {
            columns[0] = frame.to_result * components[component].ruler;
            if (anisotropic()) columns[1] = std::exp(log_alpha_ap(component, coefficients));
          }};
}

FittedModels fit_models(const Measurement& measurement, const FitSetup& setup) {
  ModelFitter fitter(setup.models(measurement));
  FittedList fitted = fitter.fit(fitter.observe());
  CurveMixture mixture(fitter.list().basis, std::move(fitted.components), setup.options.window,
                       setup.fiducial.frame);
  return {std::move(fitter), std::move(fitted), std::move(mixture)};
}

}  // namespace linpoint
