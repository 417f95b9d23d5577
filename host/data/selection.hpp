#pragma once

#include <cstddef>

#include "linpoint/measurement.hpp"

namespace linpoint {

/// The bins of a measurement that one fit uses.
struct Selection {
  /// The rows are finite, in order of multipole and then of separation, with the same bins for each
  /// multipole. The covariance is symmetric and positive definite, and includes Hartlap's factor.
  /// `edges` is filled, and so is `ell` unless the monopole is alone. `sources` and `warnings`
  /// include those of the whole measurement.
  Measurement data;
  Matrix covariance_factor;  ///< lower Cholesky factor of `data.covariance`
  CovarianceCorrection correction = CovarianceCorrection::none;

  /// Percival's factor on the posterior covariance of so many parameters; 1 if not asked for.
  double posterior_scale(std::size_t parameters) const;
};

/// Cuts a measurement to the fit range, checks it and corrects its covariance. Throws InputError.
Selection select_bins(const Measurement& measurement, const DataOptions& options);

/// As select_bins(), for bins of any shape whose separations are only labels: the range is not
/// applied, and the values need not look like ξ. Throws InputError.
Selection select_all_rows(const Measurement& measurement, const DataOptions& options);

/// As much of `wanted` as select_bins() takes to be covered by the measurement; `wanted` itself if
/// none of it is. Throws InputError.
Interval covered_range(const Measurement& measurement, Interval wanted);

}  // namespace linpoint
