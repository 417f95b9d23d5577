#include "model/observation.hpp"

#include <cmath>

#include "support/algebra.hpp"

namespace linpoint {

double Observation::remainder() const { return 1 - leverage * algebra::dot(u, u); }

// I + c u uᵀ whitens I − β u uᵀ if (1 + c |u|²)² is 1 / (1 − β |u|²). That matrix is not
// triangular, which a fit does not need.
Matrix Observation::rewhitened(Matrix white) const {
  if (u.empty()) return white;
  const double root = std::sqrt(remainder());
  const double c = leverage / (root * (1 + root));
  std::vector<double> along(white.columns());
  for (std::size_t i = 0; i < u.size(); ++i) {
    for (std::size_t k = 0; k < along.size(); ++k) along[k] += u[i] * white(i, k);
  }
  for (std::size_t i = 0; i < u.size(); ++i) {
    for (std::size_t k = 0; k < along.size(); ++k) white(i, k) += c * u[i] * along[k];
  }
  return white;
}

}  // namespace linpoint
