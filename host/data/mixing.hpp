#pragma once

// Bins as weighted sums of other bins: a cut, a reordering, an average over μ, or a rebinning.

#include <cstddef>
#include <vector>

#include "formats/bins.hpp"

namespace linpoint::io {

struct Term {
  std::size_t row = 0;
  double weight = 1;
};

/// A sparse matrix W, with a list of terms for each new bin. A bin with no terms is NaN.
using Mixing = std::vector<std::vector<Term>>;

/// Each new bin is one of `rows`.
Mixing picking(const Indices& rows);

/// Where `bins` picks one bin or none for each new one: the cells of those.
Mixing chained(const Mixing& bins, std::span<const std::vector<Term>> cells);

/// W x, where an empty list stays empty; W A; and W C Wᵀ.
std::vector<double> mixed(const std::vector<double>& values, const Mixing& mixing);
Matrix mixed_rows(const Matrix& matrix, const Mixing& mixing);
Matrix mixed_covariance(const Matrix& covariance, const Mixing& mixing);
/// The diagonal of W diag(variance) Wᵀ.
std::vector<double> mixed_variance(const std::vector<double>& variance, Mixing mixing);

}  // namespace linpoint::io
