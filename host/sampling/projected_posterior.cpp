// The polynomial is B u, where u are the deviates of the K functions of ξ_L. Turning them into
// v = Q u makes B Qᵀ upper triangular, as the kernels need it, with only its last K columns filled.
// That is the QR factorisation of Bᵀ with its rows and columns reversed. The same reflections turn
// the model's own factor, which is therefore appended.

#include "sampling/projected_posterior.hpp"

#include <algorithm>

#include "support/algebra.hpp"
#include "support/refuse.hpp"

namespace linpoint {

CurvePosterior projected_posterior(const std::vector<double>& mean, const Matrix& factor,
                                   const Matrix& projection) {
  const std::size_t size = mean.size();
  if (size == 0 || size > kMostCoefficients || projection.empty()) {
    io::refuse("cannot sample a model of {} coefficients", size);
  }
  const std::size_t terms = projection.rows();
  const std::size_t functions = std::min(size, projection.columns());
  const std::size_t others = size - functions;

  CurvePosterior posterior;
  posterior.mean.resize(terms);
  Matrix stacked(functions, terms + size);
  for (std::size_t k = 0; k < functions; ++k) {
    for (std::size_t m = 0; m < terms; ++m) {
      posterior.mean[m] += projection(m, k) * mean[others + k];
      for (std::size_t f = 0; f <= k; ++f) {
        stacked(k, terms - 1 - m) += projection(m, f) * factor(others + f, others + k);
      }
    }
    for (std::size_t m = 0; m < size; ++m) stacked(k, terms + m) = factor(m, others + k);
  }
  const Matrix turned = algebra::qr_factor(stacked);

  posterior.factor = Matrix(terms, terms);
  posterior.model_mean = mean;
  posterior.loadings = factor;
  posterior.searched = std::min(functions, terms);
  posterior.functions = functions;
  for (std::size_t k = 0; k < functions; ++k) {
    for (std::size_t m = 0; k < terms && m < terms - k; ++m) {
      posterior.factor(m, terms - 1 - k) = turned(k, terms - 1 - m);
    }
    for (std::size_t m = 0; m < size; ++m)
      posterior.loadings(m, size - 1 - k) = turned(k, terms + m);
  }
  return posterior;
}

}  // namespace linpoint
