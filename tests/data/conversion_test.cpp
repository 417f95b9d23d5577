// Units, s²ξ, means of realisations, and rebinning.

#include <cmath>

#include "support/algebra.hpp"
#include "tests/readers/sample.hpp"

namespace linpoint::test {
namespace {

TEST(Conversion, GivesXiAgainstMpcOverH) {
  Matrix in_mpc = beside_separations(algebra::column(sample().xi));
  Matrix of_s2_xi = sample().covariance;
  for (std::size_t i = 0; i < kBins; ++i) {
    in_mpc(i, 0) /= 0.676;
    for (std::size_t j = 0; j < kBins; ++j)
      of_s2_xi(i, j) *= std::pow(sample().s[i] * sample().s[j], 2);
  }
  const std::string s2_xi = bin_lines("{s} {s2xi}");
  expect_sample_from({
      {"Mpc", {matrix_lines(in_mpc), plain_cov(), "--input-unit Mpc --h 0.676"}},
      {"s2 xi", {s2_xi, matrix_lines(of_s2_xi), "--input-quantity s2xi"}},
      {"s2 xi by name", {"s s^2*xi\n" + s2_xi, matrix_lines(of_s2_xi)}},
      {"s2 xi in the data alone", {s2_xi, plain_cov(), "--input-quantity s2xi --cov-quantity xi"}},
      {"a mean",
       {bin_lines("{s} {xi} {err}"), matrix_lines(scaled(sample().covariance, 25)),
        "--realisations 25"}},
  });
}

TEST(Conversion, RebinsByShellVolume) {
  Matrix weights(kBins / 2, kBins);
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    const auto volume = [](double lo, double hi) { return std::pow(hi, 3) - std::pow(lo, 3); };
    const double start = sample().edges[bin - bin % 2].lo;
    weights(bin / 2, bin) =
        volume(sample().edges[bin].lo, sample().edges[bin].hi) / volume(start, start + 10);
  }
  const std::vector<double> xi = algebra::product(weights, sample().xi);
  const Matrix covariance = algebra::product(algebra::product(weights, sample().covariance),
                                             algebra::transposed(weights));

  const Measurement data =
      selected({bin_lines("{s} {xi} {err}"), plain_cov(), "--rebin 2 --range 50:130"}).data;
  EXPECT_EQ(data.s, (std::vector<double>{55, 65, 75, 85, 95, 105, 115, 125}));
  EXPECT_TRUE(data.warnings.empty());
  for (std::size_t i = 0; i < data.s.size(); ++i) {
    // The same sums in another order: rounding of values below 0.02 and 3e-6.
    EXPECT_NEAR(data.xi[i], xi[i], 1e-16);
    for (std::size_t j = 0; j < data.s.size(); ++j)
      EXPECT_NEAR(data.covariance(i, j), covariance(i, j), 1e-20);
  }
}

}  // namespace
}  // namespace linpoint::test
