#pragma once

#include <vector>

#include "linpoint/types.hpp"

namespace linpoint {

/// One measurement or mock in the rows of one range. It is whitened by L⁻¹, where L Lᵀ is the
/// covariance that all the observations of those rows share.
struct Observation {
  std::vector<double> data;
  double log_det = 0;  ///< of that covariance

  /// A mock that is left out of the covariance has L (I − leverage u uᵀ) Lᵀ in its place.
  std::vector<double> u = {};
  double leverage = 0;

  /// If a backend has whitened the observation with its own covariance: the designs of its range,
  /// side by side and whitened likewise.
  Matrix columns = {};

  /// Whether it is fitted through SharedDesign, which pays for the many mocks of a grid. The other
  /// bases keep their own factorisation, whose last bits stored shards hold.
  bool shares_factors = false;

  /// The determinant of its own covariance over that of the shared one.
  double remainder() const;
  /// Takes columns that L⁻¹ has whitened on to the observation's own covariance.
  Matrix rewhitened(Matrix white) const;
};

}  // namespace linpoint
