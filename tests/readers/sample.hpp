#pragma once

// One small measurement, and the means to write it in any layout. Numbers are written with all
// their digits, so a correct reader returns the same doubles.

#include <string>
#include <vector>

#include "data/selection.hpp"
#include "tests/readers/request.hpp"
#include "tests/support/files.hpp"

namespace linpoint::test {

using testing::HasSubstr;

inline constexpr std::size_t kBins = 16;

/// Bins of 5 from 50 to 130, of which the default range holds twelve.
const Measurement& sample();
/// With two more multipoles, correlated with the monopole.
Matrix sample_multipole_covariance();
/// A row a bin, a column a mock; their covariance is exactly the sample's, but for rounding.
Matrix sample_mocks();

/// `pattern` for each bin, as a line. Fields: {i} {n} (from 0 and 1), {s} {lo} {hi} {mean} {xi}
/// {xi2} {err} {var} {s2xi} {pairs}.
std::string bin_lines(const std::string& pattern);

enum class Part { whole, upper, lower };
/// `pattern` for each element of a matrix of one or more multipoles. Fields: {c}, {r} (the
/// correlation), and for the row {i} {i1} {si} {loi} {hii} {li}, likewise with j for the column.
std::string element_lines(const std::string& pattern, const Matrix& matrix,
                          Part part = Part::whole);

std::string matrix_lines(const Matrix& matrix, const std::string& separator = " ");
/// With the sample's separations as a first column.
Matrix beside_separations(const Matrix& matrix);
Matrix scaled(Matrix matrix, double factor);
Matrix inverse_of(const Matrix& matrix);

std::string replaced(std::string text, const std::string& from, const std::string& to);
std::vector<std::string> lines_of(const std::string& text);
std::string joined(const std::vector<std::string>& lines);
std::string reversed_lines(const std::string& text);

/// The columns s and xi, and the dense covariance.
std::string plain_xi();
std::string plain_cov();

/// Where $LINPOINT_FUZZ_SEEDS names a folder, saves the input there for the fuzzer to start from.
void save_seed(const Input& input);

/// Reads and selects, and saves the input as a seed.
Selection selected(const Input& input);

/// Expects the sample's bins, with no warning. The default tolerance, relative to each value, is
/// the rounding of an inversion or of a sum over mocks.
void expect_sample(const Measurement& data, double tolerance = 1e-11);

struct Layout {
  std::string name;
  Input input;
};
void expect_sample_from(const std::vector<Layout>& layouts);

struct Mistake {
  Input input;
  std::vector<std::string> words;  ///< that the message must hold
};
void expect_refusals(const std::vector<Mistake>& mistakes);
void expect_warnings(const std::vector<Mistake>& mistakes);

}  // namespace linpoint::test
