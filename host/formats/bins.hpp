#pragma once

// Small operations on lists of bins.

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "linpoint/measurement.hpp"

namespace linpoint::io {

using Indices = std::vector<std::size_t>;

/// 0, 1, … count − 1, each plus `first`.
Indices index_range(std::size_t count, std::size_t first = 0);
/// 0, 1, … count − 1, so many times over.
Indices repeated_range(std::size_t count, std::size_t times);
/// The indices that sort `values`, which hold no NaN. Equal values keep their order.
Indices ascending_order(std::span<const double> values);
/// Consecutive whole numbers from 0 or 1.
bool counts_up(std::span<const double> values);
/// The upper one for an even count; NaN for none.
double median_of(std::vector<double> values);
/// The median of the absolute values.
double typical_size(std::vector<double> values);

/// The values at `indices`; an empty list stays empty.
template <class T>
std::vector<T> picked(const std::vector<T>& values, const Indices& indices) {
  std::vector<T> result;
  if (values.empty()) return result;
  result.reserve(indices.size());
  for (const std::size_t index : indices) result.push_back(values[index]);
  return result;
}

template <class T>
void extend(std::vector<T>& values, const std::vector<T>& more) {
  values.insert(values.end(), more.begin(), more.end());
}

/// The rows of `top`, and below them those of `bottom`, which has as many columns.
Matrix stacked(const Matrix& top, const Matrix& bottom);
Matrix submatrix(const Matrix& matrix, const Indices& rows, const Indices& columns);

/// Edges halfway between ascending separations, except across a gap left by missing bins.
std::vector<Interval> inferred_edges(std::span<const double> s);

/// "20 bins from 46 to 198".
std::string describe_bins(std::span<const double> s);

}  // namespace linpoint::io
