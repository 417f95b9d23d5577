// What is refused and what is warned of, each with its cause, place and remedy.

#include <fmt/format.h>

#include <cmath>
#include <filesystem>

#include "formats/bins.hpp"
#include "support/algebra.hpp"
#include "support/limits.hpp"
#include "tests/readers/sample.hpp"

namespace linpoint::test {
namespace {

/// The plain measurement with another line, counted from 1.
std::string xi_with_line(std::size_t number, const std::string& line) {
  std::vector<std::string> lines = lines_of(plain_xi());
  lines[number - 1] = line;
  return joined(lines);
}

std::string cov_with(std::size_t i, std::size_t j, double value, bool mirrored = true) {
  Matrix matrix = sample().covariance;
  matrix(i, j) = value;
  if (mirrored) matrix(j, i) = value;
  return matrix_lines(matrix);
}

Input with_flags(const std::string& flags) { return {plain_xi(), plain_cov(), flags}; }

TEST(BadBins, AreIgnoredOutsideTheRange) {
  expect_sample_from({
      {"NaN", {xi_with_line(1, "52.5 -nan"), cov_with(0, 7, NAN)}},
      {"no separation", {xi_with_line(1, "nan nan"), cov_with(0, 0, 0)}},
      {"empty cell", {replaced(xi_with_line(16, "127.5 "), " ", ","), cov_with(15, 15, -1)}},
  });
}

TEST(BadBins, AreRefusedInsideItOrDroppedOnRequest) {
  std::vector<Mistake> mistakes{
      {{xi_with_line(6, "77.5 nan"), plain_cov()}, {"xi.txt, line 6", "NaN"}},
      {{xi_with_line(6, "77.5 inf"), plain_cov()}, {"xi.txt, line 6", "infinite"}},
      {{xi_with_line(6, "77.5 -1"), plain_cov()}, {"xi.txt, line 6", "empty"}},
      {{plain_xi(), cov_with(5, 5, 0)}, {"cov.txt", "empty"}},
      {{plain_xi(), cov_with(5, 9, NAN)}, {"cov.txt", "NaN"}},
  };
  io::Indices kept = io::index_range(12, 2);
  std::erase(kept, 5);
  for (Mistake& mistake : mistakes) {
    mistake.words.insert(mistake.words.end(), {"77.5", "--drop-bad-bins"});
    const Measurement data =
        selected({mistake.input.xi, mistake.input.cov, "--drop-bad-bins"}).data;
    EXPECT_EQ(data.covariance, io::submatrix(sample().covariance, kept, kept));
    EXPECT_THAT(joined(data.warnings), HasSubstr("1 bin at 77.5"));
  }
  expect_refusals(mistakes);
}

TEST(Mistakes, InTheMatrixAreRefused) {
  std::vector<double> variances(kBins, 1e-6);
  variances[4] = -2e-7;
  const double element = sample().covariance(4, 5);
  expect_refusals({
      {{plain_xi(), matrix_lines(algebra::diagonal(variances))},
       {"cov.txt is not positive definite", "smallest eigenvalue is -2e-07"}},
      {{plain_xi(), matrix_lines(Matrix(kBins, kBins, 1e-6))}, {"not positive definite"}},
      {{plain_xi(), cov_with(4, 5, 1.01 * element, false)}, {"not symmetric", "72.5", "77.5"}},
      {{plain_xi(), cov_with(0, 1, 0, false)}, {"not symmetric", "52.5", "57.5"}},
      {{plain_xi(), cov_with(0, 0, -1), "--inverse-cov cov.txt"},
       {"inverse", "not positive definite"}},
  });
  // Half of the asymmetry that rounding leaves stays in the symmetric part.
  expect_sample(selected({plain_xi(), cov_with(4, 5, (1 + 1e-5) * element, false)}).data, 0.6e-5);
}

TEST(Mistakes, InTheTextAreRefused) {
  const std::string in_exponents = "52.5 1e-04\n57.5 2e-04\n62.5 3e-04\n67.5 4.5";
  expect_refusals({
      {{"", plain_cov()}, {"xi.txt is empty"}},
      {{xi_with_line(6, "77.5 0.0O3"), plain_cov()}, {"xi.txt, line 6", "'0.0O3'", "not a number"}},
      {{xi_with_line(1, "52.5 0.0.3"), plain_cov()}, {"xi.txt, line 1", "'0.0.3'"}},
      {{xi_with_line(6, "77.5 0.003 1"), plain_cov()}, {"xi.txt, line 6", "3 values"}},
      {{xi_with_line(6, "77.5 0,003"), plain_cov()}, {"line 6", "one decimal mark"}},
      {{xi_with_line(6, "72.5 0.003"), plain_cov()}, {"xi.txt, line 6", "72.5 is repeated"}},
      {{xi_with_line(16, "127.5"), plain_cov()}, {"xi.txt, line 16", "truncated"}},
      {{xi_with_line(1, "~52.5 0.02"), plain_cov()}, {"xi.txt, line 1", "'~52.5'"}},
      {{"s xi\n" + xi_with_line(1, "first 0.02"), plain_cov()}, {"xi.txt, line 2", "'first'"}},
      {{"xi s\n" + bin_lines("#DIV/0! {s}"), plain_cov()}, {"xi.txt, line 4", "NaN"}},
      {{plain_xi(), "nan 1 1\n" + element_lines("{i} {j} {c}", sample().covariance)},
       {"cov.txt, line 1", "nan"}},
      {{"s xi0 xi2\n" + bin_lines("{s} {xi} ({err})"), plain_cov()},
       {"column 3 (xi2) is not a number"}},
      {{in_exponents, plain_cov()}, {"xi.txt, line 4", "truncated"}},
      {{"17\n" + plain_xi(), plain_cov()}, {"17", "16 rows", "truncated"}},
      {{"\x7F"
        "ELF\x02\x01",
        plain_cov()},
       {"xi.txt is a binary file"}},
  });
}

TEST(Mistakes, InTheOptionsAreRefused) {
  expect_refusals({
      {with_flags("--range 80:100"), {"--range 80:100 holds 4", "at least 5"}},
      {with_flags("--range 60:150"), {"--range 60:150 is not covered", "127.5"}},
      {with_flags("--cov cov.txt --mocks cov.txt"), {"--cov and --mocks"}},
      {with_flags("--diagonal-errors"), {"--error-column"}},
      {with_flags("--diagonal-errors --mock-count 9"), {"--mock-count", "--diagonal-errors"}},
      {with_flags("--covariance-correction hartlap"), {"--mock-count"}},
      {with_flags("--mock-count 16 --covariance-correction percival"), {"at least 17"}},
      {with_flags("--input-unit Mpc"), {"--h"}},
      {with_flags("--rebin 4"), {"--rebin 4 leaves 4"}},
      {with_flags("--s-column 1 --xi-column 1"), {"its own column"}},
  });
}

TEST(Mistakes, InThePathAreRefused) {
  const Scratch scratch;
  const std::string huge = scratch.write("huge.txt", "1 2\n");
  std::filesystem::resize_file(huge, io::kMaxFileBytes + 1);  // sparse
  expect_refusals({
      {with_flags("--cov " + scratch.path("")), {"is a directory"}},
      {with_flags("--cov " + scratch.path("absent")), {"cannot open", "absent"}},
      {with_flags("--cov " + huge), {"limit of 2 GB"}},
  });
}

TEST(Mistakes, TooManyBinsAreRefusedWithoutTheirMatrix) {
  std::string lines;
  for (int bin = 0; bin < 60'000; ++bin) lines += fmt::format("{}e-3 0.01 0.001\n", 60'000 + bin);
  expect_refusals({{{lines, "", "--diagonal-errors"}, {"60000 bins", "4096", "--rebin"}}});
}

TEST(Suspects, AreWarnedOf) {
  const Matrix& covariance = sample().covariance;
  Matrix correlation = covariance;
  Matrix nearly_singular(kBins, kBins, 1e-6);
  for (std::size_t i = 0; i < kBins; ++i) {
    nearly_singular(i, i) += 1e-13;
    for (std::size_t j = 0; j < kBins; ++j)
      correlation(i, j) /= sample().error[i] * sample().error[j];
  }
  const std::string with_errors = bin_lines("{s} {xi} {err}");
  expect_warnings({
      {{plain_xi(), matrix_lines(correlation)}, {"cov.txt", "correlation matrix"}},
      {{plain_xi(), matrix_lines(inverse_of(covariance))}, {"cov.txt", "--inverse-cov"}},
      {{plain_xi(), matrix_lines(nearly_singular)}, {"cov.txt is nearly singular"}},
      {{with_errors, matrix_lines(scaled(covariance, 1.11 * 1.11))}, {"error column", "11%"}},
      {{bin_lines("{s} {s2xi}"), plain_cov()}, {"xi.txt", "--input-quantity s2xi"}},
      {{"s[Mpc] xi\n" + plain_xi(), plain_cov()}, {"xi.txt", "--input-unit Mpc"}},
      {{reversed_lines(plain_xi()), plain_cov()}, {"descends", "--cov-separations"}},
  });
  EXPECT_TRUE(
      selected({with_errors, matrix_lines(scaled(covariance, 1.09 * 1.09))}).data.warnings.empty());
}

TEST(Suspects, IncludeAPeakWhereItLiesInMpc) {
  Matrix in_mpc = beside_separations(algebra::column(sample().xi));
  for (std::size_t bin = 0; bin < kBins; ++bin) in_mpc(bin, 0) /= 0.676;
  expect_warnings(
      {{{matrix_lines(in_mpc), matrix_lines(scaled(sample().covariance, 0.25)), "--range 80:130"},
        {"peak near s = 150", "--input-unit Mpc"}}});
}

}  // namespace
}  // namespace linpoint::test
