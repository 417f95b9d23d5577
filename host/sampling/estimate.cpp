#include "sampling/estimate.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "sampling/monte_carlo_error.hpp"

namespace linpoint {
namespace {

using detail::kOverflowSlot;
using detail::kQuantities;
using detail::kUnderflowSlot;

constexpr std::array kLevels{0.025, 0.16, 0.5, 0.84, 0.975};
enum Level { kLo95, kLo68, kMedian, kHi68, kHi95 };

/// What a histogram tells of one percentile, in positions.
struct Percentile {
  double value = 0;
  double error = 0;    ///< a generous estimate
  double scatter = 0;  ///< from seed to seed
  Bounds<std::int64_t> bracket{0, std::int64_t{2} << detail::kPositionBits};  ///< ends included
};

using Levels = std::array<Percentile, kLevels.size()>;

/// The rank of a percentile is binomial, and the density around its slot turns that into a length.
void measure_scatter(Percentile& percentile, double level, const Tally::Histogram& counts, int slot,
                     int shift, std::uint64_t total) {
  const double ranks = std::sqrt(level * (1 - level) * static_cast<double>(total));
  const double wanted = std::min(4 * ranks, static_cast<double>(total) / 2);
  int first = slot;
  int last = slot;
  auto held = static_cast<double>(counts[slot]);
  while (held < wanted && first > kUnderflowSlot + 1 && last < kOverflowSlot - 1) {
    held += static_cast<double>(counts[--first] + counts[++last]);
  }
  // A histogram that has zoomed in too far to hold those ranks knows less than the one before it.
  if (held >= wanted || percentile.scatter == 0) {
    percentile.scatter = ranks / held * std::ldexp(last - first + 1, shift);
  }
}

/// A slot, and the samples with a feature below it. It only moves up.
struct SlotCursor {
  int slot = kUnderflowSlot;
  std::uint64_t below = 0;

