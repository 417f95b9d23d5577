#include "sampling/percentile_search.hpp"

#include <algorithm>
#include <cmath>

namespace linpoint {
namespace {

/// The rank of a percentile is binomial, and the density around its slot turns that into a length.
void measure_scatter(double& scatter, double share, const Tally::Histogram& counts, int slot,
                     int shift, std::uint64_t total) {
  const double ranks = std::sqrt(share * (1 - share) * static_cast<double>(total));
  const double wanted = std::min(4 * ranks, static_cast<double>(total) / 2);
  int first = slot;
  int last = slot;
  auto held = static_cast<double>(counts[slot]);
  while (held < wanted && first > detail::kUnderflowSlot + 1 && last < detail::kOverflowSlot - 1) {
    held += static_cast<double>(counts[--first] + counts[++last]);
  }
  // A histogram that has zoomed in too far to hold those ranks knows less than the one before it.
  if (held >= wanted || scatter == 0) scatter = ranks / held * std::ldexp(last - first + 1, shift);
}

Percentiles by_name(const std::array<double, kLevelCount>& values) {
  return {values[kMedian], values[kLo68], values[kHi68], values[kLo95], values[kHi95]};
}

}  // namespace

Reading reading_of(const Tally& tally, const detail::Mixture& mixture) {
  const std::uint64_t samples = tally.samples();
  Reading reading{};
  for (int q = 0; q < detail::kQuantities; ++q) {
    read_histogram(tally.counts[q].data(), mixture.axes[q], samples, reading.histograms[q]);
  }
  return reading;
}

/// Narrows a percentile to its slot, and interpolates there.
void PercentileSearch::narrow(int quantity, int level, const HistogramReading& reading,
                              const Tally* tally) {
  using detail::kOverflowSlot;
  using detail::kUnderflowSlot;
  Estimated& percentile = all_[quantity][level];
  const Crossing& crossing = reading.crossings[level];
  const auto slot = static_cast<int>(crossing.slot);
  const detail::Axis axis = reading.axis;
  const std::int64_t start = axis.origin + (std::int64_t{slot} << axis.shift);
  auto& [lo, hi] = percentile.bracket;
  if (slot != kUnderflowSlot) lo = start;
  if (slot != kOverflowSlot) hi = start + (std::int64_t{1} << axis.shift) - 1;

  const double rank = share_below(level) * static_cast<double>(with_feature_);
  const auto count = static_cast<double>(crossing.count);
  const auto width = static_cast<double>(hi + 1 - lo);
  percentile.value =
      static_cast<double>(lo) + width * (rank - static_cast<double>(crossing.below)) / count;
  percentile.error = width > 1 ? width : 0;
  if (tally != nullptr && slot != kUnderflowSlot && slot != kOverflowSlot) {
    measure_scatter(percentile.scatter, share_below(level), tally->counts[quantity], slot,
                    axis.shift, with_feature_);
  }
  if (slot > kUnderflowSlot + 1 && slot < kOverflowSlot - 1) {
    // Interpolation misses the noise within the slot, and the slope of the density across it.
    const double step = std::max(std::abs(static_cast<double>(crossing.before) - count),
                                 std::abs(static_cast<double>(crossing.after) - count));
    percentile.error *= std::min(1.0, 1 / std::sqrt(count) + step / (4 * count));
  }
}

/// Returns the first level that is not known well enough, or kLevelCount. The inner ones come
/// first, as they set the scale.
int PercentileSearch::too_coarse(int quantity) const {
  const auto& percentiles = all_[quantity];
  const double half_width = (percentiles[kHi68].value - percentiles[kLo68].value) / 2;
  const double tolerance =
      1e-3 * half_width * std::sqrt(std::max(1.0, 1e6 / static_cast<double>(with_feature_)));
  for (const Level level : {kMedian, kLo68, kHi68, kLo95, kHi95}) {
    if (percentiles[level].error > std::max(tolerance, 0.0)) return level;
  }
  return kLevelCount;
}

bool PercentileSearch::take(const Reading& reading, detail::Mixture& mixture, const Tally* tally) {
  if (wanted_.front() == kEvery) {
    with_feature_ = reading.histograms[detail::kDip].with_feature;
    for (int q = 0; q < detail::kQuantities; ++q) first_axes_[q] = reading.histograms[q].axis;
  }
  if (with_feature_ == 0) return false;
  bool again = false;
  for (int q = 0; q < detail::kQuantities; ++q) {
    for (int level = 0; level < kLevelCount; ++level) {
      if (wanted_[q] == kEvery || wanted_[q] == level)
        narrow(q, level, reading.histograms[q], tally);
    }
    wanted_[q] = too_coarse(q);
    mixture.axes[q] = first_axes_[q];
    if (wanted_[q] == kLevelCount) continue;
    const Bounds<std::int64_t> bracket = all_[q][wanted_[q]].bracket;
    mixture.axes[q] = axis_over(bracket.lo, bracket.hi);
    again = true;
  }
  return again;
}

Percentiles PercentileSearch::limits(int quantity, const Plan& plan) const {
  if (with_feature_ == 0) return {NAN, NAN, NAN, NAN, NAN};
  std::array<double, kLevelCount> r{};
  for (int level = 0; level < kLevelCount; ++level) {
    r[level] = plan.position_zero + step_of(quantity, plan) * all_[quantity][level].value;
  }
  // Interpolation in histograms of different zoom could put near neighbours out of order.
  std::ranges::sort(r);
  return by_name(r);
}

Percentiles PercentileSearch::monte_carlo_errors(int quantity, const Plan& plan) const {
  std::array<double, kLevelCount> scatter{};
  for (int level = 0; level < kLevelCount; ++level) {
    scatter[level] = step_of(quantity, plan) * all_[quantity][level].scatter;
  }
  return by_name(scatter);
}

}  // namespace linpoint
