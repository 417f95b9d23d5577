// The evidence is the density at y of a Gaussian with the mean A m and the covariance
// K − β u uᵀ, where K = I + A² X Xᵀ and A is the scale. In the eigenvectors of Xᵀ X, the products
// under K⁻¹ are sums over M terms, and the update of rank one follows from them.

#include "model/grid_evidence.hpp"

#include <cmath>
#include <numbers>

#include "support/algebra.hpp"

namespace linpoint {
namespace {

Matrix times_widths(const Matrix& design, const Prior& prior, std::size_t first,
                    std::size_t count) {
  Matrix part = algebra::columns_from(design, first, count);
  for (std::size_t i = 0; i < part.rows(); ++i) {
    for (std::size_t m = 0; m < count; ++m) part(i, m) *= prior.width[first + m];
  }
  return part;
}

/// The product of a vector with each column. Each sum keeps its order when the loop is vectorised.
void column_products(std::span<const double> x, const Matrix& columns, std::span<double> products) {
  std::ranges::fill(products, 0.0);
  double* sums = products.data();
  const std::size_t count = products.size();
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double* row = columns.row(i).data();
    const double factor = x[i];
#pragma omp simd
    for (std::size_t k = 0; k < count; ++k) sums[k] += factor * row[k];
  }
}

}  // namespace

GridEvidence::GridEvidence(const Matrix& white_design, Prior prior, std::size_t fixed)
    : prior_(std::move(prior)), fixed_(fixed) {
  const Matrix stacked = algebra::side_by_side(times_widths(white_design, prior_, 0, fixed),
                                               algebra::identity(white_design.rows()));
  absorb_ = algebra::transposed(algebra::qr_factor(algebra::transposed(stacked)));
}

void GridEvidence::add(const Matrix& white_design) {
  const std::size_t size = white_design.columns() - fixed_;
  const Matrix absorbed = algebra::solve_lower(
      absorb_, algebra::side_by_side(times_widths(white_design, prior_, fixed_, size),
                                     algebra::column(algebra::product(white_design, prior_.mean))));
  const Matrix x = algebra::columns_from(absorbed, 0, size);
  const Matrix mean = algebra::columns_from(absorbed, size, 1);
  algebra::Eigensystem system = algebra::eigensystem(algebra::gram(algebra::transposed(x)));

  Decomposition& model = models_.emplace_back();
  model.directions = algebra::side_by_side(algebra::product(x, system.vectors), mean);
  model.eigenvalues = std::move(system.values);
  for (double& value : model.eigenvalues) value = std::max(value, 0.0);
  model.of_mean.resize(size + 1);
  column_products(mean.values(), model.directions, model.of_mean);
}

std::vector<double> GridEvidence::log_evidences(const Observation& observation,
                                                double scale) const {
  const std::vector<double> y = algebra::solve_lower(absorb_, observation.data);
  const bool left_out = !observation.u.empty();
  const std::vector<double> u =
      left_out ? algebra::solve_lower(absorb_, observation.u) : std::vector<double>(y.size());
  double constant =
      observation.log_det + static_cast<double>(y.size()) * std::log(2 * std::numbers::pi);
  for (std::size_t i = 0; i < y.size(); ++i) constant += 2 * std::log(absorb_(i, i));
  const double yy = algebra::dot(y, y);
  const double uy = algebra::dot(u, y);
  const double uu = algebra::dot(u, u);

  const std::size_t size = prior_.mean.size() - fixed_;
  std::vector<double> of_y(size + 1);
  std::vector<double> of_u(size + 1);
  std::vector<double> evidences;
  evidences.reserve(models_.size());
  for (const Decomposition& model : models_) {
    column_products(y, model.directions, of_y);
    if (left_out) column_products(u, model.directions, of_u);
    // The residual is r = y − A m.
    double rr = yy + scale * (scale * model.of_mean[size] - 2 * of_y[size]);
    double ur = uy - scale * of_u[size];
    double uku = uu;
    double determinant = 1;
    for (std::size_t k = 0; k < size; ++k) {
      const double gain = 1 + scale * scale * model.eigenvalues[k];
      const double share = scale * scale / gain;
      const double of_r = of_y[k] - scale * model.of_mean[k];
      rr -= share * of_r * of_r;
      ur -= share * of_u[k] * of_r;
      uku -= share * of_u[k] * of_u[k];
      determinant *= gain;
    }
    const double left = 1 - observation.leverage * uku;
    const double chi2 = rr + observation.leverage * ur * ur / left;
    evidences.push_back(-(chi2 + std::log(determinant * left) + constant) / 2);
  }
  return evidences;
}

}  // namespace linpoint
