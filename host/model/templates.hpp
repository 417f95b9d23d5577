#pragma once

#include <span>

#include "linpoint/types.hpp"

namespace linpoint {

/// The functions that the coefficients a_m multiply: t^m / m! with t = (r − centre) / scale,
/// smoothed by a three-dimensional Gaussian of standard deviation `smearing` per axis.
struct Templates {
  double centre = 0;    ///< r_fid
  double scale = 1;     ///< σ_fid
  double smearing = 0;  ///< Σ; 0 gives the polynomials themselves

  /// A row for each separation, and a column for each m from 0 to `degree`.
  Matrix at(std::span<const double> separations, int degree) const;
};

}  // namespace linpoint
