#include <fmt/format.h>

#include "tests/jobs/gaussian_mocks.hpp"
#include "tests/support/results.hpp"

namespace linpoint::test {
namespace {

using testing::HasSubstr;

class EnsembleCommand : public testing::Test {
 protected:
  /// A file for each mock.
  Arguments mock_files() const {
    const MockStack stack = gaussian_stack();
    Arguments paths;
    for (std::size_t mock = 0; mock < stack.xi.rows(); ++mock) {
      std::string text = "# s xi\n";
      for (std::size_t i = 0; i < stack.mean.s.size(); ++i) {
        text += fmt::format("{} {}\n", stack.mean.s[i], stack.xi(mock, i));
      }
      paths.push_back(scratch_.write(fmt::format("mock \"{}\".txt", mock), text));
    }
    return paths;
  }

  Scratch scratch_;
  std::string stack_ = scratch_.write("stack.txt", table_text(gaussian_mocks()));
  Arguments command_{"ensemble", "--smearing", "8", "--truth", "92.5", "--samples", "200"};
};

TEST_F(EnsembleCommand, WritesTheSummaryTheJsonAndTheTable) {
  const Outcome outcome =
      run_linpoint(command_ + Arguments{stack_, "--json", scratch_.path("r.json"), "--table",
                                        scratch_.path("t")});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  const Json result = read_json(scratch_.path("r.json"));
  EXPECT_EQ(result["format"], "linpoint.ensemble/1");
  EXPECT_EQ(result["mocks"], 60);
  EXPECT_EQ(result["results"].size(), 60U);
  for (const char* key : {"bias", "scatter", "median_error", "coverage68", "coverage95"}) {
    EXPECT_TRUE(result[key].is_number()) << key;
    EXPECT_GT(result["uncertainty"][key], 0) << key;
  }
  EXPECT_THAT(outcome.out,
              HasSubstr(fmt::format("{:.1f} +/- ", 100 * result["coverage68"].get<double>())));

  const Json& last = result["results"].back();
  EXPECT_THAT(
      read_file(scratch_.path("t")),
      HasSubstr(fmt::format("\n59 {} {:.6g} {:.6g} {:.7g} ", last["selected_degree"].get<int>(),
                            last["chi2"].get<double>(), last["feature_fraction"].get<double>(),
                            last["r_lp"]["median"].get<double>())));
}

TEST_F(EnsembleCommand, LeavesEachMockOutWhenMocksNamesTheStack) {
  const Json due = result_of(command_ + Arguments{stack_});
  const std::string copy = scratch_.write("copy.txt", read_file(stack_));
  for (const std::string& mocks : {stack_, copy}) {
    const Json result = result_of(command_ + Arguments{stack_, "--mocks", mocks});
    EXPECT_EQ(result["leave_one_out"], true);
    EXPECT_EQ(result["results"], due["results"]);
  }
  const Arguments files = mock_files();
  const Json other = result_of(command_ + Arguments{stack_, "--mocks"} +
                               Arguments(files.begin(), files.end() - 1));
  EXPECT_EQ(other["leave_one_out"], false);
}

TEST_F(EnsembleCommand, ReportsABadFileAndGoesOn) {
  const Arguments files = mock_files();
  const Json result = result_of(command_ + files +
                                Arguments{scratch_.write("cut.txt", "52.5 0.01\n"), "absent.txt"});
  EXPECT_EQ(result["mocks"], 60);
  EXPECT_EQ(result["skipped"].size(), 2U);
  EXPECT_EQ(result["results"][1]["name"], files[1]);
}

TEST_F(EnsembleCommand, ForecastsWithTheCovarianceOfAMeasurement) {
  const Json result =
      result_of({"ensemble", source_path("examples/synthetic_cmass_xi.txt"), "--cov",
                 source_path("examples/synthetic_cmass_cov.txt"), "--simulate", "20", "--redshift",
                 "0.57", "--bias", "2.1", "--dilation", "1.02", "--samples", "200", "--calibrate",
                 "--range", "60:130"});
  EXPECT_EQ(result["mocks"], 20);
  EXPECT_DOUBLE_EQ(result["truth"], 1.02 * result["theory"]["r_lp"].get<double>());
  EXPECT_EQ(result["data"]["error"], result_of(example_fit())["data"]["error"]);
  EXPECT_GT(result["results"][0]["r_lp"]["median"], result["results"][0]["uncalibrated"]["median"]);
}

TEST_F(EnsembleCommand, ExitsWith3IfNoSampleHasAFeature) {
  const Outcome outcome =
      run_linpoint(command_ + Arguments{stack_, "--window", "60:61", "--json", "-"});
  EXPECT_EQ(outcome.exit_code, 3);
  const Json result = Json::parse(outcome.out);
  EXPECT_EQ(result["detected"], 0);
  EXPECT_TRUE(result["bias"].is_null());
  EXPECT_TRUE(result["results"][0]["r_lp"].is_null());
}

TEST_F(EnsembleCommand, DoesNotOverwriteItsStack) {
  const Outcome outcome = run_linpoint(command_ + Arguments{stack_, "--table", stack_});
  EXPECT_EQ(outcome.exit_code, 2);
  EXPECT_THAT(outcome.err, HasSubstr("would overwrite"));
}

}  // namespace
}  // namespace linpoint::test
