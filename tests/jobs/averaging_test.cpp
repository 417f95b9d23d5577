#include <cmath>
#include <numbers>

#include "tests/jobs/mock_survey.hpp"
#include "tests/support/files.hpp"

namespace linpoint::test {
namespace {

using testing::HasSubstr;

TEST(Averaging, AMixtureOfOneComponentIsThatComponent) {
  const Measurement mock = mock_measurement();
  FitOptions options = quick_options();
  options.model.degree = 5;
  const Estimate alone = fit(mock, options).estimate;
  ASSERT_TRUE(alone.r_lp);

  const AveragingOptions trivial[] = {
      {true, {}, {}, {}}, {false, {60}, {120}, {}}, {false, {}, {}, 0.0}};
  for (const AveragingOptions& averaging : trivial) {
    options.averaging = averaging;
    const FitResult result = fit(mock, options);
    ASSERT_EQ(result.components.size(), 1U);
    EXPECT_EQ(result.components.front().weight, 1);
    EXPECT_EQ(result.estimate, alone);
  }
}

TEST(Averaging, WeighsRangesAndSmearingsAgainstTheTopDegreeAtTheCentralSmearing) {
  const Measurement mock = mock_measurement();
  FitOptions options = quick_options();
  options.model.degrees = {3, 6};
  options.sampling.samples = 1;
  FitOptions single = options;
  options.averaging = {false, {60, 68}, {120, 132}, 1.0, 2};
  const FitResult result = fit(mock, options);
  ASSERT_EQ(result.components.size(), 4U * 4U * 2U);

  const auto evidence_of = [&](Interval range, double smearing, int degree) {
    single.data.range = range;
    single.model.smearing = smearing;
    return fit(mock, single).family.models.at(degree - 3).posterior.reduced_log_evidence;
  };
  std::vector<double> weights;
  double total = 0;
  for (const MixtureComponent& part : result.components) {
    // Two nodes lie one standard deviation to either side, and are equally likely. The grid behind
    // them cuts the Gaussian at 8.3 of those, where 1e-16 of it is left.
    EXPECT_NEAR(std::abs(part.smearing - 8.3), 1, 1e-9);
    total += weights.emplace_back(std::exp(evidence_of(part.range, part.smearing, part.degree) -
                                           evidence_of(part.range, 8.3, 6)));
  }
  for (std::size_t i = 0; i < weights.size(); ++i) {
    // The rounding of evidences near 100.
    EXPECT_NEAR(result.components[i].weight, weights[i] / total, 1e-10);
  }
}

TEST(Averaging, SamplesEachComponentInItsOwnRangeAndShare) {
  const Measurement mock = mock_measurement();
  FitOptions options = quick_options();
  options.sampling.samples = 400'000;
  options.model.degrees = {3, 5};
  FitOptions single = options;
  single.model.degrees.reset();
  single.sampling.seed = 1;
  options.averaging.range_ends = {104, 130};
  const FitResult result = fit(mock, options);

  double fraction = 0;
  double sum = 0;
  for (const MixtureComponent& part : result.components) {
    single.data.range = part.range;
    single.model.degree = part.degree;
    const Estimate estimate = fit(mock, single).estimate;
    fraction += part.weight * estimate.feature_fraction();
    if (estimate.r_lp) sum += part.weight * estimate.feature_fraction() * estimate.r_lp->mean;
  }
  // The short range must lose features, or this would not show that each has its own window.
  EXPECT_LT(fraction, 0.95);
  // Four times the Monte Carlo error of a difference.
  const double error = 4 * std::numbers::sqrt2 / std::sqrt(result.estimate.with_feature);
  EXPECT_NEAR(result.estimate.feature_fraction(), fraction, 0.5 * error);
  EXPECT_NEAR(result.estimate.r_lp->mean, sum / fraction, result.estimate.r_lp->std * error);
}

TEST(Averaging, CountsRangesWithTheSameBinsOnce) {
  FitOptions options = quick_options();
  options.model.degree = 5;
  // The bins are at 58, 62, 66 ... 118, 122.
  options.averaging = {false, {61, 60, 65}, {119, 120}, {}};
  const FitResult result = fit(mock_measurement(), options);
  ASSERT_EQ(result.components.size(), 2U);
  EXPECT_EQ(result.components[0].bins, 15U);
  EXPECT_EQ(result.components[1].bins, 14U);
  EXPECT_EQ(result.components[0].weight, 0.5);
}

TEST(Averaging, GivesTheSameBitsOnEveryBackend) {
  const Measurement mock = mock_measurement();
  FitOptions options = quick_options();
  options.averaging = {false, {60, 65, 70}, {115, 120, 130}, 1.0};
  RunOptions scalar;
  scalar.backend = BackendKind::scalar;
  RunOptions threaded;
  threaded.backend = BackendKind::cpu;
  threaded.threads = 3;
  const FitResult result = fit(mock, options, scalar);
  EXPECT_GT(result.components.size(), 500U);
  EXPECT_EQ(result.estimate, fit(mock, options, threaded).estimate);
}

TEST(Averaging, RefusesBadOptions) {
  const std::pair<AveragingOptions, const char*> cases[] = {
      {{false, {NAN}, {}, {}}, "--range-starts is nan"},
      {{false, {125}, {120}, {}}, "among the ranges of --range-starts"},
      {{false, {}, {}, -1.0}, "--smearing-error is -1"},
      {{false, {}, {}, 1.0, 0}, "--smearing-nodes is 0"},
      {{false, std::vector(60, 60.0), std::vector(60, 120.0), {}}, "28800 models"}};
  const Measurement mock = mock_measurement();
  FitOptions options = quick_options();
  for (const auto& [averaging, message] : cases) {
    options.averaging = averaging;
    EXPECT_THAT(error_of([&] { fit(mock, options); }), HasSubstr(message));
  }
  options.averaging = {false, {}, {}, 1.0};
  options.model.basis = Basis::polynomial;
  EXPECT_THAT(error_of([&] { fit(mock, options); }), HasSubstr("--smearing-error has no effect"));
}

}  // namespace
}  // namespace linpoint::test
