// Real survey files through the program, against an independent computation.

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "tests/support/results.hpp"

namespace linpoint::test {
namespace {

void expect_same_array(const Json& actual, const Json& expected) {
  const Json ours = actual.flatten();
  const Json theirs = expected.flatten();
  ASSERT_EQ(ours.size(), theirs.size());
  double largest = 0;
  for (const Json& value : theirs) largest = std::max(largest, std::abs(value.get<double>()));
  for (const auto& [key, value] : theirs.items()) {
    EXPECT_NEAR(ours.at(key).get<double>(), value.get<double>(), 1e-6 * largest) << key;
  }
}

void expect_same_model(const Json& actual, const Json& expected) {
  for (const auto& [key, value] : expected.items()) {
    SCOPED_TRACE(key + " of degree " + expected.at("degree").dump());
    if (value.is_array()) {
      expect_same_array(actual.at(key), value);
    } else if (value.is_null()) {
      EXPECT_TRUE(actual.at(key).is_null());
    } else {
      EXPECT_NEAR(actual.at(key).get<double>(), value.get<double>(), 1e-6);
    }
  }
}

/// Both sides have the Monte Carlo error of 1e6 samples, which is largest in the tails.
void expect_same_percentiles(const Json& actual, const Json& expected) {
  const double half_width =
      (expected.at("hi68").get<double>() - expected.at("lo68").get<double>()) / 2;
  for (const auto& [key, value] : expected.items()) {
    EXPECT_NEAR(actual.at(key).get<double>(), value.get<double>(),
                (key.ends_with("95") ? 0.05 : 0.02) * half_width)
        << key;
  }
}

class ReferenceFit : public testing::TestWithParam<const char*> {};

TEST_P(ReferenceFit, Matches) {
  NEEDS_REFERENCE_DATA();
  const Json reference = read_json(source_path("tests/expected/fits.json")).at(GetParam());
  Arguments arguments{"fit", "--skip-checks"};
  for (const Json& word : reference.at("arguments")) {
    const std::string path = shared_path("data/" + word.get<std::string>());
    arguments.push_back(std::filesystem::exists(path) ? path : word.get<std::string>());
  }
  const Json actual = result_of(arguments);
  const Json& expected = reference.at("expected");

  EXPECT_EQ(actual.at("bins"), expected.at("bins"));
  EXPECT_EQ(actual.at("selected_degree"), expected.at("selected_degree"));
  ASSERT_EQ(actual.at("models").size(), expected.at("models").size());
  for (std::size_t i = 0; i < expected.at("models").size(); ++i) {
    expect_same_model(actual.at("models")[i], expected.at("models")[i]);
  }
  EXPECT_NEAR(actual.at("feature_fraction").get<double>(),
              expected.at("feature_fraction").get<double>(), 0.004);
  for (const char* length : {"r_dip", "r_peak", "r_lp"}) {
    SCOPED_TRACE(length);
    expect_same_percentiles(actual.at(length), expected.at(length));
  }
}

INSTANTIATE_TEST_SUITE_P(Surveys, ReferenceFit,
                         testing::Values("dr11", "dr11_wide", "dr11_wide_factorial_prior",
                                         "dr11_wide_prior_scale", "dr11_wide_polynomial",
                                         "dr11_wide_average", "dr12_combined",
                                         "dr12_combined_hartlap", "dr12_combined_percival"),
                         [](const auto& test) { return std::string(test.param); });

}  // namespace
}  // namespace linpoint::test
