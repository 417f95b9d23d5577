#include "jobs/curves.hpp"

#include <algorithm>
#include <cmath>

#include "model/basis_curves.hpp"

namespace linpoint {

TemplatesOf templates_at(const CurveMixture& mixture, std::vector<double> separations,
                         std::optional<int> ell) {
  for (double& r : separations) r /= mixture.frame.to_result;
  return [&mixture, functions = basis_curves(mixture.basis, std::move(separations), ell)](
             std::size_t component) { return functions(mixture.components[component]); };
}

Curves sample_curves(const CurveMixture& mixture, const Task& task, Interval range,
                     const std::optional<Interval>& window, Backend& backend) {
  // That many place a band's edges to about 1% of its half-width, which no figure resolves.
  constexpr std::uint64_t kMostSamples = 50'000;
  constexpr int kSteps = 120;
  if (window) range = {std::min(range.lo, window->lo), std::max(range.hi, window->hi)};
  if (mixture.basis.lcdm) range = {std::max(range.lo, 2.0), std::min(range.hi, 499.0)};
  const double unit = mixture.frame.to_result;
  Curves curves;
  curves.samples = std::min(task.count, kMostSamples);
  for (int i = 0; i <= kSteps; ++i) {
    curves.r.push_back(
        std::lerp(unit * range.lo, unit * range.hi, static_cast<double>(i) / kSteps));
  }
  std::vector<TemplatesOf> templates{templates_at(mixture, curves.r, {})};
  const int highest = mixture.basis.lcdm ? mixture.basis.lcdm->highest_multipole : 0;
  for (int ell = 0; ell <= highest; ell += 2)
    templates.push_back(templates_at(mixture, curves.r, ell));

  std::vector<Band> bands =
      sample_bands({task.plan, task.first, curves.samples}, templates, backend);
  curves.linear = std::move(bands[0]);
  curves.observed = std::move(bands[1]);
  curves.multipoles.assign(bands.begin() + 2, bands.end());
  return curves;
}

}  // namespace linpoint
