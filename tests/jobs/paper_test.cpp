// The evidence for the default growth of the prior, which docs/paper.md gives.

#include <cmath>

#include "tests/jobs/mock_survey.hpp"
#include "tests/support/files.hpp"

namespace linpoint::test {
namespace {

TEST(Paper, TheComplexityOfHaloesIsThatOfAFlatPrior) {
  NEEDS_REFERENCE_DATA();
  TheoryRequest haloes;
  haloes.theory.power_spectrum = shared_path("data/power_spectra/Challenge_matterpower.dat");
  haloes.theory.bias = std::sqrt(1.83);
  haloes.theory.real_space = true;
  haloes.prediction.range = {60, 120};
  haloes.prediction.bin_width = 1;
  FitOptions options = quick_options();
  options.model.smearing = 8.05;

  // From an independent computation, good to half a unit of its last digit.
  const struct {
    std::uint64_t realisations;
    double growth;
    int degree;
    double complexity;
    double tolerance;
  } cases[] = {{20, 0, 7, 7.93, 5e-3}, {20, 0, 8, 8.29, 5e-3}, {2, 0, 5, 5.994, 5e-4},
               {20, 1, 7, 8.00, 5e-3}, {20, 1, 8, 9.00, 5e-3}, {2, 1, 5, 5.998, 5e-4}};
  for (const auto& entry : cases) {
    haloes.prediction.survey = {3.5e-4, 1e9, entry.realisations};
    options.model.prior.growth = entry.growth;
    options.model.degree = entry.degree;
    const FitResult result = fit(compute_theory(haloes).prediction.mean, options);
    EXPECT_NEAR(result.family.selected().posterior.complexity, entry.complexity, entry.tolerance);
  }
}

}  // namespace
}  // namespace linpoint::test
