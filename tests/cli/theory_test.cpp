// The theory's commands, and their files as inputs of a fit.

#include <fmt/format.h>

#include <cmath>
#include <filesystem>

#include "readers/files.hpp"
#include "tests/support/results.hpp"

namespace linpoint::test {
namespace {

using testing::HasSubstr;

const Arguments kCmass{"--redshift", "0.57", "--bias", "2.1"};
const Arguments kSurvey = kCmass + Arguments{"--density", "3e-4", "--volume", "3e9"};

double first_evidence(const Arguments& fit) {
  const Json result = result_of(fit + Arguments{"--samples", "1e3", "--skip-checks"});
  return result.at("models").at(0).at("log_evidence");
}

TEST(SimulateCommand, WritesTheShippedExample) {
  const Scratch scratch;
  const Arguments files{"--save-xi", scratch.path("xi.txt"), "--save-cov", scratch.path("cov.txt")};
  const Arguments simulate{"simulate", "--seed", "1", "--transfer", "eisenstein-hu"};
  ASSERT_EQ(run_linpoint(simulate + kSurvey + files).exit_code, 0);
  for (const std::string name : {"xi.txt", "cov.txt"}) {
    const Table written = read_table(scratch.path(name));
    const Table shipped = read_table(source_path("examples/synthetic_cmass_" + name));
    EXPECT_EQ(written.comments, shipped.comments);
    EXPECT_THAT(shipped.comments.at(0), HasSubstr("Synthetic"));
    // Another mathematical library may change the last of ten digits.
    const double tolerance = name == "xi.txt" ? 1e-10 : 1e-15;
    EXPECT_THAT(written.values.values(),
                testing::Pointwise(
                    testing::DoubleNear(tolerance),
                    std::vector(shipped.values.values().begin(), shipped.values.values().end())));
  }
}

TEST(SimulateCommand, ItsStackServesAsMocks) {
  const Scratch scratch;
  const std::string mocks = scratch.path("mocks.txt");
  run_linpoint(Arguments{"simulate", "--count", "2000", "--save-xi", mocks} + kSurvey);
  const Json from_mocks = result_of(Arguments{"fit", example_fit()[1], "--mocks", mocks} + kCmass);
  const Json exact = result_of(Arguments{"fit", example_fit()[1]} + kSurvey);
  for (std::size_t i = 0; i < 15; ++i) {
    // An error from 2000 mocks is good to 1.6%; four times that.
    EXPECT_NEAR(from_mocks.at("data").at("error").at(i).get<double>() /
                    exact.at("data").at("error").at(i).get<double>(),
                1, 0.064);
  }
}

TEST(FitCommand, ComputesTheCovarianceThatTheTheoryWrites) {
  const Arguments fit{"fit", example_fit()[1], "--realisations",
                      "2",   "--transfer",     "eisenstein-hu"};
  // The file has twelve digits.
  EXPECT_NEAR(first_evidence(fit + kSurvey),
              first_evidence(fit + kCmass + Arguments{"--cov", example_fit()[3]}), 1e-7);
}

TEST(FitCommand, ReadsMegaparsecsWithTheHOfTheTheory) {
  const Scratch scratch;
  const Matrix rows = read_table(example_fit()[1]).values;
  std::string text;
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    text += fmt::format("{} {}\n", rows(i, 0) / 0.7, rows(i, 1));
  }
  const Arguments rest{"--cov", example_fit()[3], "--smearing", "8.3"};
  const Arguments fit =
      Arguments{"fit", scratch.write("xi.txt", text), "--input-unit", "Mpc"} + rest;
  const double expected = first_evidence(Arguments{"fit", example_fit()[1]} + rest);
  for (const Arguments& h :
       {Arguments{"--h", "0.7"}, {"--cosmology", "qpm"}, {"--data-h", "0.7"}}) {
    // The rounding of the separations.
    EXPECT_NEAR(first_evidence(fit + h), expected, 1e-9) << h[0];
  }
  EXPECT_THAT(run_linpoint(fit).err, HasSubstr("--h"));
}

TEST(TheoryCommand, MatchesTheReferenceInBothUnits) {
  NEEDS_REFERENCE_DATA();
  const Json expected = read_json(shared_path("expected/theory.json"));
  const Arguments theory{"theory", "--power-spectrum",
                         shared_path("data/" + expected.at("power_spectrum").get<std::string>())};
  for (const auto& [unit, h] : {std::pair{"Mpc/h", 1.0}, {"Mpc", 0.676}}) {
    const Json result = result_of(theory + Arguments{"--unit", unit});
    for (const char* key : {"r_dip", "r_peak", "r_lp", "smearing"}) {
      // The accuracy of the reference.
      EXPECT_NEAR(h * result.at(key).get<double>(), expected.at(key).get<double>(), 0.05) << key;
    }
  }
}

TEST(TheoryCommand, TheBuiltInSpectrumMatchesTheReference) {
  const Json expected = read_json(source_path("tests/expected/theory.json"));
  const Json result = result_of({"theory"});
  EXPECT_EQ(result.at("spectrum"), "camb");
  for (const char* key : {"r_dip", "r_peak", "r_lp", "smearing"}) {
    // The reference is good to 0.05 Mpc/h, and our lengths to 0.05% of another run of CAMB.
    EXPECT_NEAR(result.at(key).get<double>(), expected.at(key).get<double>(), 0.1) << key;
  }
}

TEST(SimulateCommand, ItsMultipolesAreReadBack) {
  const Scratch scratch;
  const Arguments multipoles = kSurvey + Arguments{"--multipoles", "0,2,4", "--bin-width", "10"};
  ReadOptions read;
  read.multipoles = {0, 2, 4};
  read.xi = scratch.path("xi.txt");
  read.cov = scratch.path("cov.txt");
  const Json written =
      result_of(Arguments{"simulate", "--save-xi", read.xi, "--save-cov", read.cov} + multipoles);
  const Json& expected = written.at("prediction");
  const Measurement mock = read_measurement(read);
  ASSERT_EQ(Json(mock.ell), expected.at("ell"));
  EXPECT_THAT(mock.warnings, testing::IsEmpty());

  read.cov.clear();
  read.mocks = {scratch.path("mocks.txt")};
  run_linpoint(Arguments{"simulate", "--count", "2000", "--save-xi", read.mocks[0]} + multipoles);
  const Measurement from_mocks = read_measurement(read);
  for (std::size_t i = 0; i < mock.s.size(); ++i) {
    const double variance = expected.at("covariance").at(i).at(i);
    // The files have ten and twelve digits. A variance from 2000 mocks is good to 3.2%.
    EXPECT_NEAR(mock.xi[i], written.at("mocks").at(i).at(0).get<double>(), 1e-11);
    EXPECT_NEAR(mock.error.at(i) / std::sqrt(variance), 1, 1e-9);
    EXPECT_NEAR(mock.covariance(i, i) / variance, 1, 1e-11);
    EXPECT_NEAR(from_mocks.covariance(i, i) / variance, 1, 4 * 0.032);
  }
}

TEST(TheoryCommand, RefusesBadOptionsAndWritesNothing) {
  const Scratch scratch;
  const std::string path = scratch.path("out.txt");
  const std::pair<Arguments, const char*> cases[] = {
      {{"theory", "--cosmology", "wmap"}, "wmap"},
      {{"theory", "--save-xi", path, "--save-cov", scratch.path("cov.txt")}, "needs a survey"},
      {Arguments{"theory", "--save-xi", path, "--save-cov", path} + kSurvey, "out.txt"},
      {{"theory", "--density", "3e-4", "--volume", "3"}, "one (Gpc/h)^3 is 1e9"},
      {Arguments{"simulate"} + kSurvey, "--save-xi"},
      {{"simulate", "--save-xi", path}, "--density and --volume"},
      {Arguments{"simulate", "--save-xi", path, "--count", "0"} + kSurvey, "--count is 0"}};
  for (const auto& [arguments, message] : cases) {
    const Outcome outcome = run_linpoint(arguments);
    EXPECT_EQ(outcome.exit_code, 2) << message;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path("")));
}

}  // namespace
}  // namespace linpoint::test
