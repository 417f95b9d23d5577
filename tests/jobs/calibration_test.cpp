#include <cmath>
#include <cstring>
#include <numeric>

#include "tests/jobs/gaussian_mocks.hpp"
#include "tests/support/files.hpp"

namespace linpoint::test {
namespace {

using testing::HasSubstr;

/// The theory itself, with the covariance of that volume.
Measurement noiseless(double dilation, double volume) {
  return predict(gaussian_mocks().expected.theory, {{50, 135}, 5, {}, dilation, {4e-4, volume}})
      .mean;
}

FitOptions calibrated_options(const std::string& words = "") {
  return with_words(FitOptions(), kTheory + "--calibrate --skip-checks --samples=1e4 " + words);
}

TEST(Calibration, RecoversTheDilationOfTheTheory) {
  const double ruler = gaussian_mocks().expected.theory.feature.r_lp;
  const struct {
    double dilation;
    const char* words;
    double unit = 1;
  } cases[] = {{1, ""},
               {0.9325, ""},
               {1.0625, "--bin-average"},
               {1.0125, "--degree=6"},
               {0.9875, "--degree=7 --range=60:130"},
               {1.0225, "--basis=polynomial --unit=Mpc --h=0.676", 1 / 0.676}};
  for (const auto& [dilation, words, unit] : cases) {
    const FitResult result = fit(noiseless(dilation, 1e15), calibrated_options(words));
    // These λ are midway between nodes, where straight lines are furthest from h.
    EXPECT_NEAR(result.estimate.r_lp.value().median, dilation * ruler * unit, 0.01) << words;
    EXPECT_NEAR(result.distances.value().alpha.median, 1 / dilation, 1e-4) << words;
  }
}

TEST(Calibration, OffsetAndResponseAreThoseOfPlainFits) {
  const auto raw = [](double dilation) {
    const auto options =
        with_words(FitOptions(), kTheory + "--degree=5 --skip-checks --samples=1e4");
    return fit(noiseless(dilation, 1e15), options).estimate.r_lp.value().median;
  };
  const Calibration map = fit(noiseless(1, 1e15), calibrated_options()).calibration.value();
  // A median has a Monte Carlo error of 3e-5 here, and single precision one of 1e-4.
  EXPECT_NEAR(map.ruler + map.offset, raw(1), 1e-3);
  EXPECT_NEAR(map.response, (raw(1.005) - raw(0.995)) / (0.01 * map.ruler), 1e-3);
}

TEST(Calibration, GoesOnStraightBeyondItsEnds) {
  const Calibration map{100, {0.9, 1, 1.1}, {91, 99, 104}};
  for (const auto& [raw, due] : {std::pair{83, 80}, {95, 95}, {99, 100}, {104, 110}, {109, 120}}) {
    EXPECT_DOUBLE_EQ(map(raw), due);
  }
}

TEST(Calibration, SummariesAreThoseOfTheMappedSamples) {
  const Scratch scratch;
  RunOptions run;
  run.save_samples = scratch.path("samples.npy");
  const FitResult result = fit(noiseless(1.07, 5e8), calibrated_options("--samples=5e4"), run);
  const Calibration& map = result.calibration.value();

  constexpr std::size_t kHeader = 128;
  constexpr std::size_t kColumns = 9;
  const std::string bytes = read_file(run.save_samples);
  std::vector<double> values;
  for (std::size_t at = kHeader + 2 * sizeof(double); at < bytes.size();
       at += kColumns * sizeof(double)) {
    double raw = 0;
    std::memcpy(&raw, &bytes[at], sizeof(raw));
    if (!std::isnan(raw)) values.push_back(map(raw));
  }
  std::ranges::sort(values);
  const auto n = static_cast<double>(values.size());
  const auto share_below = [&](double r) {
    return static_cast<double>(std::ranges::lower_bound(values, r) - values.begin()) / n;
  };
  const double mean = std::reduce(values.begin(), values.end()) / n;
  const double square = std::inner_product(values.begin(), values.end(), values.begin(), 0.0) / n;

  // Slots of 0.06 Mpc/h under a width of 3: their noise and their slope are both below 1e-3.
  const Summary& r_lp = result.estimate.r_lp.value();
  EXPECT_NEAR(r_lp.mean, mean, 1e-3);
  EXPECT_NEAR(r_lp.std, std::sqrt(square - mean * mean), 1e-3);
  EXPECT_NEAR(share_below(r_lp.lo68), 0.16, 1e-3);
  EXPECT_NEAR(share_below(r_lp.hi95), 0.975, 1e-3);
  EXPECT_NEAR(result.extrapolated, 1 + share_below(map.reach().lo) - share_below(map.reach().hi),
              1e-3);
  EXPECT_THAT(result.warnings, testing::Contains(HasSubstr("calibration is extrapolated")));

  // The histogram is dealt out from bins of some 0.2 Mpc/h, which hold up to 3% each.
  const auto& [edges, counts] = result.estimate.r_lp_histogram;
  for (std::size_t bin = 0; bin < counts.size(); ++bin) {
    EXPECT_NEAR(static_cast<double>(counts[bin]) / n,
                share_below(edges[bin + 1]) - share_below(edges[bin]), 3e-3);
  }
}

TEST(Calibration, KeepsTheRawEstimate) {
  const Measurement data = noiseless(1, 1e10);
  FitOptions options = calibrated_options("--degrees=3:8");
  const FitResult result = fit(data, options);
  EXPECT_THAT(result.warnings, testing::Contains(HasSubstr("uses degree 5")));
  const auto rough = testing::Contains(HasSubstr("calibrating with Eisenstein & Hu"));
  EXPECT_THAT(result.warnings, testing::Not(rough));
  EXPECT_THAT(fit(data, calibrated_options("--transfer=eisenstein-hu")).warnings, rough);
  EXPECT_THAT(summary_text(result),
              testing::ContainsRegex("response of 0.8.\n  raw .*\n  calibrated"));
  EXPECT_THAT(json_text(result), HasSubstr("\"uncalibrated\""));

  options.calibrate = false;
  options.model.degrees = {5, 5};
  const FitResult plain = fit(data, options);
  EXPECT_EQ(result.uncalibrated.value().estimate, plain.estimate);
}

TEST(Calibration, AppliesToEachVariation) {
  const FitResult result = fit(noiseless(1, 1e15), calibrated_options("--robustness"));
  int fitted = 0;
  for (const Variation& variation : result.robustness.value().variations) {
    if (!variation.check) continue;
    ++fitted;
    // Raw, they are 1 to 3 Mpc/h too low. At λ = 1 only the sampler's 1e-4 is left.
    EXPECT_NEAR(variation.check->estimate.r_lp.value().median, result.calibration.value().ruler,
                1e-3)
        << variation.change;
  }
  EXPECT_EQ(fitted, 12);
}

TEST(Calibration, IsRefusedWhereItCannotWork) {
  const Measurement data = noiseless(1, 1e10);
  const std::pair<FitOptions, const char*> cases[] = {
      {with_words(FitOptions(), "--calibrate --smearing=8"), "needs the fiducial theory"},
      {calibrated_options("--average"), "does not combine"},
      {calibrated_options("--smearing-error=1"), "does not combine"},
      {calibrated_options("--basis=polynomial --polynomial-correction"), "already removes"},
      {calibrated_options("--window=60:90"), "has no dip and peak"},
      {calibrated_options("--window=60:100 --transfer=eisenstein-hu"),
       "where 0.97 to 1.03 is needed"},
  };
  for (const auto& bad : cases) {
    EXPECT_THAT(error_of([&] { fit(data, bad.first); }), HasSubstr(bad.second));
  }
}

}  // namespace
}  // namespace linpoint::test
