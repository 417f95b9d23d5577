// What the error bars are worth. docs/estimates.md has the whole table.

#include "tests/jobs/gaussian_mocks.hpp"
#include "tests/support/files.hpp"

namespace linpoint::test {
namespace {

/// The promise of a calibrated estimate. With 1000 mocks the coverages have errors of 1.5 and 0.7
/// points, and the bias one of 0.03 of the error bar.
void expect_trustworthy(const EnsembleResult& result) {
  const Performance& found = result.performance;
  EXPECT_NEAR(found.coverage68.value().value, 0.68, 0.04);
  EXPECT_NEAR(found.coverage95.value().value, 0.95, 0.03);
  EXPECT_NEAR(found.bias.value().value, 0, found.median_error.value().value / 4);
}

EnsembleResult patchy(const std::string& stack, const std::string& words) {
  EnsembleOptions options = ensemble_options(
      "--power-spectrum-redshift=0 --redshift=0.61 --bias=2.1 --samples=400 " + words);
  options.fit.fiducial.theory.power_spectrum =
      shared_path("data/power_spectra/Challenge_matterpower.dat");
  return ensemble(read_mocks({shared_path("data/mocks/patchy_ngc_z061_" + stack + ".txt")}),
                  options);
}

TEST(Coverage, OfTheSelectedDegreeIsAThirdOnPatchyMocks) {
  NEEDS_REFERENCE_DATA();
  const EnsembleResult result = patchy("prerecon", "--smearing=8.05");
  // An independent NumPy computation on fewer mocks, good to 0.2 Mpc/h and 3 points.
  EXPECT_NEAR(result.truth.value(), 93.77, 0.005);
  EXPECT_NEAR(result.performance.bias.value().value, 1.8, 0.2);
  EXPECT_NEAR(result.performance.median_error.value().value, 1.47, 0.05);
  EXPECT_NEAR(result.performance.coverage68.value().value, 0.32, 0.03);
  EXPECT_NEAR(result.performance.coverage95.value().value, 0.70, 0.03);
}

TEST(Coverage, IsRestoredByCalibrationOnPatchyMocks) {
  NEEDS_REFERENCE_DATA();
  expect_trustworthy(patchy("prerecon", "--smearing=8.05 --calibrate"));
  expect_trustworthy(patchy("postrecon", "--smearing=4.5 --calibrate"));
}

TEST(Coverage, IsRestoredByCalibrationWhenTheRulerIsOff) {
  const std::string common = kTheory + "--density=5e-4 --calibrate --simulate=1500 --samples=400 ";
  for (const std::string words :
       {"--volume=2e9 --dilation=0.97", "--volume=5e10 --dilation=1.03"}) {
    SCOPED_TRACE(words);
    const EnsembleResult result = ensemble({}, ensemble_options(common + words));
    expect_trustworthy(result);
    EXPECT_LT(result.uncalibrated.value().coverage68.value().value, 0.6);
  }
}

}  // namespace
}  // namespace linpoint::test
