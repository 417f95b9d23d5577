// Real files, unedited.

#include <filesystem>

#include "data/plausibility.hpp"
#include "tests/readers/sample.hpp"
#include "tests/support/results.hpp"

namespace linpoint::test {
namespace {

std::string data_path(const std::string& word) {
  const std::string path = shared_path("data/" + word);
  return std::filesystem::exists(path) ? path : word;
}

class SurveyLayout : public testing::TestWithParam<const char*> {};

// The evidence depends on every bin and every element of the covariance that was read.
TEST_P(SurveyLayout, GivesTheReferenceFit) {
  NEEDS_REFERENCE_DATA();
  const Json reference = read_json(shared_path("expected/fits.json")).at(GetParam());
  Arguments arguments{"fit", "--skip-checks"};
  for (const Json& word : reference.at("arguments")) arguments.push_back(data_path(word));
  const Json actual = result_of(arguments);
  const Json& expected = reference.at("expected");

  for (const char* key : {"bins", "selected_degree"}) EXPECT_EQ(actual.at(key), expected.at(key));
  for (std::size_t k = 0; k < expected.at("models").size(); ++k) {
    for (const char* key : {"log_evidence", "chi2", "complexity", "weight"}) {
      // The agreement that the reference states for itself.
      EXPECT_NEAR(actual.at("models").at(k).at(key), expected.at("models")[k].at(key), 1e-6) << key;
    }
  }
  // The Monte Carlo error of 1e6 samples on both sides is within 1% of the 68% interval.
  const Json& r_lp = expected.at("r_lp");
  const double width = r_lp.at("hi68").get<double>() - r_lp.at("lo68").get<double>();
  for (const char* key : {"lo68", "median", "hi68"})
    EXPECT_NEAR(actual.at("r_lp").at(key), r_lp.at(key), 0.01 * width) << key;
}

INSTANTIATE_TEST_SUITE_P(Surveys, SurveyLayout,
                         testing::Values("dr12_north", "dr12_north_degree10",
                                         "dr12_combined_from_mocks", "eboss_lrg", "eboss_elg",
                                         "wigglez"),
                         [](const auto& test) { return std::string(test.param); });

Measurement reference_measurement(const char* name) {
  const Json words = read_json(shared_path("expected/fits.json")).at(name).at("arguments");
  ReadOptions options;
  options.xi = data_path(words[0]);
  (words[1] == "--cov" ? options.cov : options.inverse_cov) = data_path(words[2]);
  if (words[3] == "--s-column") options.columns.xi = words[6];
  return read_measurement(options);
}

TEST(RealFiles, TripNoWarningWithTheirOwnCovariance) {
  NEEDS_REFERENCE_DATA();
  for (const char* name :
       {"dr11", "dr12_north", "dr12_combined", "eboss_lrg", "eboss_elg", "wigglez"}) {
    const Measurement measurement = reference_measurement(name);
    for (const Interval range : {Interval{60, 120}, Interval{50, 150}}) {
      EXPECT_EQ(joined(select_bins(measurement, {range, {}}).data.warnings), "\n") << name;
    }
  }
}

TEST(RealFiles, AreSuspectInMpc) {
  NEEDS_REFERENCE_DATA();
  for (const char* name : {"dr11", "dr12_north", "dr12_combined", "eboss_lrg"}) {
    Measurement measurement = reference_measurement(name);
    for (double& s : measurement.s) s /= 0.676;
    io::warn_of_unit(measurement, name);
    EXPECT_THAT(joined(measurement.warnings), HasSubstr("--input-unit Mpc")) << name;
  }
}

TEST(RealFiles, OfPairCountersGiveTheirMonopole) {
  NEEDS_REFERENCE_DATA();
  for (const auto& [file, columns] :
       {std::pair{"fcfc_box.ell.nat", "xi from column 4 (xi_0)"},
        {"fcfc_lightcone.ell.ls", "xi from column 4 (xi_0)"},
        {"pycorr_poles_first25lines.txt", "xi from column 3 (corr0(s))"}}) {
    ReadOptions options;
    options.xi = shared_path("data/pair_counters/") + file;
    options.covariance_optional = true;
    EXPECT_THAT(read_measurement(options).sources[0].description, HasSubstr(columns));
  }
}

TEST(RealFiles, OfMocksGiveEveryMock) {
  NEEDS_REFERENCE_DATA();
  for (const auto& [file, mocks, bins] :
       {std::tuple{"mocks/patchy_ngc_z061_prerecon.txt", 2048, 40},
        {"mocks/qpm_cmass_1mpc.txt", 99, 202},
        {"wigglez/WizCOLA_xi0xi2_combined_z0pt6_1pt0.dat", 600, 30}}) {
    const MockStack stack = read_mocks({data_path(file)});
    EXPECT_EQ(stack.xi.rows(), mocks) << file;
    EXPECT_EQ(stack.xi.columns(), bins) << file;
  }
}

TEST(Inputs, ComeFromStandardInputAndAccentedPaths) {
  const Scratch scratch;
  const std::string xi = scratch.write("corrélation ξ.txt", plain_xi());
  const Arguments rest{"--cov", scratch.write("cov", plain_cov()), "--smearing", "8", "--samples",
                       "1000"};
  const Outcome piped = Program(Arguments{"fit", "-", "--json", "-"} + rest, {}, xi).wait();
  ASSERT_EQ(piped.exit_code, 0) << piped.err;
  EXPECT_EQ(Json::parse(piped.out).at("models"),
            result_of(Arguments{"fit", xi} + rest).at("models"));
}

TEST(Inputs, InHdf5AreRefusedWithARemedyWhereItsModuleIsAbsent) {
  const Scratch scratch;
  const std::string file = scratch.write("xi.h5", "\x89HDF\r\n\x1A\n");
  const Outcome outcome = run_linpoint({"fit", file, "--cov", file, "--smearing", "8"},
                                       {"LINPOINT_MODULE_DIR=" + scratch.path("")});
  EXPECT_EQ(outcome.exit_code, 2);
  EXPECT_THAT(outcome.err, HasSubstr("HDF5 support is missing"));
}

}  // namespace
}  // namespace linpoint::test
