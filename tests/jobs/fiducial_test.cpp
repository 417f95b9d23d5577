// What the theory's options do to a fit.

#include "tests/jobs/mock_survey.hpp"
#include "tests/support/files.hpp"

namespace linpoint::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

FitOptions theory_options() {
  FitOptions options = quick_options();
  options.fiducial.theory = mock_survey().theory;
  return options;
}

TEST(FitWithTheory, TakesItsSmearingUnlessOneIsGiven) {
  const Measurement mock = mock_measurement();
  FitOptions options = theory_options();
  EXPECT_EQ(fit(mock, options).smearing, 8.3);
  options.model.smearing.reset();
  const FitResult result = fit(mock, options);
  EXPECT_EQ(result.smearing, make_theory(mock_survey().theory).smearing);
  FitOptions rough = options;
  rough.fiducial.theory.transfer = Transfer::eisenstein_hu;
  const auto low_ruler = Contains(HasSubstr("1.3%"));
  EXPECT_THAT(fit(mock, rough).warnings, low_ruler);
  EXPECT_THAT(result.warnings, testing::Not(low_ruler));

  FitOptions plain = quick_options();
  plain.model.smearing = result.smearing;
  const FitResult without = fit(mock, plain);
  EXPECT_EQ(without.estimate, result.estimate);
  EXPECT_FALSE(without.distances);

  options.fiducial.theory.bias.reset();
  EXPECT_THAT(fit(mock, options).warnings, Contains(HasSubstr("without --bias")));
}

TEST(FitWithTheory, TheGaussianCovarianceStandsInForAFile) {
  Measurement mock = mock_measurement();
  FitOptions options = theory_options();
  options.averaging.range_ends = {120, 140};
  const FitResult expected = fit(mock, options);
  options.fiducial.survey = mock_survey().prediction.survey;
  EXPECT_THAT(error_of([&] { fit(mock, options); }), HasSubstr("drop one of the two"));

  mock.covariance = {};
  mock.edges.clear();
  const FitResult result = fit(mock, options);
  ASSERT_EQ(result.components.size(), expected.components.size());
  for (std::size_t i = 0; i < result.components.size(); ++i) {
    // The same integrals over the same edges, which are now inferred: rounding alone.
    EXPECT_NEAR(result.components[i].weight, expected.components[i].weight, 1e-9);
  }
}

TEST(FitWithTheory, UnitsAndRescalingMultiplyEveryLengthAndKeepY) {
  const Measurement mock = mock_measurement();
  FitOptions options = theory_options();
  options.fiducial.theory.cosmology.name = CosmologyName::qpm;
  const FitResult own = fit(mock, options);
  options.fiducial.theory.cosmology.name = CosmologyName::boss;
  options.fiducial.frame = {CosmologyName::qpm, {}, {}, LengthUnit::mpc};
  const FitResult moved = fit(mock, options);

  // D_V in Mpc for the two cosmologies, from an independent computation, to five figures.
  const double factor = 2059.6 / 2009.6 / 0.7;
  constexpr double kFigures = 5e-5;
  for (const auto length : {&Estimate::r_dip, &Estimate::r_peak, &Estimate::r_lp}) {
    EXPECT_NEAR((moved.estimate.*length)->lo95 / (own.estimate.*length)->lo95 / factor, 1,
                kFigures);
  }
  // Single precision: the samples are the same but for the rounding of the plan.
  EXPECT_NEAR(moved.distances->y_lp.median / own.distances->y_lp.median, 1, 1e-6);
  EXPECT_NEAR(moved.distances->d_v.median / moved.distances->alpha.median / 2059.6, 1, kFigures);
}

TEST(FitWithTheory, ThePolynomialCorrectionMovesTheLinearPointAlone) {
  const Measurement mock = mock_measurement();
  FitOptions options = theory_options();
  options.polynomial_correction = true;
  EXPECT_THAT(error_of([&] { fit(mock, options); }), HasSubstr("--basis polynomial"));
  options.model.basis = Basis::polynomial;
  const FitResult corrected = fit(mock, options);
  options.polynomial_correction = false;
  const FitResult raw = fit(mock, options);
  EXPECT_EQ(corrected.estimate.r_peak, raw.estimate.r_peak);
  EXPECT_DOUBLE_EQ(corrected.estimate.r_lp->hi68, 1.005 * raw.estimate.r_lp->hi68);
  EXPECT_DOUBLE_EQ(corrected.distances->y_lp.median, 1.005 * raw.distances->y_lp.median);
}

}  // namespace
}  // namespace linpoint::test