  void seek(double rank, const Tally::Histogram& counts) {
    for (constexpr int kStride = 32; slot + kStride < kOverflowSlot; slot += kStride) {
      const std::uint64_t more = std::reduce(&counts[slot], &counts[slot] + kStride);
      if (static_cast<double>(below + more) > rank) break;
      below += more;
    }
    while (slot < kOverflowSlot && static_cast<double>(below + counts[slot]) <= rank) {
      below += counts[slot++];
    }
  }
};

/// Narrows a percentile to its slot, which is not below the cursor, and interpolates there.
void narrow(Percentile& percentile, double level, const Tally::Histogram& counts, detail::Axis axis,
            std::uint64_t total, SlotCursor& cursor) {
  const double rank = level * static_cast<double>(total);
  cursor.seek(rank, counts);
  const auto [slot, below] = cursor;
  const std::int64_t start = axis.origin + (std::int64_t{slot} << axis.shift);
  const std::int64_t end = start + (std::int64_t{1} << axis.shift);
  auto& [lo, hi] = percentile.bracket;
  if (slot != kUnderflowSlot) lo = start;
  if (slot != kOverflowSlot) hi = end - 1;

  const auto count = static_cast<double>(counts[slot]);
  const auto width = static_cast<double>(hi + 1 - lo);
  percentile.value = static_cast<double>(lo) + width * (rank - static_cast<double>(below)) / count;
  percentile.error = width > 1 ? width : 0;
  if (slot != kUnderflowSlot && slot != kOverflowSlot) {
    measure_scatter(percentile, level, counts, slot, axis.shift, total);
  }
  if (slot > kUnderflowSlot + 1 && slot < kOverflowSlot - 1) {
    // Interpolation misses the noise within the slot, and the slope of the density across it.
    const double step = std::max(std::abs(static_cast<double>(counts[slot - 1]) - count),
                                 std::abs(static_cast<double>(counts[slot + 1]) - count));
    percentile.error *= std::min(1.0, 1 / std::sqrt(count) + step / (4 * count));
  }
}

/// The first percentile that is not known well enough; the inner ones first, as they set the scale.
Percentile* too_coarse(Levels& percentiles, std::uint64_t total) {
  const double half_width = (percentiles[kHi68].value - percentiles[kLo68].value) / 2;
  const double tolerance =
      1e-3 * half_width * std::sqrt(std::max(1.0, 1e6 / static_cast<double>(total)));
  for (const Level level : {kMedian, kLo68, kHi68, kLo95, kHi95}) {
    if (percentiles[level].error > std::max(tolerance, 0.0)) return &percentiles[level];
  }
  return nullptr;
}

std::array<Levels, kQuantities> find_percentiles(const Task& task, const Tally& tally,
                                                 std::uint64_t total, Backend& backend,
                                                 const Advance& advance) {
  std::array<Levels, kQuantities> all{};
  for (int q = 0; q < kQuantities; ++q) {
    SlotCursor cursor;
    for (std::size_t k = 0; k < kLevels.size(); ++k) {
      narrow(all[q][k], kLevels[k], tally.counts[q], task.plan->mixture.axes[q], total, cursor);
    }
  }
  // Each pass divides a bracket by 1000 or more, and one of a single position has no error.
  for (;;) {
    std::array<Percentile*, kQuantities> coarse{};
    for (int q = 0; q < kQuantities; ++q) coarse[q] = too_coarse(all[q], total);
    if (coarse == decltype(coarse){}) return all;

    Plan zoomed = *task.plan;
    for (int q = 0; q < kQuantities; ++q) {
      if (coarse[q] == nullptr) continue;
      zoomed.mixture.axes[q] = axis_over(coarse[q]->bracket.lo, coarse[q]->bracket.hi);
    }
    const Task again{&zoomed, task.first, task.count};
    const std::vector<Tally> finer = backend.tally({&again, 1}, advance);
    for (int q = 0; q < kQuantities; ++q) {
      if (coarse[q] == nullptr) continue;
      SlotCursor cursor;
      narrow(*coarse[q], kLevels[coarse[q] - all[q].data()], finer.front().counts[q],
             zoomed.mixture.axes[q], total, cursor);
    }
  }
}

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

Percentiles by_name(const std::array<double, kLevels.size()>& values) {
  return {values[kMedian], values[kLo68], values[kHi68], values[kLo95], values[kHi95]};
}

}  // namespace

Estimate summarise_tally(const Task& task, const Tally& tally, Backend& backend,
                         const Advance& advance) {
  Estimate estimate;
  estimate.samples = tally.samples();
  estimate.with_feature = estimate.samples - tally.counts[detail::kDip][detail::kNoFeatureSlot];
  if (estimate.with_feature == 0) return estimate;

  const auto percentiles = find_percentiles(task, tally, estimate.with_feature, backend, advance);
  const auto summary = [&](int quantity, double step, Tally::Wide sum, Tally::Wide squares) {
    const double zero = task.plan->position_zero;
    // Interpolation in histograms of different zoom could put near neighbours out of order.
    std::array<double, kLevels.size()> r{};
    std::array<double, kLevels.size()> scatter{};
    for (std::size_t k = 0; k < r.size(); ++k) {
      r[k] = zero + step * percentiles[quantity][k].value;
      scatter[k] = step * percentiles[quantity][k].scatter;
    }
    std::ranges::sort(r);
    const auto [mean, deviation] = moments(sum, squares, estimate.with_feature);
    return Summary{by_name(r), zero + step * mean, step * deviation, by_name(scatter)};
  };
  using detail::Sums;
  const auto& sums = tally.sums;
  const double step = task.plan->position_step;
  estimate.r_dip = summary(detail::kDip, step, sums[Sums::kOfDip], sums[Sums::kOfDipSquared]);
  estimate.r_peak = summary(detail::kPeak, step, sums[Sums::kOfPeak], sums[Sums::kOfPeakSquared]);
  estimate.r_lp = summary(detail::kLinearPoint, step / 2, sums[Sums::kOfDip] + sums[Sums::kOfPeak],
                          sums[Sums::kOfSumSquared]);
  estimate.r_lp_histogram = coarse_histogram(tally.counts[detail::kLinearPoint],
                                             task.plan->mixture.axes[detail::kLinearPoint],
                                             task.plan->position_zero, step / 2);
  return estimate;
}

Estimate summarise(const Task& task, const Tally& tally, Backend& backend, const Advance& advance) {
  Estimate estimate = summarise_tally(task, tally, backend, advance);
  if (estimate.r_lp) correct_monte_carlo_errors(task, estimate, backend);
  return estimate;
}

}  // namespace linpoint
