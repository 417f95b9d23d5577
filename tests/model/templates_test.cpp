#include "model/templates.hpp"

#include <cmath>

#include "tests/support/results.hpp"

namespace linpoint::test {
namespace {

TEST(Templates, MatchArbitraryPrecision) {
  const Json cases = read_json(source_path("tests/expected/laguerre.json"));
  ASSERT_FALSE(cases.empty());
  for (const Json& reference : cases) {
    const double x = reference.at("x");
    const Matrix values = Templates{reference.at("x_fid"), 1, 1}.at({&x, 1}, 16);
    for (int m = 0; m <= 16; ++m) {
      const double nu = reference.at("nu").at(m);
      EXPECT_NEAR(values(0, m) * std::tgamma(m + 1), nu, 1e-9 * std::abs(nu)) << x << ", " << m;
    }
  }
}

TEST(Templates, BecomePolynomialsWithoutSmearing) {
  const std::vector<double> s{60, 90, 133};
  const Matrix polynomials = Templates{90, 10, 0}.at(s, 16);
  EXPECT_DOUBLE_EQ(polynomials(0, 3), -27.0 / 6);
  for (const double smearing : {1e-6, 1e-200}) {
    EXPECT_THAT(Templates({90, 10, smearing}).at(s, 16).values(),
                testing::Pointwise(testing::DoubleNear(1e-12), polynomials.values()));
  }
}

TEST(Templates, ReachMaxwellsMomentsAtZeroSeparation) {
  const double s = 0;
  const Matrix values = Templates{0, 1, 2}.at({&s, 1}, 2);
  EXPECT_NEAR(values(0, 1), 2 * std::sqrt(8 / M_PI), 1e-9);
  EXPECT_NEAR(values(0, 2), 3 * 4 / 2.0, 1e-9);
}

}  // namespace
}  // namespace linpoint::test
