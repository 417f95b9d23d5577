#pragma once

#include <cstddef>

#include "linpoint/measurement.hpp"

namespace linpoint {

/// The bins of a measurement that one fit uses.
struct Selection {
  /// Ascending and finite, with a symmetric, positive definite covariance that includes Hartlap's
  /// factor. `edges` is filled. `sources` and `warnings` include those of the whole measurement.
  Measurement data;
  Matrix covariance_factor;  ///< lower Cholesky factor of `data.covariance`
  CovarianceCorrection correction = CovarianceCorrection::none;

  /// Percival's factor on the posterior covariance of so many parameters; 1 if not asked for.
  double posterior_scale(std::size_t parameters) const;
};

/// Whether a finite ξ is one that pair counters write for a bin without a value.
bool marks_empty_bin(double xi);

/// Cuts a measurement to the fit range, checks it and corrects its covariance. Throws InputError.
Selection select_bins(const Measurement& measurement, const DataOptions& options);

}  // namespace linpoint
