#include "data/faults.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "data/rows.hpp"
#include "support/algebra.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// DD/RR − 1 without pairs, and the customary stand-ins for a missing value.
constexpr std::array<double, 4> kEmptyMarks{-1, -99, -999, -9999};
/// A mock more median deviations than this from the median, which is 100 σ, is damaged, and would
/// spoil the mean and the covariance of all. A handful of mocks cannot tell.
constexpr double kCredibleDeviations = 150;
constexpr std::size_t kFewestMocks = 10;
/// An exact 0 is an empty bin if the bins on both sides of it lie so many errors to one side.
constexpr double kZeroErrors = 3;

/// s²ξ passes through −1 where ξ changes sign.
bool is_mark(double value, Quantity quantity) {
  return std::ranges::count(kEmptyMarks, value) > 0 && (quantity == Quantity::xi || value != -1);
}

bool is_stray_zero(const Measurement& data, std::size_t row) {
  if (data.xi[row] != 0 || !has_covariance(data)) return false;
  std::size_t before = row;
  std::size_t after = row;
  while (before > 0 && row - before < 3 && data.xi[before] == 0) --before;
  while (after + 1 < data.xi.size() && after - row < 3 && data.xi[after] == 0) ++after;
  const double reach = kZeroErrors * std::sqrt(variance_at(data, row));
  const auto [least, most] = std::minmax(data.xi[before], data.xi[after]);
  return ell_at(data, before) == ell_at(data, after) && (least > reach || most < -reach);
}

}  // namespace

void blank_marks(std::span<double> values, Quantity quantity) {
  std::ranges::replace_if(
      values, [quantity](double value) { return is_mark(value, quantity); }, NAN);
}

std::string fault_of_xi(const Measurement& data, std::size_t row, Quantity quantity) {
  const double xi = data.xi[row];
  if (!std::isfinite(xi)) {
    return text("xi is {} at {}", std::isnan(xi) ? "NaN or empty" : "infinite",
                row_name(data, row));
  }
  if (xi == 0 && !data.error.empty() && data.error[row] == 0) {
    return text("the bin at {} is empty (xi and its error are 0)", row_name(data, row));
  }
  if (is_mark(xi, quantity)) {
    return text("xi is {:g} at {}, which marks an empty bin", xi, row_name(data, row));
  }
  if (!is_stray_zero(data, row)) return {};
  return text("xi is exactly 0 at {}, far from the bins beside it, so that bin looks empty",
              row_name(data, row));
}

Indices bad_mocks(std::span<const double> values, Quantity quantity) {
  const auto lacks = [quantity](double value) {
    return !std::isfinite(value) || is_mark(value, quantity);
  };
  std::vector<double> offsets(values.begin(), values.end());
  std::erase_if(offsets, lacks);
  if (offsets.empty()) return {};
  const double median = median_of(offsets);
  for (double& value : offsets) value -= median;
  double reach = kCredibleDeviations * typical_size(offsets);
  if (offsets.size() < kFewestMocks || reach == 0) reach = HUGE_VAL;
  Indices bad;
  for (std::size_t mock = 0; mock < values.size(); ++mock) {
    if (lacks(values[mock]) || std::abs(values[mock] - median) > reach) bad.push_back(mock);
  }
  return bad;
}

void blank_bad_mocks(Matrix& mocks, Quantity quantity) {
  for (std::size_t bin = 0; bin < mocks.rows(); ++bin) {
    for (const std::size_t mock : bad_mocks(mocks.row(bin), quantity)) {
      if (!std::isnan(mocks(bin, mock))) mocks(bin, mock) = NAN;
    }
  }
}

std::map<std::uint64_t, std::string> mock_faults(const MockStack& stack, const Measurement& bins,
                                                 Interval range) {
  std::map<std::uint64_t, std::string> faults;
  const Indices columns = places_of(bins, stack.mean);
  for (std::size_t bin = 0; bin < columns.size(); ++bin) {
    if (!in_range(bins.s[bin], range)) continue;
    const Matrix values = submatrix(stack.xi, index_range(stack.xi.rows()), {columns[bin]});
    for (const std::size_t mock : bad_mocks(values.values())) {
      const double xi = values(mock, 0);
      faults.emplace(mock, text("xi is {:g} at {}, {}", xi, row_name(bins, bin),
                                std::isfinite(xi) && !is_mark(xi, Quantity::xi)
                                    ? "far beyond the scatter of the other mocks"
                                    : "inside the fit range"));
    }
  }
  if (faults.size() == stack.xi.rows()) {
    refuse("every mock has a bad bin: in the first, {}; change --range", faults.at(0));
  }
  return faults;
}

void skip_bad_mocks(Measurement& data) {
  const Matrix all = std::exchange(data.deviations, {});
  std::map<std::size_t, std::size_t> first_gaps;
  for (std::size_t row = 0; row < all.rows(); ++row) {
    Indices gaps = index_range(all.columns());
    std::erase_if(gaps, [&](std::size_t mock) { return !std::isnan(all(row, mock)); });
    if (gaps.size() == all.columns()) continue;
    for (const std::size_t mock : gaps) first_gaps.emplace(mock, row);
  }
  if (first_gaps.empty()) return;
  Indices kept = index_range(all.columns());
  std::erase_if(kept, [&](std::size_t mock) { return first_gaps.contains(mock); });
  std::vector<std::string> entries;
  for (const auto& [mock, row] : first_gaps) {
    if (entries.size() < 5) entries.push_back(text("mock {} at {}", mock + 1, row_name(data, row)));
  }
  const std::string fault = text(
      "{} of the {} --mocks, counted from 1, for a value that is missing or far beyond the "
      "scatter of the others: {}{}",
      first_gaps.size(), all.columns(), fmt::join(entries, ", "),
      entries.size() < first_gaps.size() ? " and more" : "");
  if (kept.size() < data.s.size() + 3) {
    refuse("too few mocks are left after skipping {}; change --range", fault);
  }
  data.warnings.push_back("skipped " + fault);

  Matrix deviations = submatrix(all, index_range(all.rows()), kept);
  const auto count = static_cast<double>(kept.size());
  const double scale = std::sqrt(static_cast<double>(all.columns() - 1) / (count - 1));
  for (std::size_t row = 0; row < deviations.rows(); ++row) {
    const std::span<double> values = deviations.row(row);
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
    for (double& value : values) value = (value - mean) * scale;
  }
  data.covariance = algebra::gram(deviations);
  if (data.mock_count) data.mock_count = kept.size();
}

}  // namespace linpoint::io
