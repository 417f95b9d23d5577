#include "model/templates.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace linpoint {
namespace {

/// The integrals over r > 0 of t^m / m! under a one-dimensional Gaussian around s. Their
/// recurrence is stable, where the equivalent sum of Laguerre functions cancels badly.
std::vector<double> half_line_moments(const Templates& templates, double s, std::size_t count) {
  const double x = s / templates.smearing;
  const double width = templates.smearing / templates.scale;
  const double t = (s - templates.centre) / templates.scale;
  double boundary = width * std::exp(-x * x / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;

  std::vector<double> moments(count);
  moments[0] = std::erfc(-x / std::numbers::sqrt2) / 2;
  for (std::size_t m = 1; m < count; ++m) {
    const double earlier = m > 1 ? moments[m - 2] : 0;
    moments[m] = (t * moments[m - 1] + width * width * earlier + boundary) / static_cast<double>(m);
    boundary *= -templates.centre / templates.scale / static_cast<double>(m);
  }
  return moments;
}

void fill_smeared(const Templates& templates, double separation, std::span<double> row) {
  // The functions are even and smooth in s, but the formula is 0/0 at s = 0.
  const double s = std::max(std::abs(separation), 1e-5 * templates.smearing);
  const std::vector<double> direct = half_line_moments(templates, s, row.size());
  const std::vector<double> mirror = half_line_moments(templates, -s, row.size());
  const double curvature = templates.smearing / s * templates.smearing / templates.scale;
  row[0] = 1;
  for (std::size_t m = 1; m < row.size(); ++m) {
    row[m] = direct[m] + mirror[m] + curvature * (direct[m - 1] - mirror[m - 1]);
  }
}

void fill_powers(double t, std::span<double> row) {
  row[0] = 1;
  for (std::size_t m = 1; m < row.size(); ++m) row[m] = row[m - 1] * t / static_cast<double>(m);
}

}  // namespace

Matrix Templates::at(std::span<const double> separations, int degree) const {
  Matrix values(separations.size(), degree + 1);
  for (std::size_t i = 0; i < separations.size(); ++i) {
    if (smearing > 0) {
      fill_smeared(*this, separations[i], values.row(i));
    } else {
      fill_powers((separations[i] - centre) / scale, values.row(i));
    }
  }
  return values;
}

}  // namespace linpoint
