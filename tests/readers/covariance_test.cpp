// Layouts of a covariance, and how its rows are matched to the bins.

#include "formats/bins.hpp"
#include "support/algebra.hpp"
#include "tests/readers/sample.hpp"

namespace linpoint::test {
namespace {

Input with_covariance(const std::string& cov, const std::string& flags = "") {
  return {plain_xi(), cov, flags};
}

/// The same fourteen bins of every multipole.
Matrix without_end_bins(const Matrix& matrix) {
  io::Indices rows = io::index_range(matrix.rows());
  std::erase_if(rows, [](std::size_t row) { return row % kBins == 0 || row % kBins == kBins - 1; });
  return io::submatrix(matrix, rows, rows);
}

TEST(Covariance, ReadsDenseMatrices) {
  const Matrix& one = sample().covariance;
  const Matrix three = sample_multipole_covariance();
  std::string lower;
  std::string upper;
  for (std::size_t row = 0; row < kBins; ++row) {
    lower += matrix_lines(io::submatrix(one, {row}, io::index_range(row + 1)));
    upper += matrix_lines(io::submatrix(one, {row}, io::index_range(kBins - row, row)));
  }
  const std::string separations = replaced(bin_lines("{s}"), "\n", ",");
  expect_sample_from({
      {"multipoles", with_covariance("# shot_noise_rescaling = 1.02\n" + matrix_lines(three))},
      {"other bins",
       with_covariance(matrix_lines(without_end_bins(three)), "--cov-separations 57.5:122.5:5")},
      {"other bins by edge", with_covariance(matrix_lines(without_end_bins(one)),
                                             "--cov-separations 55:120:5 --cov-labels lower")},
      {"under its size", with_covariance("16 16\n" + plain_cov())},
      {"lower triangle", with_covariance(lower)},
      {"upper triangle", with_covariance(upper)},
      {"flattened", with_covariance(element_lines("{c}", one))},
      {"with margins",
       with_covariance("s," + separations + "\n" + matrix_lines(beside_separations(one), ","))},
      {"under its separations",
       with_covariance("# " + separations.substr(5, separations.size() - 11) + "\n" +
                       matrix_lines(without_end_bins(one), ","))},
  });
}

TEST(Covariance, ReadsLongFormWholeOrAsTriangle) {
  for (const char* pattern :
       {"{i} {j} {c}", "{i1} {j1} {c}", "{si} {sj} {c}", "{loi} {loj} {c}", "{hii} {hij} {c}",
        "{i} {j} {si} {sj} {c}", "{si} {sj} {c} {r} {i} {j}", "{loi} {hii} {loj} {hij} {c}"}) {
    for (const Part part : {Part::whole, Part::upper, Part::lower}) {
      const std::string lines = element_lines(pattern, sample().covariance, part);
      expect_sample_from(
          {{pattern, with_covariance(lines)}, {pattern, with_covariance(reversed_lines(lines))}});
    }
  }
}

TEST(Covariance, PassesOverRowNumbersInLongForm) {
  std::string numbered = ",s1,s2,value\n";
  std::size_t row = 0;
  for (const std::string& line : lines_of(element_lines("{si},{sj},{c}", sample().covariance))) {
    numbered += std::to_string(row++) + "," + line + "\n";
  }
  expect_sample_from({{"pandas", with_covariance(numbered)}});
}

TEST(Covariance, FindsTheMonopoleInLongForm) {
  const Matrix two = algebra::corner(sample_multipole_covariance(), 2 * kBins, 2 * kBins);
  const std::string labelled = element_lines("{li} {lj} {si} {sj} {c}", two, Part::upper);
  const std::string mixed =
      "space_1 ell_1 scale_1 space_2 ell_2 scale_2 covariance\n"
      "0 0 0.01 0 0 0.01 6e7\n0 0 0.01 1 0 52.5 3\n" +
      element_lines("1 {li} {si} 1 {lj} {sj} {c}", two, Part::upper);
  expect_sample_from({
      {"by index", with_covariance(element_lines("{i} {j} {c}", two))},
      {"by order", with_covariance(element_lines("{si} {sj} {c}", two))},
      {"by order, upper", with_covariance(element_lines("{si} {sj} {c}", two, Part::upper))},
      {"by order, lower", with_covariance(element_lines("{si} {sj} {c}", two, Part::lower))},
      {"by label", with_covariance(reversed_lines(labelled))},
      {"beside a power spectrum", with_covariance(mixed)},
      {"by name", with_covariance("s1 s2 corr cov\n" +
                                  element_lines("{si} {sj} {r} {c}", sample().covariance))},
      {"under a title", with_covariance("# DR11 covariance matrix\n" +
                                        element_lines("{si} {sj} {c}", sample().covariance))},
  });
}

TEST(Covariance, InvertsBeforeAnyCut) {
  const Matrix inverse = inverse_of(sample_multipole_covariance());
  const std::string flags = "--inverse-cov cov.txt";
  const std::string header = "# catalogue_i catalogue_j ell_i ell_j s_i s_j Cov^-1_ij\n";
  expect_sample_from({
      {"dense", with_covariance(matrix_lines(inverse), flags)},
      {"long form", with_covariance(header + element_lines("post post {li} {lj} {si} {sj} {c}",
                                                           inverse, Part::lower),
                                    flags)},
  });
}

TEST(Covariance, RefusesBinsThatDoNotMatch) {
  const Matrix& one = sample().covariance;
  std::vector<std::string> elements = lines_of(element_lines("{si} {sj} {c}", one, Part::upper));
  elements.erase(elements.begin() + 20);
  const std::string fewer = matrix_lines(without_end_bins(one));
  expect_refusals({
      {with_covariance(fewer),
       {"cov.txt has the wrong size", "14", "16 bins", "--cov-separations"}},
      {with_covariance(fewer, "--cov-separations 52.5:127.5:5"), {"16 bins", "covers 14"}},
      {with_covariance(fewer, "--cov-separations 55:120:5"), {"edges", "--cov-labels"}},
      {with_covariance(fewer, "--cov-separations 58.7:123.7:5"), {"are not those of xi.txt"}},
      {with_covariance(fewer, "--cov-separations 67.5:132.5:5"), {"does not cover", "62.5"}},
      {with_covariance(fewer, "--cov-separations 1:2"), {"FIRST:LAST:STEP"}},
      {with_covariance(matrix_lines(algebra::corner(one, 14, 16))), {"14 rows of 16", "truncated"}},
      {with_covariance(joined(elements)), {"135 elements", "truncated"}},
      {with_covariance(plain_cov(), "--cov-block 2"), {"--cov-block is 2", "1 block"}},
      {with_covariance("i j cinv\n" + element_lines("{i} {j} {c}", one)), {"--inverse-cov"}},
      {with_covariance(bin_lines("{s} {xi} {err}")), {"neither a square matrix"}},
  });
}

TEST(Covariance, AppliesHartlapAndPercival) {
  const Selection plain = selected(with_covariance(plain_cov()));
  const Selection hartlap = selected(with_covariance(plain_cov(), "--mock-count 30"));
  const Selection percival =
      selected(with_covariance(plain_cov(), "--mock-count 30 --covariance-correction percival"));
  // 30 mocks, the 12 bins in the range, and 4 parameters: A = 1/119 and B = 8/119.
  EXPECT_DOUBLE_EQ(hartlap.data.covariance(0, 1), plain.data.covariance(0, 1) * 29 / 16);
  EXPECT_EQ(percival.data.covariance, hartlap.data.covariance);
  EXPECT_EQ(hartlap.posterior_scale(4), 1);
  EXPECT_DOUBLE_EQ(percival.posterior_scale(4), 183.0 / 160);
  EXPECT_THAT(hartlap.data.sources[1].description, HasSubstr("Hartlap factor 1.8125"));
}

TEST(Covariance, ComesFromTheErrorsAloneWithAWarning) {
  const Measurement data = selected({bin_lines("{s} {xi} {err}"), "", "--diagonal-errors"}).data;
  EXPECT_EQ(data.covariance(0, 0), sample().covariance(2, 2));
  EXPECT_EQ(data.covariance(0, 1), 0);
  EXPECT_THAT(joined(data.warnings), HasSubstr("ignores the correlations"));
}

TEST(Covariance, FromErrorsOfXiBesideS2XiIsSuspect) {
  expect_warnings({{{"s s2xi err\n" + bin_lines("{s} {s2xi} {err}"), "", "--diagonal-errors"},
                    {"multiply the error column by s^2"}}});
}

TEST(Sources, SayHowEachFileWasUnderstood) {
  const Measurement data = selected({"r xi0 err\n" + bin_lines("{s} {xi} {err}"),
                                     matrix_lines(sample_multipole_covariance())})
                               .data;
  ASSERT_EQ(data.sources.size(), 2);
  EXPECT_EQ(data.sources[0].description,
            "s from column 1 (r), xi from column 2 (xi0), errors from column 3 (err); 16 bins from "
            "52.5 to 127.5");
  EXPECT_EQ(data.sources[1].description,
            "dense 48 x 48; block 1 of 3; in the order of the measurement");
}

}  // namespace
}  // namespace linpoint::test
