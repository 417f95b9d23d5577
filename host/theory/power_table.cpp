#include "theory/power_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "linpoint/error.hpp"
#include "readers/files.hpp"
#include "theory/power_columns.hpp"

namespace linpoint {
namespace {

/// `place` names a row in a message.
void check_power_rows(const PowerTable& table,
                      const std::function<std::string(std::size_t)>& place) {
  for (std::size_t i = 0; i < table.k.size(); ++i) {
    const double k = table.k[i];
    const double power = table.power[i];
    if (!(k > 0 && power > 0 && std::isfinite(k) && std::isfinite(power))) {
      throw InputError(fmt::format("{}: k is {} and P is {}; give positive, finite numbers",
                                   place(i), k, power));
    }
    if (i > 0 && std::log(k) <= std::log(table.k[i - 1])) {
      throw InputError(fmt::format("{}: k is {} after {}; give one spectrum, with k ascending",
                                   place(i), k, table.k[i - 1]));
    }
  }
}

void check_power_coverage(const PowerTable& table) {
  // Power laws take over at the ends, which must lie clear of the turnover and the oscillations.
  constexpr Interval kNeeded{0.005, 0.5};
  if (table.k.front() > kNeeded.lo || table.k.back() < kNeeded.hi) {
    throw InputError(
        fmt::format("{} has k from {} to {}; give a table that covers at least {} to {} h/Mpc",
                    table.name, table.k.front(), table.k.back(), kNeeded.lo, kNeeded.hi));
  }
  // Five rows in each oscillation, whose period is 0.06 h/Mpc. With three, r_LP is 0.2 Mpc/h off.
  constexpr double kWidestGap = 0.0125;
  for (std::size_t i = 1; table.k[i - 1] < 0.2; ++i) {
    if (table.k[i] - table.k[i - 1] <= kWidestGap) continue;
    throw InputError(fmt::format(
        "{} jumps from k = {} to {}, too far to follow the acoustic oscillations; give steps of at "
        "most {} h/Mpc up to k = 0.2",
        table.name, table.k[i - 1], table.k[i], kWidestGap));
  }
}

std::vector<double> logarithms(std::vector<double> values) {
  for (double& value : values) value = std::log(value);
  return values;
}

}  // namespace

PowerTable read_power_table(const std::string& path, const MemoryInputs& memory) {
  const PowerColumns columns = power_columns(io::read_document(path, memory));
  const Table& file = columns.table;
  PowerTable table{file.column(columns.k), file.column(columns.power), file.file, file.sha256};
  check_power_rows(table, [&](std::size_t row) { return file.place(row); });
  return table;
}

PowerSpline::PowerSpline(const PowerTable& table) {
  if (table.k.empty() || table.k.size() != table.power.size()) {
    throw InputError(fmt::format("{} has {} values of k and {} of P; give one P for each k",
                                 table.name, table.k.size(), table.power.size()));
  }
  check_power_rows(table,
                   [&](std::size_t i) { return fmt::format("{}, row {}", table.name, i + 1); });
  check_power_coverage(table);
  logarithm_ = Spline(logarithms(table.k), logarithms(table.power));
  // In an open universe CAMB's P can fall with k near the scale of curvature. Those rows do not
  // matter to the feature, and their slope must not be extrapolated.
  constexpr double kClearOfCurvature = 1e-3;
  if (logarithm_.first_slope() < -1) {
    const auto first = std::ranges::lower_bound(table.k, kClearOfCurvature) - table.k.begin();
    logarithm_ = Spline(logarithms({table.k.begin() + first, table.k.end()}),
                        logarithms({table.power.begin() + first, table.power.end()}));
  }
  if (std::abs(logarithm_.first_slope()) < 0.3 && (*this)(0.01) < (*this)(0.005)) {
    throw InputError(fmt::format(
        "{} is flat at small k and then falls, as a transfer function does; give the power "
        "spectrum P(k), which first rises as k^n_s",
        table.name));
  }
  if (logarithm_.first_slope() < -1 || logarithm_.last_slope() > -1) {
    throw InputError(
        fmt::format("{} starts as k^{:.2f} and ends as k^{:.2f}, which no linear spectrum does; "
                    "give k in h/Mpc and P(k) as its first two columns, or name them k and P",
                    table.name, logarithm_.first_slope(), logarithm_.last_slope()));
  }
}

double PowerSpline::operator()(double k) const { return std::exp(logarithm_(std::log(k))); }

}  // namespace linpoint
