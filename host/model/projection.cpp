#include "model/projection.hpp"

#include <cmath>

#include "model/templates.hpp"
#include "support/algebra.hpp"

namespace linpoint {

Projection project(const FunctionsAt& functions, Interval window, int degree) {
  constexpr int kSteps = 200;
  std::vector<double> r;
  for (int i = 0; i <= kSteps; ++i) {
    r.push_back(std::lerp(window.lo, window.hi, static_cast<double>(i) / kSteps));
  }
  const Matrix powers =
      Templates{(window.lo + window.hi) / 2, (window.hi - window.lo) / 2, 0}.at(r, degree);
  const Matrix values = functions(r);
  const std::size_t size = powers.columns();
  const Matrix triangle = algebra::qr_factor(algebra::side_by_side(powers, values));

  Projection projection;
  projection.polynomials =
      algebra::product(algebra::upper_inverse(algebra::corner(triangle, size, size)),
                       algebra::columns_from(algebra::corner(triangle, size, triangle.columns()),
                                             size, values.columns()));
  const Matrix fitted = algebra::product(powers, projection.polynomials);
  for (std::size_t m = 0; m < values.columns(); ++m) {
    double errors = 0;
    double sizes = 0;
    for (std::size_t i = 0; i < kSteps; ++i) {
      const double rise = values(i + 1, m) - values(i, m);
      errors += std::pow(fitted(i + 1, m) - fitted(i, m) - rise, 2);
      sizes += rise * rise;
    }
    projection.slope_error.push_back(std::sqrt(errors * kSteps) / 2);
    projection.slope_size.push_back(std::sqrt(sizes * kSteps) / 2);
  }
  return projection;
}

}  // namespace linpoint
