#include <cmath>

#include "support/sha256.hpp"
#include "tests/support/results.hpp"

namespace linpoint::test {
namespace {

using testing::HasSubstr;

TEST(EvidenceCommand, FindsTheTidesBehindItsExample) {
  const std::string tides = source_path("examples/tides/");
  const Arguments command =
      Arguments{"evidence", tides + "levels.csv", "--data-column", "level", "--sizes", "4:7"} +
      Arguments{"--cov", tides + "noise.txt", "--design", tides + "tide.txt", tides + "drift.txt"} +
      Arguments{"--prior-cov", tides + "tide_prior.txt", tides + "drift_prior.txt"};
  EXPECT_THAT(run_linpoint(command).out, HasSubstr("tide.txt of size 5"));

  const Json result = result_of(command);
  const Json& model = result.at("models").at(result.at("selected").get<std::size_t>());
  const double truth[] = {2, 0.8, 0.5, 0.15, -0.1};
  ASSERT_EQ(model.at("size"), 5);
  for (std::size_t m = 0; m < 5; ++m) {
    // Three standard deviations.
    EXPECT_NEAR(model.at("mean").at(m).get<double>(), truth[m],
                3 * std::sqrt(model.at("covariance").at(m).at(m).get<double>()));
  }
}

TEST(CompareCommand, TheTrueShapeAsATemplateBeatsEverySeries) {
  const Scratch scratch;
  const std::string shape = scratch.path("shape.txt");
  run_linpoint({"theory", "--redshift", "0.57", "--bias", "2.1", "--save-xi", shape});
  Arguments command = example_fit() + Arguments{"--templates", shape, "--beliefs", "4,2,2,1"};
  command.front() = "compare";
  EXPECT_THAT(run_linpoint(command).out, HasSubstr("of the best: " + shape + " of size 1"));

  const Json result = result_of(command);
  EXPECT_EQ(result.at("inputs").back().at("sha256"), io::sha256(read_file(shape)));
  const Json& laguerre = result.at("models").at(0);
  EXPECT_DOUBLE_EQ(laguerre.at("log_odds").at("belief").get<double>(), std::log(4));
  EXPECT_EQ(laguerre.at("verdict"), "decisive");
  EXPECT_EQ(run_linpoint(command + Arguments{"--json", shape}).exit_code, 2);
}

}  // namespace
}  // namespace linpoint::test
