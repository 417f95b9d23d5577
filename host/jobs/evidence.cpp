#include "linpoint/evidence.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/diagnosis.hpp"
#include "model/ranking.hpp"
#include "data/matrix_checks.hpp"
#include "support/algebra.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

void require_all_finite(std::span<const double> values, const std::string& subject) {
  const auto bad = std::ranges::find_if_not(values, [](double x) { return std::isfinite(x); });
  if (bad == values.end()) return;
  io::refuse("{}: entry {} is {}; give finite numbers", subject, bad - values.begin() + 1, *bad);
}

/// The symmetric part of a covariance that should be `size` × `size`.
Matrix symmetric_covariance(Matrix matrix, std::size_t size, const std::string& subject) {
  if (matrix.rows() != size || matrix.columns() != size) {
    io::refuse("{} is {} x {}; give a matrix of {} x {}", subject, matrix.rows(), matrix.columns(),
               size, size);
  }
  require_all_finite(matrix.values(), subject);
  io::symmetrise(matrix, subject, [](std::size_t i) { return io::text("row {}", i + 1); });
  return matrix;
}

Matrix lower_factor(const Matrix& covariance, const std::string& subject) {
  std::optional<Matrix> factor = algebra::cholesky(covariance);
  if (!factor) {
    io::refuse(
        "{} is not positive definite: its smallest eigenvalue is {:.3g}; give a covariance with "
        "enough digits, in which no variable is fixed by the others",
        subject, algebra::eigenvalues(covariance).front());
  }
  return std::move(*factor);
}

/// Whitens designs by the noise of a problem, whichever form that has.
class Noise {
 public:
  explicit Noise(const LinearProblem& problem) : problem_(problem) {
    const std::size_t count = problem.data.size();
    if (count == 0) io::refuse("the problem has no data; give at least one value");
    require_all_finite(problem.data, "the data");
    if (problem.errors.empty() == problem.covariance.empty()) {
      io::refuse("the data need a covariance or errors; give one of --cov and --error-column");
    }
    if (problem.errors.empty()) {
      const std::string subject = "the covariance of the data";
      factor_ = lower_factor(symmetric_covariance(problem.covariance, count, subject), subject);
    } else if (problem.errors.size() != count) {
      io::refuse("there are {} data and {} errors; give one each", count, problem.errors.size());
    }
    for (std::size_t i = 0; i < problem.errors.size(); ++i) {
      if (problem.errors[i] > 0 && std::isfinite(problem.errors[i])) continue;
      io::refuse("the error of datum {} is {}; give a positive one", i + 1, problem.errors[i]);
    }
  }

  Whitened whitened(const Matrix& design) const {
    if (!factor_.empty()) return whiten(factor_, design, problem_.data);
    Whitened result{design, problem_.data};
    for (std::size_t i = 0; i < result.data.size(); ++i) {
      const double error = problem_.errors[i];
      for (double& value : result.design.row(i)) value /= error;
      result.data[i] /= error;
      result.log_det_covariance += 2 * std::log(error);
    }
    return result;
  }

 private:
  const LinearProblem& problem_;
  Matrix factor_;
};

/// With both the rows and the columns in reverse order.
Matrix reversed(Matrix matrix) {
  std::ranges::reverse(matrix.values());
  return matrix;
}

/// Fits the first `size` columns of a whitened design. With the prior covariance U Uᵀ and a = U u,
/// the u are independent, of unit width. An upper triangular U keeps the posterior's factor so.
Contender fit_leading(Whitened problem, std::vector<double> prior_mean,
                      const Matrix& prior_covariance, std::size_t size,
                      const std::string& subject) {
  const Matrix lower =
      lower_factor(reversed(algebra::corner(prior_covariance, size, size)), subject);
  const Matrix upper = reversed(lower);
  prior_mean.resize(size);
  std::ranges::reverse(prior_mean);
  DiagonalPrior unit{algebra::solve_lower(lower, prior_mean), std::vector<double>(size, 1)};
  std::ranges::reverse(unit.mean);

  problem.design =
      algebra::product(algebra::corner(problem.design, problem.data.size(), size), upper);
  Contender model = std::move(nested_contenders(problem, unit, size).front());
  model.posterior.mean = algebra::product(upper, model.posterior.mean);
  model.posterior.factor = algebra::product(upper, model.posterior.factor);
  for (std::size_t m = 0; m < size; ++m) model.prior_term -= std::log(upper(m, m));
  return model;
}

void require_design(const LinearModel& model, std::size_t data_count) {
  const Matrix& design = model.design;
  if (design.rows() != data_count || design.empty()) {
    io::refuse(
        "the design of {} is {} x {}; give a row for each of the {} data, and a column for each "
        "parameter",
        model.name, design.rows(), design.columns(), data_count);
  }
  require_all_finite(design.values(), "the design of " + model.name);
  if (!model.prior_mean.empty() && model.prior_mean.size() != design.columns()) {
    io::refuse("the prior mean of {} has {} values; give one for each of the {} parameters",
               model.name, model.prior_mean.size(), design.columns());
  }
  require_all_finite(model.prior_mean, "the prior mean of " + model.name);
}

std::vector<Contender> fit_sizes(const LinearModel& model, const Whitened& problem,
                                 const std::optional<Bounds<int>>& asked) {
  const std::size_t columns = model.design.columns();
  const std::string subject = "the prior covariance of " + model.name;
  const Matrix covariance = symmetric_covariance(model.prior_covariance, columns, subject);
  const Bounds<std::size_t> sizes =
      asked ? sizes_within(*asked, columns, model.name) : Bounds<std::size_t>{columns, columns};
  std::vector<Contender> contenders;
  for (std::size_t size = sizes.lo; size <= sizes.hi; ++size) {
    contenders.push_back(fit_leading(problem, model.prior_mean, covariance, size, subject));
  }
  return contenders;
}

}  // namespace

EvidenceResult evidence(const LinearProblem& problem, const EvidenceOptions& options) {
  const Noise noise(problem);
  if (problem.models.empty()) io::refuse("there is no model; give at least one --design");
  Contest contest(problem.data.size());
  for (const LinearModel& model : problem.models) {
    require_design(model, problem.data.size());
    contest.add({model.name, "as given"},
                fit_sizes(model, noise.whitened(model.design), options.sizes));
  }

  EvidenceResult result;
  result.options = options;
  result.ranking = contest.rank(options.beliefs);
  result.sources = problem.sources;
  result.warnings = diagnose(result.ranking);
  return result;
}

}  // namespace linpoint
