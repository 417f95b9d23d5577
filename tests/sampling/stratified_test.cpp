#include <cmath>

#include "backends/pilot.hpp"
#include "sampling/estimate.hpp"
#include "tests/support/files.hpp"
#include "tests/support/posteriors.hpp"

namespace linpoint::test {
namespace {

TEST(StratifiedDraws, KeepTheMeanAndCovarianceOfThePosterior) {
  constexpr std::size_t kCount = 50'000;
  const Plan plan = make_plan({fitted_posterior(example_measurement(), {60, 130}, 7)},
                              Precision::single, {3, 0}, Draws::stratified);
  ASSERT_NE(plan.singles[0].plane[1][0], 0);
  Matrix moments(9, 9);  // of (z, 1)
  backend_of(BackendKind::cpu)->record({&plan, 0, kCount}, [&](const Records& records) {
    for (int j = 0; j < 8; ++j) {
      const double* z = &records.values[(detail::kNormalField + j) * records.count];
      moments(j, 8) += std::accumulate(z, z + records.count, 0.0);
      for (int k = j; k < 8; ++k) {
        moments(j, k) += std::inner_product(z, z + records.count, z + (k - j) * records.count, 0.0);
      }
    }
  });
  for (int j = 0; j < 8; ++j) {
    // 4.5 standard deviations of independent draws.
    for (int k = j; k < 9; ++k) {
      EXPECT_NEAR(moments(j, k) / kCount, j == k, 4.5 * std::sqrt((j == k ? 2.0 : 1.0) / kCount));
    }
  }
}

class StratifiedMixture : public testing::TestWithParam<std::vector<int>> {};

TEST_P(StratifiedMixture, IsUnbiasedAndScattersAsItSaysAndLessThanRandomDraws) {
  constexpr int kSeeds = 40;
  constexpr std::uint64_t kCount = 50'000;
  std::vector<CurvePosterior> mixture;
  for (const int degree : GetParam()) {
    mixture.push_back(
        fitted_posterior(example_measurement(), {60, degree == 3 ? 120.0 : 130.0}, degree, 0.7));
  }
  const auto backend = backend_of(BackendKind::cpu, 1);
  const auto r_lp = [&](Draws draws, std::uint64_t seed, std::uint64_t count) {
    const Plan plan = make_plan(mixture, Precision::single, {seed, 0}, draws);
    const Task task{&plan, 0, count};
    return summarise(task, backend->tally({&task, 1}, {}).front(), *backend).r_lp.value();
  };
  const Summary random = r_lp(Draws::random, 0, kSeeds * kCount);
  std::vector<Summary> runs;
  for (int seed = 1; seed <= kSeeds; ++seed) runs.push_back(r_lp(Draws::stratified, seed, kCount));

  for (const auto level : {&Percentiles::lo68, &Percentiles::median, &Percentiles::hi68}) {
    double mean = 0, stated = 0, variance = 0;
    for (const Summary& run : runs) {
      mean += run.*level / kSeeds;
      stated += run.monte_carlo_error.*level / kSeeds;
    }
    for (const Summary& run : runs) variance += std::pow(run.*level - mean, 2) / (kSeeds - 1);
    const double plain = random.monte_carlo_error.*level;
    EXPECT_NEAR(mean, random.*level, 4.5 * std::sqrt(plain * plain + variance / kSeeds));
    // 40 runs give a scatter to 11%. The lattice's part is stated high: it is smaller for a
    // straight contour through the mean, as that of a cubic's median is.
    EXPECT_THAT(std::sqrt(variance) / stated, testing::AllOf(testing::Gt(0.33), testing::Lt(1.45)));
    EXPECT_LT(variance, plain * plain * kSeeds / 3);
  }
}

INSTANTIATE_TEST_SUITE_P(Degrees, StratifiedMixture,
                         testing::Values(std::vector{3}, std::vector{5}, std::vector{5, 6, 7}));

}  // namespace
}  // namespace linpoint::test
