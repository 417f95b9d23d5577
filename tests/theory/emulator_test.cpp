#include <cmath>

#include "linpoint/theory.hpp"
#include "readers/files.hpp"
#include "support/algebra.hpp"
#include "tests/support/files.hpp"
#include "theory/lcdm_shapes.hpp"

namespace linpoint {
namespace {

// The tolerances are the accuracy that the manual promises.
TEST(BuiltInSpectrum, MatchesRunsOfCambThatItWasNotFittedTo) {
  const Matrix runs = read_table(test::source_path("tests/theory/camb_reference.txt")).values;
  ASSERT_EQ(runs.rows(), 20);
  for (std::size_t i = 0; i < runs.rows(); ++i) {
    const auto run = runs.row(i);
    TheoryOptions options;
    options.cosmology = {{}, run[0], run[1], run[2], run[3], 1, run[4], run[5]};
    const Theory theory = make_theory(options);
    EXPECT_EQ(theory.transfer, Transfer::camb) << i;
    EXPECT_NEAR(theory.sound_horizon / run[2] / run[6], 1, 5e-4) << i;
    EXPECT_NEAR(theory.feature.r_lp / run[2] / run[7], 1, 5e-4) << i;
    for (int j = 0; j < 20; ++j) {
      EXPECT_NEAR(theory.matter.power(0.02 * (j + 1)) / run[8 + j], 1, 5e-3) << i << ", " << j;
    }
  }
}

TEST(BuiltInSpectrum, CoversTheNamedCosmologiesWhereEisensteinAndHuAreLow) {
  for (std::size_t i = 0; i < kCosmologyNames.size(); ++i) {
    TheoryOptions options;
    options.cosmology.name = static_cast<CosmologyName>(i);
    const Theory camb = make_theory(options);
    EXPECT_EQ(camb.cosmology.name, kCosmologyNames[i]);
    EXPECT_THAT(camb.warnings, testing::IsEmpty());

    options.transfer = Transfer::eisenstein_hu;
    const Theory formula = make_theory(options);
    EXPECT_EQ(formula.sound_horizon, sound_horizon(formula.cosmology));
    // The offset differs by so much between these cosmologies.
    EXPECT_NEAR(formula.feature.r_lp / camb.feature.r_lp - 1, kBuiltInRulerOffset, 0.002);
  }
}

TEST(BuiltInSpectrum, BothFollowTheNumberOfNeutrinos) {
  const auto shrinkage = [](Transfer transfer) {
    TheoryOptions options;
    options.transfer = transfer;
    const Theory standard = make_theory(options);
    options.cosmology.n_eff = 3.7;
    const Theory more = make_theory(options);
    return std::pair{more.feature.r_lp / standard.feature.r_lp,
                     more.sound_horizon / standard.sound_horizon};
  };
  const auto [r_lp, r_d] = shrinkage(Transfer::camb);
  const auto [rough_r_lp, rough_r_d] = shrinkage(Transfer::eisenstein_hu);
  // Both lengths shrink by 2%. The formulas should get that right to a fifth.
  EXPECT_NEAR(rough_r_lp, r_lp, 0.004);
  EXPECT_NEAR(rough_r_d, r_d, 0.004);
  EXPECT_LT(r_d, 0.985);
}

TEST(BuiltInSpectrum, GivesWayToEisensteinAndHuOutsideItsFamily) {
  TheoryOptions options;
  options.cosmology.omega_m = 0.5;
  const Theory theory = make_theory(options);
  EXPECT_EQ(theory.transfer, Transfer::eisenstein_hu);
  EXPECT_THAT(theory.warnings, testing::ElementsAre(testing::HasSubstr("Omega_c h^2 is 0.2058")));

  options.transfer = Transfer::eisenstein_hu;
  const Theory chosen = make_theory(options);
  EXPECT_EQ(chosen.feature.r_lp, theory.feature.r_lp);
  EXPECT_THAT(chosen.warnings, testing::IsEmpty());
}

TEST(LcdmShapes, AreOrthogonalAndTheirMeanHasItsLinearPointAtOne) {
  // With r_LP = 100 Mpc/h, q = 100 k and P = 100³ p.
  std::vector<double> r;
  for (int i = 0; i <= 210; ++i) r.push_back(55 + 0.5 * i);
  std::vector<double> q;
  for (int i = 1; i <= 10000; ++i) q.push_back(0.1 * i);
  const auto spectrum = [](const Matrix& spectra, std::size_t shape) {
    return LinearSpectrum([&](double k) {
      const auto node = static_cast<std::size_t>(std::lround(1000 * k));
      return node >= 1 && node <= spectra.rows() ? 1e6 * spectra(node - 1, shape) : 0;
    });
  };
  const Matrix wiggly = shape_spectra(q, true);
  // The mean of many curves need not have quite their common linear point.
  EXPECT_NEAR(spectrum(wiggly, 0).feature({70, 130}).value().r_lp, 100, 0.1);
  EXPECT_FALSE(spectrum(shape_spectra(q, false), 0).feature({70, 130}));

  Matrix curves(kShapeCount, r.size());
  for (std::size_t shape = 0; shape < kShapeCount; ++shape) {
    const std::vector<double> xi = spectrum(wiggly, shape).correlation(r);
    for (std::size_t i = 0; i < r.size(); ++i) curves(shape, i) = r[i] * r[i] / 1e4 * xi[i];
  }
  const Matrix products = algebra::gram(curves);
  // The members have an rms of 1, which their mean and their components share between them.
  double total = 0;
  for (std::size_t a = 0; a < kShapeCount; ++a) {
    total += products(a, a) / static_cast<double>(r.size());
    for (std::size_t b = 1; b < a; ++b) {
      EXPECT_NEAR(products(a, b) / std::sqrt(products(a, a) * products(b, b)), 0, 0.01);
    }
  }
  EXPECT_NEAR(total, 1, 1e-3);
}

}  // namespace
}  // namespace linpoint
