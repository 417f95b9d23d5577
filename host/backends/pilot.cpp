#include "backends/pilot.hpp"

#include <algorithm>

#include "backends/cpu/kernel.hpp"

namespace linpoint {

void place_histograms(Plan& plan, std::size_t pilot_samples) {
  const auto samples =
      static_cast<std::uint32_t>(std::min<std::size_t>(pilot_samples, kPilotSamples));
  Records pilot(plan, 0, samples);
  Tally unused;
  best_kernel().run({&plan, 0, samples}, unused, &pilot);

  PilotPositions positions{};
  PilotScale scale{};
  for (std::uint32_t i = 0; i < samples; ++i) {
    if (i % detail::kGroupSize == 0) scale = plan.pilot_scale(plan.component_of(i));
    positions.dips[i] = scale.position(pilot.at(detail::kDipField, i));
    positions.peaks[i] = scale.position(pilot.at(detail::kPeakField, i));
  }
  for (int q = 0; q < detail::kQuantities; ++q) plan.mixture.axes[q] = positions.axis(q, samples);
}

Plan make_plan(const std::vector<CurvePosterior>& posteriors, Precision precision,
               detail::Stream stream, Draws draws, std::size_t pilot_samples, bool may_join) {
  Plan plan = plan_without_histograms(posteriors, precision, stream, draws, may_join);
  place_histograms(plan, pilot_samples);
  return plan;
}

}  // namespace linpoint
