#include "formats/bins.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/refuse.hpp"

namespace linpoint::io {

Indices index_range(std::size_t count, std::size_t first) {
  Indices indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

Indices repeated_range(std::size_t count, std::size_t times) {
  Indices indices = index_range(count * times);
  for (std::size_t& index : indices) index %= count;
  return indices;
}

Indices ascending_order(std::span<const double> values) {
  Indices order = index_range(values.size());
  if (std::is_sorted(values.begin(), values.end())) return order;
  std::sort(order.begin(), order.end(), [values](std::size_t a, std::size_t b) {
    return values[a] != values[b] ? values[a] < values[b] : a < b;
  });
  return order;
}

bool counts_up(std::span<const double> values) {
  if (values.size() < 3 || (values[0] != 0 && values[0] != 1)) return false;
  for (std::size_t k = 1; k < values.size(); ++k) {
    if (values[k] != values[k - 1] + 1) return false;
  }
  return true;
}

double median_of(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return std::nan("");
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

double typical_size(std::vector<double> values) {
  for (double& value : values) value = std::abs(value);
  return median_of(std::move(values));
}

Matrix stacked(const Matrix& top, const Matrix& bottom) {
  Matrix both(top.rows() + bottom.rows(), bottom.columns());
  std::ranges::copy(bottom.values(), std::ranges::copy(top.values(), both.values().begin()).out);
  return both;
}

Matrix submatrix(const Matrix& matrix, const Indices& rows, const Indices& columns) {
  Matrix part(rows.size(), columns.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < columns.size(); ++j) part(i, j) = matrix(rows[i], columns[j]);
  }
  return part;
}

std::vector<Interval> inferred_edges(std::span<const double> s) {
  std::vector<Interval> edges;
  for (const double centre : s) edges.push_back({centre, centre});
  if (s.size() < 2) return edges;
  const std::size_t last = s.size() - 1;
  const auto step = [s](std::size_t i) { return s[i + 1] - s[i]; };
  for (std::size_t i = 0; i < last; ++i) {
    const double before = step(i > 0 ? i - 1 : std::min(i + 1, last - 1));
    const double after = i + 1 < last ? step(i + 1) : before;
    const bool gap = step(i) > 1.9 * std::max(before, after);
    edges[i].hi = s[i] + (gap ? before : step(i)) / 2;
    edges[i + 1].lo = gap ? s[i + 1] - after / 2 : edges[i].hi;
  }
  edges[0].lo = std::max(0.0, 2 * s[0] - edges[0].hi);
  edges[last].hi = 2 * s[last] - edges[last].lo;
  return edges;
}

std::string describe_bins(std::span<const double> s) {
  if (s.empty()) return "no bins";
  if (s.size() == 1) return text("1 bin at {:g}", s[0]);
  const auto [lowest, highest] = std::minmax_element(s.begin(), s.end());
  return text("{} bins from {:g} to {:g}", s.size(), *lowest, *highest);
}

}  // namespace linpoint::io
