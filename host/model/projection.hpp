#pragma once

// The kernels search polynomials, so other functions are projected onto those.

#include "model/binning.hpp"

namespace linpoint {

struct Projection {
  Matrix polynomials;  ///< as BasisDescription::projection
  /// The rms error of each function's slope, and the rms of that slope, both per unit of x.
  std::vector<double> slope_error;
  std::vector<double> slope_size;
};

/// The least-squares polynomials of one degree over a window.
Projection project(const FunctionsAt& functions, Interval window, int degree);

}  // namespace linpoint
