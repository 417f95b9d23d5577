#include "jobs/statistics.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "sampling/deviates.hpp"

namespace linpoint::test {
namespace {

MockResult mock_at(double median, double error, double feature_fraction = 1) {
  MockResult mock;
  mock.feature_fraction = feature_fraction;
  mock.r_lp = {median, median - error, median + error, median - 2 * error, median + 2 * error};
  return mock;
}

TEST(Statistics, AreThoseOfTheDetectedMocks) {
  const std::vector mocks{mock_at(90, 1), mock_at(92, 2), mock_at(94, 4), mock_at(96, 2),
                          mock_at(50, 9, 0.5)};
  const Performance found = performance_of(mocks, &MockResult::r_lp, 92.5);
  EXPECT_DOUBLE_EQ(found.bias.value().value, 0.5);
  EXPECT_DOUBLE_EQ(found.scatter.value().value, std::sqrt(20.0 / 3));
  EXPECT_DOUBLE_EQ(found.median_error.value().value, 2);
  EXPECT_DOUBLE_EQ(found.coverage68.value().value, 0.5);
  EXPECT_DOUBLE_EQ(found.coverage95.value().value, 0.75);

  const Performance blind = performance_of(mocks, &MockResult::r_lp, {});
  EXPECT_TRUE(blind.scatter);
  EXPECT_FALSE(blind.bias || blind.coverage68 || blind.coverage95);
  EXPECT_FALSE(performance_of(std::span(mocks).subspan(3), &MockResult::r_lp, 92.5).mean);
}

TEST(Statistics, AShareOfAllStillHasAnError) { EXPECT_DOUBLE_EQ(share_of(9, 9).error, 0.05); }

TEST(Statistics, ErrorsAreTheScatterBetweenEnsembles) {
  constexpr int kEnsembles = 300;
  constexpr std::size_t kMocks = 300;
  std::vector<Performance> all;
  for (int k = 0; k < kEnsembles; ++k) {
    const std::vector<double> z = normal_deviates(1, k, 2 * kMocks);
    std::vector<MockResult> mocks;
    for (std::size_t i = 0; i < kMocks; ++i) {
      // Errors that differ from mock to mock give the medians long tails.
      const double error = std::exp(0.3 * z[kMocks + i]);
      mocks.push_back(mock_at(error * z[i], error));
    }
    all.push_back(performance_of(mocks, &MockResult::r_lp, 0.0));
  }
  for (const auto member : {&Performance::bias, &Performance::scatter, &Performance::median_error,
                            &Performance::coverage68, &Performance::coverage95}) {
    double mean = 0;
    double square = 0;
    double quoted = 0;
    for (const Performance& performance : all) {
      const auto [value, error] = (performance.*member).value();
      mean += value / kEnsembles;
      square += value * value / kEnsembles;
      quoted += error * error / kEnsembles;
    }
    // A deviation from 300 values is good to 4%; this is three times that.
    EXPECT_NEAR(std::sqrt(quoted / (square - mean * mean)), 1, 0.12);
  }
}

}  // namespace
}  // namespace linpoint::test
