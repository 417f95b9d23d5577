#pragma once

#include <array>

#include "sampling/plan.hpp"
#include "sampling/tally.hpp"

namespace linpoint {

/// Reads the tally of a plan with these axes.
Reading reading_of(const Tally& tally, const detail::Mixture& mixture);

/// Narrows down the percentiles of a task. Where its histograms are too coarse for one, the task
/// must be run again with histograms that zoom in on it. Each pass divides a bracket by 1000 or
/// more, and a bracket of a single position has no error.
class PercentileSearch {
 public:
  /// Takes the reading of the next pass. Returns whether another is needed, and then sets the axes
  /// of `mixture` for it. The Monte Carlo errors need the `tally` that was read.
  bool take(const Reading& reading, detail::Mixture& mixture, const Tally* tally = nullptr);

  std::uint64_t with_feature() const { return with_feature_; }
  /// In the lengths of `plan`; NaN if no sample has a feature.
  Percentiles limits(int quantity, const Plan& plan) const;
  /// The scatter of those from seed to seed, for independent samples.
  Percentiles monte_carlo_errors(int quantity, const Plan& plan) const;

 private:
  /// What the histograms tell of one percentile, in positions.
  struct Estimated {
    double value = 0;
    double error = 0;                                 ///< a generous estimate
    double scatter = 0;                               ///< from seed to seed
    Bounds<std::int64_t> bracket{0, 2 * kPositions};  ///< ends included
  };
  static constexpr int kEvery = -1;

  void narrow(int quantity, int level, const HistogramReading& reading, const Tally* tally);
  int too_coarse(int quantity) const;

  std::uint64_t with_feature_ = 0;
  std::array<std::array<Estimated, kLevelCount>, detail::kQuantities> all_{};
  /// A quantity that needs no zoom keeps these. Checkpoints hold a hash of the axes of each pass.
  std::array<detail::Axis, detail::kQuantities> first_axes_{};
  /// The level of each quantity that the next pass is for: kEvery at first, and kLevelCount for
  /// none.
  std::array<int, detail::kQuantities> wanted_{kEvery, kEvery, kEvery};
};

/// The length of one step in the position of a quantity.
inline double step_of(int quantity, const Plan& plan) {
  return quantity == detail::kLinearPoint ? plan.position_step / 2 : plan.position_step;
}

}  // namespace linpoint
