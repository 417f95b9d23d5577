#include <cmath>

#include "linpoint/fit.hpp"
#include "model/templates.hpp"
#include "support/algebra.hpp"
#include "tests/support/files.hpp"
#include "tests/support/posteriors.hpp"

namespace linpoint::test {
namespace {

/// A single model's curve is Gaussian at each point.
void expect_closed_form(const Band& band, const Matrix& templates, const Posterior& posterior) {
  const std::vector<double> mean = algebra::product(templates, posterior.mean);
  const Matrix covariance = algebra::gram(algebra::product(templates, posterior.factor));
  ASSERT_EQ(band.mean.size(), mean.size());
  for (std::size_t p = 0; p < mean.size(); ++p) {
    const auto pull = [&](double value) { return (value - mean[p]) / std::sqrt(covariance(p, p)); };
    // Four times the Monte Carlo errors of 5e4 samples.
    EXPECT_NEAR(pull(band.mean[p]), 0, 0.018);
    EXPECT_NEAR(pull(band.median[p]), 0, 0.023);
    EXPECT_NEAR(pull(band.lo68[p]), -0.9945, 0.027);
    EXPECT_NEAR(pull(band.hi68[p]), 0.9945, 0.027);
    EXPECT_NEAR(pull(band.lo95[p]), -1.96, 0.048);
    EXPECT_NEAR(pull(band.hi95[p]), 1.96, 0.048);
  }
}

TEST(Bands, MatchTheClosedForm) {
  FitOptions options;
  options.model.smearing = 8.3;
  options.model.degree = 6;
  options.sampling.samples = 60'000;
  options.skip_checks = true;
  options.curves = true;
  const FitResult result = fit(example_measurement(), options);
  const Curves& curves = result.curves.value();
  EXPECT_EQ(curves.r.front(), 60);
  EXPECT_EQ(curves.r.back(), 120);
  const Posterior& posterior = result.family.selected().posterior;
  expect_closed_form(curves.observed, Templates{90, 10, 8.3}.at(curves.r, 6), posterior);
  expect_closed_form(curves.linear, Templates{90, 10, 0}.at(curves.r, 6), posterior);
}

}  // namespace
}  // namespace linpoint::test
