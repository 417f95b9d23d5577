#include "sampling/estimate.hpp"

#include <algorithm>
#include <cmath>

#include "sampling/monte_carlo_error.hpp"

namespace linpoint {
namespace {

using detail::kOverflowSlot;
using detail::kUnderflowSlot;

/// The mean and standard deviation. Integers keep the subtraction exact.
std::pair<double, double> moments(Tally::Wide sum, Tally::Wide squares, std::uint64_t count) {
  const Tally::Wide whole = sum / count;
  const auto n = static_cast<double>(count);
  const double rest = static_cast<double>(sum % count) / n;
  const auto about_whole = static_cast<double>(squares + whole * whole * count - 2 * whole * sum);
  return {static_cast<double>(whole) + rest,
          std::sqrt(std::max(0.0, about_whole / n - rest * rest))};
}

/// Joins the inner slots into at most 128 bins, from the first that holds a sample to the last.
Histogram coarse_histogram(const Tally::Histogram& counts, detail::Axis axis, double zero,
                           double step) {
  int first = kUnderflowSlot + 1;
  int end = kOverflowSlot;
  while (first + 1 < end && counts[first] == 0) ++first;
  while (first + 1 < end && counts[end - 1] == 0) --end;
  const int joined = (end - first + 127) / 128;
  const int bins = std::min((end - first + joined - 1) / joined, (kOverflowSlot - first) / joined);

  const double width = std::ldexp(1, axis.shift);
  Histogram histogram;
  histogram.edges.reserve(bins + 1);
  histogram.counts.reserve(bins);
  for (int bin = 0; bin <= bins; ++bin) {
    const int slot = first + bin * joined;
    histogram.edges.push_back(zero + step * (axis.origin + slot * width));
    if (bin == bins) break;
    histogram.counts.push_back(
        std::accumulate(&counts[slot], &counts[slot + joined], std::uint64_t{0}));
  }
  return histogram;
}

}  // namespace

PercentileSearch find_percentiles(const Task& task, const Tally& tally, Backend& backend,
                                  const Advance& advance) {
  PercentileSearch search;
  detail::Mixture next = task.plan->mixture;
  if (!search.take(reading_of(tally, next), next, &tally)) return search;
  Plan zoomed = *task.plan;
  zoomed.mixture = next;
  const Task again{&zoomed, task.first, task.count};
  for (;;) {
    const std::vector<Tally> finer = backend.tally({&again, 1}, advance);
    const Reading reading = reading_of(finer.front(), zoomed.mixture);
    if (!search.take(reading, zoomed.mixture, &finer.front())) return search;
  }
}

Estimate summarise_tally(const Task& task, const Tally& tally, Backend& backend,
                         const Advance& advance) {
  Estimate estimate;
  estimate.samples = tally.samples();
  estimate.with_feature = estimate.samples - tally.counts[detail::kDip][detail::kNoFeatureSlot];
  if (estimate.with_feature == 0) return estimate;

  const PercentileSearch search = find_percentiles(task, tally, backend, advance);
  const Plan& plan = *task.plan;
  const auto summary = [&](int quantity, Tally::Wide sum, Tally::Wide squares) {
    const double step = step_of(quantity, plan);
    const auto [mean, deviation] = moments(sum, squares, estimate.with_feature);
    return Summary{search.limits(quantity, plan), plan.position_zero + step * mean,
                   step * deviation, search.monte_carlo_errors(quantity, plan)};
  };
  using detail::Sums;
  const auto& sums = tally.sums;
  estimate.r_dip = summary(detail::kDip, sums[Sums::kOfDip], sums[Sums::kOfDipSquared]);
  estimate.r_peak = summary(detail::kPeak, sums[Sums::kOfPeak], sums[Sums::kOfPeakSquared]);
  estimate.r_lp = summary(detail::kLinearPoint, sums[Sums::kOfDip] + sums[Sums::kOfPeak],
                          sums[Sums::kOfSumSquared]);
  estimate.r_lp_histogram =
      coarse_histogram(tally.counts[detail::kLinearPoint], plan.mixture.axes[detail::kLinearPoint],
                       plan.position_zero, step_of(detail::kLinearPoint, plan));
  return estimate;
}

Estimate summarise(const Task& task, const Tally& tally, Backend& backend, const Advance& advance) {
  Estimate estimate = summarise_tally(task, tally, backend, advance);
  if (estimate.r_lp) correct_monte_carlo_errors(task, estimate, backend);
  return estimate;
}

}  // namespace linpoint
