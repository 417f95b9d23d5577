#include "linpoint/evidence.hpp"

#include <cmath>
#include <numbers>

#include "support/algebra.hpp"
#include "tests/support/files.hpp"

namespace linpoint::test {
namespace {

using testing::HasSubstr;

/// These problems are small and well conditioned, so only rounding separates two routes.
constexpr double kRounding = 1e-9;

Matrix correlated(std::size_t size, double variance, double correlation) {
  Matrix matrix(size, size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      const auto a = static_cast<double>(i + 1);
      const auto b = static_cast<double>(j + 1);
      matrix(i, j) = variance * std::sqrt(a * b) * std::pow(correlation, std::abs(a - b));
    }
  }
  return matrix;
}

/// Nine correlated data, with powers and with waves, each under a correlated prior off zero.
LinearProblem rival_problem() {
  LinearProblem problem;
  problem.covariance = correlated(9, 0.01, 0.4);
  problem.models = {{"powers", Matrix(9, 4), {0.5, -1, 0.2, 0}, correlated(4, 2, 0.6)},
                    {"waves", Matrix(9, 3), {1, 0, 0.3}, correlated(3, 1, -0.5)}};
  for (int i = 0; i < 9; ++i) {
    const double x = i / 4.0 - 1;
    problem.data.push_back(1 + x - x * x + 0.1 * std::sin(i * i));
    for (int m = 0; m < 4; ++m) problem.models[0].design(i, m) = std::pow(x, m);
    for (int m = 0; m < 3; ++m) problem.models[1].design(i, m) = std::cos(m * (x + 1));
  }
  return problem;
}

/// ln N(x; mean, covariance).
double log_density(std::vector<double> x, std::span<const double> mean, const Matrix& covariance) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] -= mean[i];
  const Matrix factor = algebra::cholesky(covariance).value();
  x = algebra::solve_lower(factor, x);
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    sum -= (x[i] * x[i] + std::log(2 * std::numbers::pi)) / 2 + std::log(factor(i, i));
  }
  return sum;
}

TEST(Evidence, AgreesWithTheDensitiesThatDefineIt) {
  const LinearProblem problem = rival_problem();
  const Ranking ranking = evidence(problem, {Bounds<int>{1, 4}, {3, 1}}).ranking;
  ASSERT_EQ(ranking.models.size(), 4U + 3U);

  // A Gaussian's log-density at 0 is ½ [ln det F − aᵀ F a − M ln 2π].
  const auto half_bracket = [](const std::vector<double>& mean, const Matrix& covariance) {
    return log_density(std::vector<double>(covariance.rows()), mean, covariance) +
           static_cast<double>(covariance.rows()) * std::log(2 * std::numbers::pi) / 2;
  };
  std::vector<LogOdds> terms;
  for (const RankedModel& model : ranking.models) {
    const LinearModel& whole = problem.models[model.family];
    const Matrix design = algebra::corner(whole.design, 9, model.size());
    const Matrix prior = algebra::corner(whole.prior_covariance, model.size(), model.size());
    const std::span mean(whole.prior_mean.data(), model.size());
    Matrix marginal = algebra::gram(algebra::product(design, algebra::cholesky(prior).value()));
    for (std::size_t i = 0; i < 81; ++i) marginal.values()[i] += problem.covariance.values()[i];
    const Posterior& posterior = model.posterior;
    EXPECT_NEAR(posterior.log_evidence,
                log_density(problem.data, algebra::product(design, mean), marginal), kRounding);

    // Bayes' theorem, at a point that is special to neither distribution.
    const std::vector<double> a(model.size(), 0.3);
    EXPECT_NEAR(log_density(a, posterior.mean, posterior.covariance()) + posterior.log_evidence,
                log_density(problem.data, algebra::product(design, a), problem.covariance) +
                    log_density(a, mean, prior),
                kRounding);
    terms.push_back({half_bracket(whole.prior_mean, prior),
                     -half_bracket(posterior.mean, posterior.covariance()),
                     std::log(model.family == 0 ? 3 : 1)});
  }

  double weight = 0;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const LogOdds& odds = ranking.models[i].log_odds;
    EXPECT_NEAR(odds.prior, terms[i].prior - terms[ranking.best].prior, kRounding);
    EXPECT_NEAR(odds.data, terms[i].data - terms[ranking.best].data, kRounding);
    EXPECT_NEAR(odds.belief, terms[i].belief - terms[ranking.best].belief, kRounding);
    EXPECT_NEAR(odds.total, odds.prior + odds.data + odds.belief, kRounding);
    EXPECT_LE(odds.total, 0);
    weight += ranking.models[i].weight;
  }
  EXPECT_NEAR(weight, 1, kRounding);
}

TEST(Evidence, ErrorsAreADiagonalCovariance) {
  LinearProblem problem = rival_problem();
  problem.covariance = correlated(9, 0.01, 0);
  const double expected = evidence(problem).ranking.models[0].posterior.log_evidence;
  for (int i = 0; i < 9; ++i) problem.errors.push_back(std::sqrt(problem.covariance(i, i)));
  problem.covariance = {};
  EXPECT_NEAR(evidence(problem).ranking.models[0].posterior.log_evidence, expected, kRounding);
}

