// The sampler's features against those of an eigenvalue root finder in double.

#include <cmath>

#include "backends/pilot.hpp"
#include "tests/support/files.hpp"
#include "tests/support/posteriors.hpp"
#include "tests/support/root_finder.hpp"

namespace linpoint::test {
namespace {

/// The share of samples whose feature is not the reference's to within `tolerance`.
double share_wrong(const std::vector<CurvePosterior>& mixture, Precision precision,
                   std::size_t count, double tolerance = 2e-3) {
  const Plan plan = make_plan(mixture, precision, {1, 0});
  const Matrix rows = sample_rows({&plan, 0, count}, *backend_of(BackendKind::cpu, 1));
  double wrong = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const CurvePosterior& from = plan.posteriors[plan.component_of(i)];
    const auto t = [&](double r) { return (r - from.centre) / from.scale; };
    const auto feature =
        reference_feature(rows.row(i).subspan(3), {t(from.window.lo), t(from.window.hi)});
    const bool same = feature ? std::abs(t(rows(i, 0)) - feature->lo) * from.scale <= tolerance &&
                                    std::abs(t(rows(i, 1)) - feature->hi) * from.scale <= tolerance
                              : std::isnan(rows(i, 0));
    wrong += same ? 0 : 1;
  }
  return wrong / static_cast<double>(count);
}

Measurement boss(const std::string& xi, const std::string& cov) {
  ReadOptions files;
  files.xi = shared_path("data/" + xi);
  files.cov = shared_path("data/" + cov);
  return read_measurement(files);
}

/// The promise of docs/performance.md, for fits of the measurements and of four times noisier ones.
void expect_right_features(const std::vector<std::pair<Measurement, Interval>>& cases, int degree) {
  const std::size_t count = switched_on("LINPOINT_THOROUGH") ? 200'000 : 10'000;
  double worst = 0;
  for (const auto& [measurement, range] : cases) {
    for (const double noise : {1, 4}) {
      worst = std::max(worst, share_wrong({fitted_posterior(measurement, range, degree, noise)},
                                          Precision::single, count));
    }
  }
  std::printf("degree %d: at most %.4f%% differ\n", degree, 100 * worst);
  EXPECT_LE(worst, 1e-3);
}

class EveryDegree : public testing::TestWithParam<int> {};

TEST_P(EveryDegree, FindsTheFeaturesOfSyntheticPosteriors) {
  expect_right_features({{example_measurement(), {60, 130}}}, GetParam());
}

TEST_P(EveryDegree, FindsTheFeaturesOfBossPosteriors) {
  NEEDS_REFERENCE_DATA();
  const std::string dr11 = "boss_dr11_cmass/Anderson_2013_CMASSDR11_monopole_prerecon";
  const std::string dr12 = "boss_dr12_combined/Ross_2016_COMBINEDDR12_zbin3_";
  expect_right_features({{boss(dr11 + ".dat", dr11 + "_cov.dat"), {60, 130}},
                         {boss(dr12 + "correlation_function_monopole_post_recon_bincent0.dat",
                               dr12 + "covariance_monoquad_post_recon_bincent0.dat"),
                          {60, 120}}},
                        GetParam());
}

TEST_P(EveryDegree, FindsTheFeaturesOfRandomPosteriorsInDouble) {
  const int degree = GetParam();
  const std::vector<CurvePosterior> mixture{
      random_posterior(degree, 1), random_posterior(degree, 2), random_posterior(3, degree)};
  // What is left is the reference's own error, where the leading coefficient is small.
  EXPECT_LE(share_wrong(mixture, Precision::double_, 4000, 1e-7), 1e-3);
}

INSTANTIATE_TEST_SUITE_P(Accuracy, EveryDegree, testing::Range(3, 17));

TEST(JoinedCells, AreChosenOnlyWhereTheyChangeNextToNothing) {
  constexpr std::size_t kCount = 100'000;
  const Measurement measurement = example_measurement();
  int joined = 0;
  for (const int degree : {4, 5, 6, 7, 10}) {
    for (const double noise : {0.01, 0.1, 0.2, 0.4, 0.7, 1.0, 4.0}) {
      Plan plan = make_plan({fitted_posterior(measurement, {60, 130}, degree, noise)},
                            Precision::single, {});
      if (plan.mixture.joined == 0) continue;
      ++joined;
      const auto backend = backend_of(BackendKind::cpu, 1);
      const Tally coarse = backend->record({&plan, 0, kCount}, [](const Records&) {});
      plan.mixture.joined = 0;
      const Tally fine = backend->record({&plan, 0, kCount}, [](const Records&) {});
      // A sample that moves leaves one slot and enters another. The plan allows 1 in 10,000.
      double moves = 0;
      for (int slot = 0; slot < detail::kSlots; ++slot) {
        const auto [lo, hi] = std::minmax(coarse.counts[detail::kLinearPoint][slot],
                                          fine.counts[detail::kLinearPoint][slot]);
        moves += static_cast<double>(hi - lo) / 2;
      }
      EXPECT_LE(moves, 1e-4 * kCount) << degree << ", " << noise;
    }
  }
  EXPECT_THAT(joined, testing::AllOf(testing::Ge(5), testing::Le(30)));
}

/// A posterior of no width whose slope has the given roots, and has `sign` beyond the last.
CurvePosterior with_extrema(const std::vector<double>& roots, double sign) {
  std::vector<double> slope{sign};
  for (const double root : roots) {
    slope.insert(slope.begin(), 0);
    for (std::size_t k = 0; k + 1 < slope.size(); ++k) slope[k] -= (root - 90) / 10 * slope[k + 1];
  }
  CurvePosterior posterior{{0}, Matrix(slope.size() + 1, slope.size() + 1), 90, 10, {60, 124}};
  for (std::size_t k = 0; k < slope.size(); ++k) {
    posterior.mean.push_back(slope[k] * std::tgamma(k + 1));
  }
  return posterior;
}

TEST(Feature, IsThePairWithTheLargestRise) {
  struct Case {
    std::vector<double> roots;
    double sign;
    std::optional<Interval> feature;
  };
  const Case cases[] = {
      {{85.5, 101.5}, -1, {{85.5, 101.5}}},
      {{85.5, 101.5}, 1, {}},                            // the maximum comes first
      {{55, 101.5}, -1, {}},                             // the minimum is outside the window
      {{76, 92}, -1, {{76, 92}}},                        // on nodes of the grid
      {{60.1, 123.9}, -1, {{60.1, 123.9}}},              // in its end cells
      {{70.3, 85.3, 86.4}, -1, {{85.3, 86.4}}},          // both within one joined cell
      {{85.3, 85.4}, -1, {{85.3, 85.4}}},                // a cubic has no cells
      {{70.3, 85.3, 101.3}, -1, {{85.3, 101.3}}},        // after a lone maximum
      {{65.3, 69.3, 90.3, 115.3}, -1, {{90.3, 115.3}}},  // the second pair
      {{65.3, 90.3, 111.3, 115.3}, -1, {{65.3, 90.3}}},  // the first
      {{70.3, 88.3, 92.3, 110.3}, -1, {{70.3, 110.3}}},  // across a small wiggle
  };
  for (const Case& test : cases) {
    const Plan plan = make_plan({with_extrema(test.roots, test.sign)}, Precision::single, {});
    const Matrix rows = sample_rows({&plan, 0, 1}, *backend_of(BackendKind::cpu));
    const Interval expected = test.feature.value_or(Interval{NAN, NAN});
    EXPECT_THAT(rows(0, 0), testing::NanSensitiveDoubleNear(expected.lo, 1e-4)) << test.roots[0];
    EXPECT_THAT(rows(0, 1), testing::NanSensitiveDoubleNear(expected.hi, 1e-4)) << test.roots[0];
  }
}

}  // namespace
}  // namespace linpoint::test
