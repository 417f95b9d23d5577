// The stacked system of posterior.cpp has the same triangle as [R width, Qᵀ y; I, mean / width],
// whose size does not grow with the number of bins.

#include "model/shared_design.hpp"

#include <cmath>

#include "support/algebra.hpp"

namespace linpoint {
namespace {

/// Adds `factor` times `from` to `to`.
void add_multiple(double* to, double factor, const double* from, std::size_t count) {
#pragma omp simd
  for (std::size_t j = 0; j < count; ++j) to[j] += factor * from[j];
}

/// Turns `upper`, whose diagonal is not negative, into the leading rows of the R of [upper; rows],
/// by Householder reflections. The first `full` rows are full, and each later one starts a column
/// after the last, from column 1.
void absorb_rows(Matrix& upper, Matrix rows, std::size_t full) {
  std::vector<double> products(upper.columns());
  for (std::size_t k = 0; k < upper.rows(); ++k) {
    const std::size_t begun = std::min(rows.rows(), full + k);
    const std::size_t count = upper.columns() - k;
    std::fill_n(products.begin(), count, 0.0);
    for (std::size_t i = 0; i < begun; ++i) {
      add_multiple(products.data(), rows(i, k), &rows(i, k), count);
    }
    if (products[0] == 0) continue;
    double* top = &upper(k, k);
    const double norm = std::sqrt(top[0] * top[0] + products[0]);
    const double corner = top[0];
    const double per_norm = 1 / norm;
    const double per_head = 1 / (corner + norm);
#pragma omp simd
    for (std::size_t j = 0; j < count; ++j) {
      const double turned = (top[j] * corner + products[j]) * per_norm;
      products[j] = (top[j] + turned) * per_head;
      top[j] = turned;
    }
    for (std::size_t i = 0; i < begun; ++i) {
      add_multiple(&rows(i, k), -rows(i, k), products.data(), count);
    }
  }
}

/// The inverse of the square part of a triangle.
Matrix inverse_of_square(const Matrix& triangle) {
  const std::size_t size = triangle.rows();
  Matrix inverse(size, size);
  for (std::size_t m = size; m-- > 0;) {
    const double reciprocal = 1 / triangle(m, m);
    inverse(m, m) = reciprocal;
    for (std::size_t j = m + 1; j < size; ++j) {
      add_multiple(&inverse(m, j), -reciprocal * triangle(m, j), &inverse(j, j), size - j);
    }
  }
  return inverse;
}

}  // namespace

void SharedDesign::factorise() const {
  const std::size_t size = white_.columns();
  Matrix both(size, size + white_.rows());
  absorb_rows(both, algebra::side_by_side(white_, algebra::identity(white_.rows())), white_.rows());
  r_ = algebra::corner(both, size, size);
  q_ = algebra::transposed(algebra::columns_from(both, size, white_.rows()));
}

std::vector<Posterior> SharedDesign::posteriors(const Observation& seen, const Prior& prior,
                                                std::size_t fewest) const {
  std::call_once(factorised_, [this] { factorise(); });
  const std::size_t size = white_.columns();
  const std::size_t bins = white_.rows();

  // The inverse of I − β u uᵀ is I + v vᵀ, with v along u. So vᵀ [W, y] is one more datum.
  const double remainder = seen.remainder();
  const double stretch = std::sqrt(seen.leverage / remainder);
  std::vector<double> extra = seen.u;
  for (double& value : extra) value *= stretch;

  Matrix rows(size + 1, size + 1);
  for (std::size_t i = 0; i < extra.size(); ++i) {
    add_multiple(&rows(0, 0), extra[i], white_.row(i).data(), size);
  }
  rows(0, size) = algebra::dot(extra, seen.data);
  std::vector<double> turned(size);
  for (std::size_t i = 0; i < bins; ++i) {
    add_multiple(turned.data(), seen.data[i], q_.row(i).data(), size);
  }
  Matrix triangle(size, size + 1);
  for (std::size_t m = 0; m < size; ++m) {
    for (std::size_t j = m; j < size; ++j) triangle(m, j) = r_(m, j) * prior.width[j];
    triangle(m, size) = turned[m];
    rows(0, m) *= prior.width[m];
    rows(m + 1, m) = 1;
    rows(m + 1, size) = prior.mean[m] / prior.width[m];
  }
  absorb_rows(triangle, std::move(rows), 2);
  return posteriors_from({white_, seen.data, extra, seen.log_det + std::log(remainder)}, prior,
                         triangle, inverse_of_square(triangle), fewest);
}

}  // namespace linpoint
