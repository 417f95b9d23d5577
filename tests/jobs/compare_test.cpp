#include "linpoint/compare.hpp"

#include <cmath>
#include <numbers>

#include "support/algebra.hpp"
#include "tests/jobs/mock_survey.hpp"
#include "tests/support/files.hpp"

namespace linpoint::test {
namespace {

using testing::HasSubstr;

/// The first four templates of the polynomial basis, at separations between those of the bins.
TemplateTable tabulated_cubic() {
  TemplateTable table{"cubic", {}, Matrix(200, 4)};
  for (int i = 0; i < 200; ++i) {
    const double t = (table.s.emplace_back(40.3 + i / 2.0) - 90) / 10;
    for (int m = 0; m < 4; ++m) table.values(i, m) = std::pow(t, m) / std::tgamma(m + 1);
  }
  return table;
}

CompareOptions with_table() {
  CompareOptions options;
  options.bases = {"none"};
  options.template_tables = {tabulated_cubic()};
  return options;
}

TEST(Compare, TheSeriesAreThoseOfAFit) {
  const Measurement mock = mock_measurement();
  FitOptions fitted = quick_options();
  CompareOptions options;
  options.model = fitted.model;
  const Ranking ranking = compare(mock, options).ranking;
  ASSERT_EQ(ranking.models.size(), 3U * 8U);
  for (const std::size_t family : {0, 1}) {
    fitted.model.basis = family == 0 ? Basis::laguerre : Basis::polynomial;
    const ModelFamily expected = fit(mock, fitted).family;
    for (std::size_t i = 0; i < 8; ++i) {
      EXPECT_EQ(ranking.models[8 * family + i].posterior.log_evidence,
                expected.models[i].posterior.log_evidence);
    }
    EXPECT_EQ(ranking.models[ranking.families[family].selected].size(),
              expected.selected_degree + 1U);
  }
}

TEST(Compare, EigenvectorsHaveTheEvidenceOfIndependentModes) {
  const Measurement mock = mock_measurement();
  CompareOptions options;
  options.bases = {"eigenvectors"};
  options.sizes = {1, 15};
  const CompareResult result = compare(mock, options);
  const algebra::Eigensystem modes = algebra::eigensystem(result.data.covariance);
  const std::vector<double> y =
      algebra::product(algebra::transposed(modes.vectors), result.data.xi);
  ASSERT_EQ(result.ranking.models.size(), 15U);
  for (const RankedModel& model : result.ranking.models) {
    double expected = 0;
    for (std::size_t k = 0; k < 15; ++k) {
      // A unit vector has an rms of w A = 0.02 if its coefficient is that times the root of N.
      const double variance = modes.values[k] + (k + model.size() >= 15 ? 15 * 0.02 * 0.02 : 0);
      expected -= (y[k] * y[k] / variance + std::log(2 * std::numbers::pi * variance)) / 2;
    }
    // Rounding, in a covariance whose condition number is some hundreds.
    EXPECT_NEAR(model.posterior.log_evidence, expected, 1e-9) << model.size();
  }
}

TEST(Compare, ATableOfPolynomialsIsThePolynomialBasis) {
  for (const bool bin_average : {false, true}) {
    CompareOptions options = with_table();
    options.bases = {"polynomial"};
    options.model.degree = 3;
    options.model.bin_average = bin_average;
    options.sizes = {4, 4};
    options.template_means = {2e-3, 0, -2e-3, 0};
    options.template_widths = {0.02};
    const Ranking ranking = compare(mock_measurement(), options).ranking;
    ASSERT_EQ(ranking.models.size(), 2U);
    // Forty knots from its ends, a cubic spline follows a cubic to rounding.
    EXPECT_NEAR(ranking.models[0].posterior.log_evidence, ranking.models[1].posterior.log_evidence,
                1e-9);
  }
}

TEST(Compare, TheDefaultPriorIgnoresHowATemplateIsScaled) {
  const Measurement mock = mock_measurement();
  CompareOptions options = with_table();
  const double expected = compare(mock, options).ranking.models.back().posterior.log_evidence;
  for (std::size_t i = 0; i < 200; ++i) options.template_tables[0].values(i, 2) *= -1e6;
  // Rounding.
  EXPECT_NEAR(compare(mock, options).ranking.models.back().posterior.log_evidence, expected, 1e-9);
}

TEST(Compare, RefusesBadOptionsAndTables) {
  using Change = void (*)(CompareOptions&);
  const std::pair<Change, const char*> cases[] = {
      {[](CompareOptions& o) { o.bases = {"polynomial,splines"}; }, "cannot use 'splines'"},
      {[](CompareOptions& o) { o.bases = {"laguerre"}; }, "--bases without laguerre"},
      {[](CompareOptions& o) { o.template_tables.clear(); }, "give --templates"},
      {[](CompareOptions& o) { o.template_widths.assign(2, 1); }, "has 2 values"},
      {[](CompareOptions& o) { o.template_widths = {0}; }, "--template-widths is 0"},
      {[](CompareOptions& o) { o.data.range.hi = 150; }, "the fit needs 62 to 150"},
      {[](CompareOptions& o) { o.template_tables[0].values = Matrix(200, 1); }, "an rms of 0"}};
  const Measurement mock = mock_measurement();
  for (const auto& [change, message] : cases) {
    CompareOptions options = with_table();
    change(options);
    EXPECT_THAT(error_of([&] { compare(mock, options); }), HasSubstr(message));
  }

  const Scratch scratch;
  const std::pair<const char*, const char*> files[] = {
      {"# s f\n60 1\n60 2\n", "line 3: the separation is 60"},
      {"60 1\n70 nan\n", "line 2 holds nan"},
      {"60\n70\n", "a column for each template"}};
  for (const auto& entry : files) {
    EXPECT_THAT(error_of([&] { read_templates(scratch.write("t.txt", entry.first)); }),
                HasSubstr(entry.second));
  }
}

}  // namespace
}  // namespace linpoint::test
