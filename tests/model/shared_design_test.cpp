#include "model/shared_design.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "support/algebra.hpp"

namespace linpoint {
namespace {

/// Compares the shared factors with a factorisation of the observation's own rows.
void expect_same_as_own_fit(std::size_t bins, std::size_t size, double width, bool left_out) {
  std::mt19937 engine(bins + size);
  std::normal_distribution<double> normal;
  Matrix white(bins, size);
  for (double& value : white.values()) value = normal(engine);
  // One column is empty, as is a template of another multipole.
  for (std::size_t i = 0; i < bins; ++i) white(i, 1) = 0;
  Observation seen{std::vector<double>(bins), 1.5};
  for (double& value : seen.data) value = normal(engine);
  if (left_out) {
    for (std::size_t i = 0; i < bins; ++i) seen.u.push_back(normal(engine));
    seen.leverage = 0.6 / algebra::dot(seen.u, seen.u);
  }
  Prior prior;
  for (std::size_t m = 0; m < size; ++m) {
    prior.width.push_back(width * static_cast<double>(m + 1));
    prior.mean.push_back(width * normal(engine));
  }

  const Matrix data = seen.rewhitened(algebra::column(seen.data));
  const std::vector<Posterior> own =
      nested_posteriors({seen.rewhitened(white),
                         {data.values().begin(), data.values().end()},
                         seen.log_det + std::log(seen.remainder())},
                        prior, 2);
  const std::vector<Posterior> shared = SharedDesign(white).posteriors(seen, prior, 2);
  ASSERT_EQ(shared.size(), size - 1);
  for (std::size_t k = 0; k < own.size(); ++k) {
    EXPECT_NEAR(shared[k].log_evidence, own[k].log_evidence, 1e-9);
    EXPECT_NEAR(shared[k].chi2, own[k].chi2, 1e-9);
    EXPECT_NEAR(shared[k].complexity, own[k].complexity, 1e-9);
    for (std::size_t m = 0; m < own[k].mean.size(); ++m) {
      const double sigma = std::sqrt(own[k].covariance()(m, m));
      EXPECT_NEAR(shared[k].mean[m], own[k].mean[m], 1e-9 * sigma);
      for (std::size_t j = 0; j < own[k].mean.size(); ++j) {
        EXPECT_NEAR(shared[k].factor(m, j), own[k].factor(m, j), 1e-9 * sigma);
      }
    }
  }
}

TEST(SharedDesign, GivesThePosteriorsOfAMocksOwnFit) {
  for (const bool left_out : {false, true}) {
    for (const double width : {1e-3, 1.0, 1e4}) {
      expect_same_as_own_fit(25, 11, width, left_out);
      expect_same_as_own_fit(5, 9, width, left_out);
    }
  }
}

}  // namespace
}  // namespace linpoint
