#include "jobs/curves.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "sampling/bands.hpp"

namespace linpoint {

Curves sample_curves(const CurveMixture& mixture, const Task& task, Interval span,
                     Backend& backend) {
  // That many place a band's edges to about 1% of its half-width, which no figure resolves.
  constexpr std::uint64_t kMostSamples = 50'000;
  constexpr int kSteps = 120;

  Curves curves;
  curves.samples = std::min(task.count, kMostSamples);
  for (int i = 0; i <= kSteps; ++i) {
    curves.r.push_back(std::lerp(span.lo, span.hi, static_cast<double>(i) / kSteps));
  }
  const auto templates = [&](bool smeared) -> TemplatesOf {
    return [&, smeared](std::size_t component) {
      Templates functions = mixture.templates[component];
      if (!smeared) functions.smearing = 0;
      return functions.at(curves.r, mixture.posteriors[component].degree());
    };
  };
  std::vector<Band> bands = sample_bands({task.plan, task.first, curves.samples},
                                         std::array{templates(false), templates(true)}, backend);
  curves.linear = std::move(bands[0]);
  curves.observed = std::move(bands[1]);
  return curves;
}

}  // namespace linpoint
