#pragma once

// The distances across and along the line of sight, from the samples of a fit of multipoles.

#include "jobs/mixture.hpp"

namespace linpoint {

/// α⊥ and α∥ of the samples with a feature, in the order of the samples.
struct AlphaSamples {
  std::uint64_t drawn = 0;  ///< with a feature or not
  std::vector<double> perp;
  std::vector<double> par;
  bool keeps_gaps = false;  ///< a sample with no feature then adds NaN

  /// Adds the next samples of a plan of `mixture`. `ruler` is as for anisotropy_of().
  void add(const CurveMixture& mixture, const Records& records, double ruler);
};

/// So many samples give the percentiles Monte Carlo errors of under 1% of the 68% half-width.
inline constexpr std::uint64_t kMostAlphaSamples = 200'000;

/// Reorders the values. NaN for none.
Percentiles percentiles_of(std::span<double> values);

/// The summary of a quantity that is `factor` times as large. The factor must be positive.
Summary scaled_summary(const Summary& summary, double factor);

/// From the first 2e5 or fewer samples of a task, whose plan is of `mixture`. `ruler` is the
/// theory's r_LP, in the unit of the results. Nothing if fewer than two samples have a feature.
std::optional<Anisotropy> anisotropy_of(const CurveMixture& mixture, const Task& task, double ruler,
                                        const Theory& theory, Backend& backend);

}  // namespace linpoint
