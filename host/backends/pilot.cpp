#include "backends/pilot.hpp"

#include <algorithm>
#include <array>

#include "backends/cpu/kernel.hpp"

namespace linpoint {
namespace {

/// From the 1st to the 99th percentile of a pilot run, and a third of that beyond both.
detail::Axis axis_around(std::vector<std::int64_t>& positions, std::int64_t end) {
  constexpr std::size_t kFewest = 50;
  if (positions.size() < kFewest) return axis_over(0, end);
  const auto tail = static_cast<std::ptrdiff_t>(positions.size() / 100);
  // So few are wanted that a small heap is quicker than a selection.
  const auto middle = positions.begin() + tail + 1;
  std::partial_sort(positions.begin(), middle, positions.end());
  const std::int64_t lo = positions[tail];
  std::partial_sort(positions.begin(), middle, positions.end(), std::greater());
  const std::int64_t hi = positions[tail];
  const std::int64_t margin = (hi - lo) / 3;
  return axis_over(std::max<std::int64_t>(lo - margin, 0), std::min(hi + margin, end));
}

void place_histograms(Plan& plan, std::size_t pilot_samples) {
  Records pilot(plan, 0, pilot_samples);
  Tally unused;
  best_kernel().run({&plan, 0, pilot_samples}, unused, &pilot);

  std::array<std::vector<std::int64_t>, detail::kQuantities> positions;
  for (auto& list : positions) list.reserve(pilot_samples);
  for (std::size_t i = 0; i < pilot_samples; ++i) {
    if (!pilot.has_feature(i)) continue;
    const auto position = [&](detail::Field field) {
      return static_cast<std::int64_t>((pilot.length(field, i) - plan.position_zero) /
                                       plan.position_step);
    };
    const std::int64_t dip = position(detail::kDipField);
    const std::int64_t peak = position(detail::kPeakField);
    positions[detail::kDip].push_back(dip);
    positions[detail::kPeak].push_back(peak);
    positions[detail::kLinearPoint].push_back(dip + peak);
  }
  for (int q = 0; q < detail::kQuantities; ++q) {
    plan.mixture.axes[q] =
        axis_around(positions[q], q == detail::kLinearPoint ? 2 * kPositions : kPositions);
  }
}

}  // namespace

Plan make_plan(const std::vector<CurvePosterior>& posteriors, Precision precision,
               detail::Stream stream, Draws draws, std::size_t pilot_samples, bool may_join) {
  Plan plan = plan_without_histograms(posteriors, precision, stream, draws, may_join);
  place_histograms(plan, pilot_samples);
  return plan;
}

}  // namespace linpoint
