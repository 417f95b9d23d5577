#include "linpoint/theory.hpp"

#include <fmt/ranges.h>

#include <cmath>

#include "tests/support/files.hpp"
#include "theory/eisenstein_hu.hpp"
#include "theory/emulator.hpp"

namespace linpoint {
namespace {

using testing::HasSubstr;

TheoryOptions cmass_options() {
  TheoryOptions options;
  options.redshift = 0.57;
  options.bias = 2.1;
  return options;
}

/// A built-in spectrum with σ8 = 0.8, as a table.
PowerTable table_of(const auto& formula, double k_min = 1e-4, double k_max = 20,
                    double log_step = 0.02) {
  const double sigma8 = LinearSpectrum([&](double k) { return formula.power(k); }).sigma8();
  PowerTable table;
  for (int i = 0; k_min * std::exp(i * log_step) < k_max; ++i) {
    table.k.push_back(k_min * std::exp(i * log_step));
    table.power.push_back(formula.power(table.k.back()) * 0.64 / (sigma8 * sigma8));
  }
  return table;
}

/// That of the BOSS cosmology.
PowerTable formula_table(double k_min = 1e-4, double k_max = 20, double log_step = 0.02) {
  return table_of(CambEmulator(make_cosmology({})), k_min, k_max, log_step);
}

PowerTable in_megaparsecs(PowerTable table, double k_factor, double power_factor) {
  for (double& k : table.k) k *= k_factor;
  for (double& power : table.power) power *= power_factor;
  return table;
}

Theory theory_of(TheoryOptions options, const PowerTable& table) {
  options.power_table = table;
  return make_theory(options);
}

TEST(Theory, GivesTheNumbersOfCmassFromACambTable) {
  NEEDS_REFERENCE_DATA();
  TheoryOptions options = cmass_options();
  options.power_spectrum = test::shared_path("data/power_spectra/Challenge_matterpower.dat");
  options.power_spectrum_redshift = 0;
  const Theory theory = make_theory(options);
  const double h = theory.cosmology.h;
  // Half a unit in the last digit of an independent computation, and 0.002 Mpc/h of our own.
  EXPECT_NEAR(theory.feature.r_peak / h, 149.37, 0.008);
  EXPECT_NEAR(theory.feature.r_lp / h, 138.71, 0.008);
  EXPECT_NEAR(theory.effective_bias, 2.4, 0.05);
  EXPECT_NEAR(theory.smearing / h, 12.2, 0.05);
  EXPECT_THAT(theory.warnings, testing::IsEmpty());

  // A second table of that cosmology, from another run of CAMB: the smearing agrees to 1%.
  options.power_spectrum = test::shared_path("data/power_spectra/pk_camb_z0.560_challenge.txt");
  options.power_spectrum_redshift = 0.56;
  const Theory second = make_theory(options);
  EXPECT_NEAR(second.smearing / theory.smearing, 1, 0.01);
  EXPECT_NEAR(second.matter.sigma8() / second.background.growth * 0.7476, 0.5983, 0.001);
}

TEST(Theory, RedshiftSpaceFactorsAreMeansOverAngle) {
  const Theory theory = make_theory(cmass_options());
  const double f = theory.background.growth_rate;
  constexpr int kSteps = 1000;
  double boost = 0;
  double variance = 0;
  for (int i = 0; i < kSteps; ++i) {
    const double mu2 = std::pow((i + 0.5) / kSteps, 2);
    const double weight = std::pow(2.1 + f * mu2, 2) / kSteps;
    boost += weight;
    variance += weight * (1 + f * (2 + f) * mu2);
  }
  // The midpoint rule errs by about 1e-6.
  EXPECT_NEAR(theory.effective_bias, std::sqrt(boost), 1e-5);
  EXPECT_NEAR(theory.smearing / theory.matter.smearing(), std::sqrt(variance / boost), 1e-5);
  EXPECT_NEAR(theory.matter.sigma8(), 0.8 * theory.background.growth, 1e-12);

  TheoryOptions options = cmass_options();
  options.real_space = true;
  const Theory real = make_theory(options);
  EXPECT_EQ(real.effective_bias, 2.1);
  EXPECT_EQ(real.smearing, theory.matter.smearing());
}

TEST(Theory, AShortOrCoarseTableKeepsTheLinearPoint) {
  const Theory exact = make_theory({});
  const std::pair<PowerTable, double> cases[] = {
      {formula_table(), 0.002},  // the accuracy of the feature
      // The worst that is accepted stays within the agreement of two runs of a Boltzmann code.
      {formula_table(0.0049, 0.52), 0.05},
      {formula_table(1e-4, 20, 0.06), 0.05}};
  for (const auto& [table, tolerance] : cases) {
    const Theory theory = theory_of({}, table);
    EXPECT_NEAR(theory.feature.r_lp, exact.feature.r_lp, tolerance);
    EXPECT_NEAR(theory.smearing, exact.smearing, 0.05);
  }
}

TEST(Theory, TakesATableThatTurnsUpAtTheScaleOfCurvature) {
  PowerTable table = formula_table();
  const Theory plain = theory_of({}, table);
  for (std::size_t i = 0; i < table.k.size(); ++i) {
    table.power[i] *= 1 + std::pow(2e-4 / table.k[i], 4);
  }
  const Theory theory = theory_of({}, table);
  EXPECT_NEAR(theory.feature.r_lp, plain.feature.r_lp, 1e-4);
  EXPECT_NEAR(theory.smearing, plain.smearing, 1e-3);
}

TEST(Theory, WarnsOfATableThatContradictsTheOptions) {
  const auto warnings = [](const TheoryOptions& options, const PowerTable& table) {
    return fmt::format("{}", fmt::join(theory_of(options, table).warnings, "\n"));
  };
  EXPECT_EQ(warnings({}, formula_table()), "");
  EXPECT_THAT(warnings(cmass_options(), formula_table()), HasSubstr("--power-spectrum-redshift"));

  EXPECT_THAT(warnings({}, in_megaparsecs(formula_table(), 1, std::pow(0.676, -3))),
              HasSubstr("if its P is in Mpc^3"));
  EXPECT_EQ(warnings({}, in_megaparsecs(formula_table(), 1.0025, 1)), "");
  EXPECT_THAT(warnings({}, in_megaparsecs(formula_table(), 1.0035, 1)), HasSubstr("0.3% below"));
  EXPECT_THAT(warnings({}, in_megaparsecs(formula_table(), 0.95, 1)),
              HasSubstr("no named cosmology fits"));
  EXPECT_THAT(warnings({}, table_of(EisensteinHu(make_cosmology({})))),
              HasSubstr("follows Eisenstein & Hu"));

  for (const CosmologyName name :
       {CosmologyName::planck18, CosmologyName::quijote, CosmologyName::qpm}) {
    const Cosmology cosmology = named_cosmology(name);
    const PowerTable table = table_of(CambEmulator(cosmology));
    EXPECT_THAT(warnings({}, table),
                testing::ContainsRegex("fits --cosmology .*" + cosmology.name));
    TheoryOptions remedy;
    remedy.cosmology.name = name;
    EXPECT_EQ(warnings(remedy, table), "");
  }

  PowerTable nonlinear = formula_table();
  for (std::size_t i = 0; i < nonlinear.k.size(); ++i) {
    nonlinear.power[i] *= 1 + 2 * std::tanh(std::pow(nonlinear.k[i] / 0.7, 2));
  }
  EXPECT_THAT(warnings({}, nonlinear), HasSubstr("halofit"));
}

TEST(Theory, RefusesBadOptions) {
  using Change = void (*)(TheoryOptions&);
  const std::pair<Change, const char*> cases[] = {
      {[](TheoryOptions& o) { o.redshift = -1; }, "--redshift is -1"},
      {[](TheoryOptions& o) { o.bias = NAN; }, "--bias is nan"},
      {[](TheoryOptions& o) { o.cosmology.h = 67.6; }, "--h is 67.6"},
      {[](TheoryOptions& o) { o.cosmology.n_eff = 0; }, "--n-eff is 0"},
      {[](TheoryOptions& o) { o.cosmology.wa = 1; }, "keep their sum below 0"},
      {[](TheoryOptions& o) { o.cosmology.omega_m = 1, o.cosmology.omega_k = 0.1; },
       "negative density"},
      {[](TheoryOptions& o) {
         o.cosmology.omega_m = 0.1, o.cosmology.omega_k = -0.2, o.cosmology.w0 = -2;
       },
       "halts"},
      {[](TheoryOptions& o) { o.cosmology.omega_b = 0.2; }, "more than half"},
      {[](TheoryOptions& o) { o.cosmology.omega_b = 0.01, o.cosmology.omega_m = 1; },
       "no dip and peak"},
      {[](TheoryOptions& o) { o.power_spectrum_redshift = 0; }, "give --power-spectrum too"},
      {[](TheoryOptions& o) { o.power_spectrum = "absent.txt"; }, "absent.txt"}};
  for (const auto& [change, message] : cases) {
    TheoryOptions options;
    change(options);
    EXPECT_THAT(test::error_of([&] { make_theory(options); }), HasSubstr(message));
  }
  TheoryOptions options;
  options.cosmology.sigma8 = 0.9;
  EXPECT_THAT(test::error_of([&] { theory_of(options, formula_table()); }),
              HasSubstr("--sigma8 0.9 has no effect"));
  options = {};
  options.transfer = Transfer::camb;
  EXPECT_THAT(test::error_of([&] { theory_of(options, formula_table()); }),
              HasSubstr("--transfer chooses a built-in spectrum"));
}

TEST(Theory, RefusesBadTables) {
  const auto reshaped = [](double (*power)(double, double)) {
    PowerTable table = formula_table();
    for (std::size_t i = 0; i < table.k.size(); ++i) {
      table.power[i] = power(table.k[i], table.power[i]);
    }
    return table;
  };
  const std::pair<PowerTable, const char*> cases[] = {
      {{}, "0 values of k"},
      {formula_table(1e-4, 0.3), "covers at least"},
      {formula_table(1e-4, 20, 0.07), "too far to follow"},
      {reshaped([](double k, double p) { return k * k * k * p; }), "no linear spectrum"},
      {reshaped([](double k, double p) { return std::sqrt(p / std::pow(k, 0.97)); }),
       "transfer function"},
      {reshaped([](double k, double p) { return 1e-2 * p / std::pow(k, 0.97); }),
       "transfer function"},
      {in_megaparsecs(formula_table(), 0.676, 1), "a spectrum in Mpc"},
      {in_megaparsecs(formula_table(), 0.676, std::pow(0.676, -3)), "a spectrum in Mpc"},
      {reshaped([](double, double p) { return 1e6 * p; }), "sigma8 = 800"},
      {reshaped([](double k, double) { return 3e6 * k / std::pow(1 + 30 * k, 3.5); }), "no dip"}};
  for (const auto& entry : cases) {
    EXPECT_THAT(test::error_of([&] { theory_of({}, entry.first); }), HasSubstr(entry.second));
  }
}

}  // namespace
}  // namespace linpoint