TEST(Evidence, BeliefsCanOverturnTheData) {
  const LinearProblem problem = rival_problem();
  EXPECT_EQ(evidence(problem, {{}, {1e9, 1}}).ranking.selected, 0U);
  EXPECT_EQ(evidence(problem, {{}, {1, 1e9}}).ranking.selected, 1U);
  EXPECT_EQ(evidence(problem, {Bounds<int>{2, 3}, {1, 1, 1e30, 1}}).ranking.selected, 2U);
}

TEST(Evidence, WarnsIfEveryModelFitsPoorly) {
  LinearProblem problem = rival_problem();
  EXPECT_THAT(evidence(problem).warnings, testing::IsEmpty());
  problem.data[4] += 5;
  EXPECT_THAT(evidence(problem).warnings, testing::ElementsAre(HasSubstr("fits poorly")));
}

TEST(Evidence, RefusesBadProblems) {
  using Change = void (*)(LinearProblem&);
  const std::pair<Change, const char*> cases[] = {
      {[](LinearProblem& p) { p.data.clear(); }, "no data"},
      {[](LinearProblem& p) { p.data[1] = NAN; }, "entry 2 is nan"},
      {[](LinearProblem& p) { p.data.pop_back(); }, "is 9 x 9; give a matrix of 8 x 8"},
      {[](LinearProblem& p) { p.errors = p.data; }, "one of --cov and --error-column"},
      {[](LinearProblem& p) { p.covariance(0, 1) = 1; }, "symmetric"},
      {[](LinearProblem& p) { p.covariance(0, 0) = 1e-9; }, "not positive definite"},
      {[](LinearProblem& p) { p.models.clear(); }, "no model"},
      {[](LinearProblem& p) { p.models[1].design = Matrix(3, 9); }, "design of waves is 3 x 9"},
      {[](LinearProblem& p) { p.models[0].prior_mean = {1}; }, "mean of powers has 1 values"},
      {[](LinearProblem& p) { p.models[0].prior_covariance = Matrix(4, 4); },
       "prior covariance of powers"}};
  for (const auto& [change, message] : cases) {
    LinearProblem problem = rival_problem();
    change(problem);
    EXPECT_THAT(error_of([&] { evidence(problem); }), HasSubstr(message));
  }
  const std::pair<EvidenceOptions, const char*> options[] = {
      {{Bounds<int>{4, 4}, {}}, "waves has 3 templates"},
      {{{}, {1, 2, 3}}, "--beliefs has 3 values"},
      {{{}, {1, 0}}, "--beliefs is 0"}};
  for (const auto& entry : options) {
    EXPECT_THAT(error_of([&] { evidence(rival_problem(), entry.first); }), HasSubstr(entry.second));
  }
}

TEST(ProblemFiles, AreReadByColumnAndRefusedByPlace) {
  const Scratch scratch;
  ProblemFiles good;
  good.data = scratch.write("data.csv", "site,Y,dy\nnorth,1.5,0.1\neast,2.5,0.2\nwest,3,0.3\n");
  good.data_column = "y";
  good.error_column = "3";
  good.designs = {scratch.write("line.txt", "1 0\n1 1\n1 2\n")};
  good.prior_means = {scratch.write("mean.txt", "4 5\n")};
  good.prior_widths = {3};
  const LinearProblem problem = read_problem(good);
  EXPECT_THAT(problem.data, testing::ElementsAre(1.5, 2.5, 3));
  EXPECT_THAT(problem.errors, testing::ElementsAre(0.1, 0.2, 0.3));
  EXPECT_THAT(problem.models.at(0).prior_mean, testing::ElementsAre(4, 5));
  EXPECT_EQ(problem.models.at(0).prior_covariance, algebra::diagonal(std::vector{9.0, 9.0}));

  using Change = void (*)(ProblemFiles&);
  const std::pair<Change, const char*> cases[] = {
      {[](ProblemFiles& f) { f.data_column = "z"; }, "does not have; choose among"},
      {[](ProblemFiles& f) { f.data_column = "1"; }, "line 2: column 1 (site) is north"},
      {[](ProblemFiles& f) { f.data_column = f.error_column = ""; }, "with --data-column"},
      {[](ProblemFiles& f) { f.prior_widths.clear(); }, "depends on the prior"},
      {[](ProblemFiles& f) { f.prior_widths.push_back(2); }, "2 values for 1 of --design"},
      {[](ProblemFiles& f) { f.prior_means = f.designs; }, "as one row or one column"}};
  for (const auto& [change, message] : cases) {
    ProblemFiles files = good;
    change(files);
    EXPECT_THAT(error_of([&] { read_problem(files); }), HasSubstr(message));
  }
  scratch.write("line.txt", "1 0\n1 nan\n1 2\n");
  EXPECT_THAT(error_of([&] { read_problem(good); }), HasSubstr("line.txt, line 2"));
}

}  // namespace
}  // namespace linpoint::test
