#include "linpoint/simulation.hpp"

#include <cmath>

#include "tests/support/files.hpp"

namespace linpoint {
namespace {

PredictionOptions small_survey() {
  PredictionOptions options;
  options.range = {80, 110};
  options.bin_width = 10;
  options.survey = {3e-4, 2e9};
  return options;
}

TEST(Prediction, ScalesWithBiasAndRealisations) {
  TheoryOptions tracer;
  tracer.bias = 2;
  tracer.real_space = true;
  const Theory theory = make_theory(tracer);
  PredictionOptions options = small_survey();
  const Prediction one = predict(theory, options);
  options.survey.realisations = 20;
  const Prediction twenty = predict(theory, options);
  const Prediction matter = predict(make_theory({}), options);

  EXPECT_THAT(one.mean.s, testing::ElementsAre(85, 95, 105));
  EXPECT_EQ(one.smearing, theory.smearing);
  EXPECT_EQ(one.xi_linear, matter.xi_linear);
  EXPECT_NEAR(one.mean.xi[1] / matter.mean.xi[1], 4, 1e-10);
  EXPECT_NEAR(one.mean.covariance(0, 2) / twenty.mean.covariance(0, 2), 20, 1e-10);
  EXPECT_NEAR(one.mean.error[1] / twenty.mean.error[1], std::sqrt(20), 1e-10);
}

TEST(Prediction, DilationMovesThePeak) {
  const Theory theory = make_theory({});
  PredictionOptions options;
  options.range = {95, 115};
  options.bin_width = 0.1;
  options.smearing = 0;
  options.dilation = 1.05;
  const Measurement mean = predict(theory, options).mean;
  const auto highest = std::max_element(mean.xi.begin(), mean.xi.end()) - mean.xi.begin();
  EXPECT_NEAR(mean.s[highest], 1.05 * theory.feature.r_peak, options.bin_width);
}

TEST(Prediction, MultipolesInRealSpaceHaveTheIsotropicMonopole) {
  const Theory theory = make_theory({});
  PredictionOptions options = small_survey();
  const Measurement alone = predict(theory, options).mean;
  options.multipoles = {0, 2};
  const Measurement joint = predict(theory, options).mean;
  ASSERT_THAT(joint.ell, testing::ElementsAre(0, 0, 0, 2, 2, 2));
  for (std::size_t i = 0; i < 3; ++i) {
    // Two sets of integrals, each good to 1e-7 in ξ and to 1e-4 of the variance.
    EXPECT_NEAR(joint.xi[i], alone.xi[i], 2e-7);
    EXPECT_NEAR(joint.xi[3 + i], 0, 1e-7);
    EXPECT_NEAR(joint.covariance(0, i), alone.covariance(0, i), 1e-4 * alone.covariance(0, 0));
    EXPECT_NEAR(joint.covariance(0, 3 + i), 0, 1e-4 * alone.covariance(0, 0));
  }
}

TEST(Prediction, WarnsOfADefaultBiasAndOfIdleOptions) {
  using testing::ElementsAre, testing::HasSubstr;
  TheoryRequest request;
  EXPECT_THAT(compute_theory(request).warnings, ElementsAre());
  request.prediction = small_survey();
  EXPECT_THAT(compute_theory(request).warnings, ElementsAre(HasSubstr("a bias of 1")));

  request.theory.bias = 2;
  request.prediction.redshift_space.reconstruction = Reconstruction::reciso;
  const TheoryResult reconstructed = compute_theory(request);
  EXPECT_THAT(reconstructed.warnings, ElementsAre());
  EXPECT_EQ(reconstructed.prediction.smearing, 4.5);
  request.prediction.smearing = 5;
  EXPECT_THAT(compute_theory(request).warnings,
              ElementsAre(HasSubstr("--reconstruction has no effect")));
}

TEST(Prediction, RefusesBadOptions) {
  using Change = void (*)(PredictionOptions&);
  const std::pair<Change, const char*> cases[] = {
      {[](PredictionOptions& o) { o.bin_width = 7; }, "try --range 80:115"},
      {[](PredictionOptions& o) { o.bin_width = 0.01; }, "3000 bins"},
      {[](PredictionOptions& o) { o.range.hi = 1e4; }, "--range is 80:10000"},
      {[](PredictionOptions& o) { o.smearing = -1; }, "--smearing is -1"},
      {[](PredictionOptions& o) { o.dilation = 0; }, "--dilation is 0"},
      {[](PredictionOptions& o) { o.multipoles = {2}; }, "--multipoles is 2"},
      {[](PredictionOptions& o) { o.distortion = 1.05; }, "--distortion describes"},
      {[](PredictionOptions& o) { o.redshift_space.beta = 0.3; }, "--beta describes"},
      {[](PredictionOptions& o) {
         o.multipoles = {0, 2}, o.distortion = 5;
       },
       "--distortion is 5"},
      {[](PredictionOptions& o) {
         o.multipoles = {0, 2}, o.smearing = 5;
       },
       "give --smearing-perp"},
      {[](PredictionOptions& o) { o.survey.volume = 2; }, "one (Gpc/h)^3 is 1e9"},
      {[](PredictionOptions& o) { o.survey.density.reset(); }, "both --density and --volume"},
      {[](PredictionOptions& o) { o.survey.realisations = 0; }, "--realisations is 0"},
      {[](PredictionOptions& o) { o.survey = {}, o.survey.realisations = 2; }, "--realisations 2"},
      {[](PredictionOptions& o) { o.survey = {}; }, "mocks need a covariance"}};
  const Theory theory = make_theory({});
  for (const auto& [change, message] : cases) {
    PredictionOptions options = small_survey();
    change(options);
    EXPECT_THAT(test::error_of([&] { Simulator(predict(theory, options).mean); }),
                testing::HasSubstr(message));
  }
}

TEST(Simulator, MocksHaveTheMeanAndCovarianceAskedFor) {
  const Measurement mean = predict(make_theory({}), small_survey()).mean;
  const Simulator simulator(mean);
  EXPECT_EQ(simulator.draw(3, 7), simulator.draw(3, 7));
  EXPECT_NE(simulator.draw(3, 7), simulator.draw(4, 7));

  constexpr int kMocks = 10000;
  std::vector<double> offset(3);
  Matrix scatter(3, 3);
  for (int mock = 0; mock < kMocks; ++mock) {
    const std::vector<double> xi = simulator.draw(1, mock);
    for (int i = 0; i < 3; ++i) {
      offset[i] += (xi[i] - mean.xi[i]) / kMocks;
      for (int j = 0; j < 3; ++j) scatter(i, j) += (xi[i] - mean.xi[i]) * (xi[j] - mean.xi[j]);
    }
  }
  // Four standard errors.
  for (int i = 0; i < 3; ++i) {
    EXPECT_NEAR(offset[i], 0, 4 * mean.error[i] / std::sqrt(kMocks));
    for (int j = 0; j < 3; ++j) {
      EXPECT_NEAR(scatter(i, j) / kMocks, mean.covariance(i, j),
                  4 * std::sqrt(2.0 / kMocks) * mean.error[i] * mean.error[j]);
    }
  }
}

}  // namespace
}  // namespace linpoint
