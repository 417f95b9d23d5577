#include "model/table_basis.hpp"

#include <algorithm>
#include <cmath>

#include "data/matrix_checks.hpp"
#include "linpoint/detail/kernel_types.hpp"
#include "model/projection.hpp"
#include "model/series_basis.hpp"
#include "model/template_table.hpp"
#include "support/algebra.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// The upper triangular U whose columns combine the functions into orthogonal ones of rms 1.
Matrix orthonormaliser(const TemplateTable& table, Interval range) {
  constexpr int kPoints = 400;
  std::vector<double> r;
  r.reserve(kPoints);
  for (int i = 0; i < kPoints; ++i) r.push_back(std::lerp(range.lo, range.hi, (i + 0.5) / kPoints));
  Matrix values = smeared_functions(table, 0)(r);
  for (double& value : values.values()) value /= std::sqrt(kPoints);
  const Matrix triangle = algebra::qr_factor(values);
  const Matrix columns = algebra::transposed(triangle);
  for (std::size_t m = 0; m < columns.rows(); ++m) {
    if (triangle(m, m) > 1e-10 * std::sqrt(algebra::dot(columns.row(m), columns.row(m)))) continue;
    io::refuse(
        "function {} of {} is 0, or a combination of those before it, from {:g} to {:g} Mpc/h; "
        "drop it, or give --basis-prior",
        m + 1, table.name, range.lo, range.hi);
  }
  return algebra::upper_inverse(triangle);
}

/// The worst error of a slope, as a share of that slope, and the function that has it. A slope
/// below 1e-4 of a function's own size counts as that much, since a constant has none.
std::pair<double, std::size_t> worst_slope(const Projection& projection) {
  std::pair<double, std::size_t> worst;
  for (std::size_t m = 0; m < projection.slope_size.size(); ++m) {
    const double size =
        std::max(projection.slope_size[m], 1e-4 * std::abs(projection.polynomials(0, m)));
    if (size > 0) worst = std::max(worst, {projection.slope_error[m] / size, m});
  }
  return worst;
}

}  // namespace

void require_all_finite(std::span<const double> values, const std::string& subject) {
  const auto bad = std::ranges::find_if_not(values, [](double x) { return std::isfinite(x); });
  if (bad == values.end()) return;
  io::refuse("{}: entry {} is {}; give finite numbers", subject, bad - values.begin() + 1, *bad);
}

Matrix checked_covariance(Matrix matrix, std::size_t size, const std::string& subject) {
  if (matrix.rows() != size || matrix.columns() != size) {
    io::refuse("{} is {} x {}; give a matrix of {} x {}", subject, matrix.rows(), matrix.columns(),
               size, size);
  }
  require_all_finite(matrix.values(), subject);
  io::symmetrise(matrix, subject, [](std::size_t i) { return io::text("row {}", i + 1); });
  if (!algebra::cholesky(matrix)) {
    io::refuse(
        "{} is not positive definite: its smallest eigenvalue is {:.3g}; give a covariance with "
        "enough digits, in which no variable is fixed by the others",
        subject, algebra::eigenvalues(matrix).front());
  }
  return matrix;
}

TemplateTable used_functions(const ModelOptions& options) {
  TemplateTable table = options.tables.basis;
  table.values = algebra::columns_from(table.values, 0, candidate_degrees(options).hi + 1);
  return table;
}

Prior table_prior(const ModelOptions& options, Interval range) {
  const ModelTables& tables = options.tables;
  const std::size_t size = tables.basis.values.columns();
  Prior prior{std::vector<double>(size), {}};
  if (const Matrix& mean = tables.prior_mean.values; !mean.empty()) {
    if (mean.values().size() != size || std::min(mean.rows(), mean.columns()) != 1) {
      io::refuse("--basis-prior-mean: {} is {} x {}; give one row or column of {} means",
                 tables.prior_mean.name, mean.rows(), mean.columns(), size);
    }
    require_all_finite(mean.values(), tables.prior_mean.name);
    prior.mean.assign(mean.values().begin(), mean.values().end());
  }
  if (!tables.prior.values.empty()) {
    prior.covariance = checked_covariance(tables.prior.values, size,
                                          "the covariance of --basis-prior " + tables.prior.name);
    return prior;
  }
  require_coverage(tables.basis, range);
  prior.factor = orthonormaliser(used_functions(options), range);
  for (double& value : prior.factor.values())
    value *= options.prior.width * options.prior.amplitude;
  return prior;
}

BasisDescription table_basis(const ModelOptions& options, Interval window) {
  // A relative error of the slope moves a root by about that share of the feature's width.
  constexpr double kGoodEnough = 3e-5;
  constexpr double kWorstAllowed = 0.02;
  BasisDescription basis;
  basis.table = used_functions(options);
  basis.span = window;
  require_coverage(basis.table, window);
  const FunctionsAt functions = smeared_functions(basis.table, 0);
  std::size_t worst = 0;
  for (int degree = detail::kLowestDegree; degree <= detail::kHighestDegree; ++degree) {
    Projection projection = project(functions, window, degree);
    std::tie(basis.projection_error, worst) = worst_slope(projection);
    basis.projection = std::move(projection.polynomials);
    if (basis.projection_error < kGoodEnough) break;
  }
  if (basis.projection_error > kWorstAllowed) {
    io::refuse(
        "the samples are searched as polynomials of degree {} at most, which miss the slope of "
        "function {} of {} by {:.2g}% from {:g} to {:g} Mpc/h, where {:g}% is allowed; give a "
        "narrower --window, or smoother functions with enough digits",
        detail::kHighestDegree, worst + 1, basis.table.name, 100 * basis.projection_error,
        window.lo, window.hi, 100 * kWorstAllowed);
  }
  return basis;
}

void check_reach(const TemplateTable& table, Interval span, double smearing,
                 std::vector<std::string>& warnings) {
  // Below that separation the kernel's weight, which goes as r², is negligible.
  const double innermost = smearing / 4;
  const auto widened = [&](double sigmas) {
    return Interval{std::max(span.lo - sigmas * smearing, std::min(innermost, span.lo)),
                    span.hi + sigmas * smearing};
  };
  require_coverage(table, widened(3), smearing > 0 ? ", as smearing reaches beyond the bins" : "");
  const Interval wanted = widened(4.5);
  if (smearing == 0 || (table.s.front() <= wanted.lo && table.s.back() >= wanted.hi)) return;
  const std::string start = table.name + " ends within reach of the smearing";
  if (std::ranges::any_of(warnings, [&](const auto& seen) { return seen.starts_with(start); }))
    return;
  warnings.push_back(
      io::text("{}, so its functions were extended as straight lines; give them from {:.0f} to "
               "{:.0f} Mpc/h to avoid that",
               start, std::floor(wanted.lo), std::ceil(wanted.hi)));
}

}  // namespace linpoint
