// Mocks, as the source of a covariance and in their own right.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "formats/bins.hpp"
#include "support/algebra.hpp"
#include "tests/readers/sample.hpp"

namespace linpoint::test {
namespace {

Input with_mocks(const std::string& stack, const std::string& flags = "") {
  return {plain_xi(), stack, "--mocks cov.txt --covariance-correction none " + flags};
}

std::string one_mock_lines(std::size_t mock) {
  return matrix_lines(
      beside_separations(io::submatrix(sample_mocks(), io::index_range(kBins), {mock})));
}

/// Puts each mock in a file of its own, and returns their paths.
std::vector<std::string> add_mock_files(MemoryInputs& memory) {
  std::vector<std::string> paths;
  for (std::size_t mock = 0; mock < sample_mocks().columns(); ++mock) {
    memory[paths.emplace_back(fmt::format("mock{}.txt", mock))] =
        "# s xi0\n" + one_mock_lines(mock);
  }
  return paths;
}

TEST(Mocks, GiveTheCovarianceInAnyLayout) {
  const Matrix mocks = sample_mocks();
  const std::string columns = matrix_lines(beside_separations(mocks));
  std::string long_form = "mock s xi\n";
  std::string names = "s";
  std::string seeded = "seed " + replaced(bin_lines("{s}"), "\n", " ") + "\n";
  for (std::size_t mock = 0; mock < mocks.columns(); ++mock) {
    for (const std::string& line : lines_of(one_mock_lines(mock)))
      long_form += fmt::format("{} {}\n", mock, line);
    names += fmt::format(" xi_{}", mock);
    seeded += fmt::format("{} {}\n", 1000 + 7 * mock,
                          fmt::join(algebra::transposed(mocks).row(mock), " "));
  }
  expect_sample_from({
      {"a column a mock", with_mocks(columns)},
      {"a row a mock", with_mocks(matrix_lines(algebra::transposed(beside_separations(mocks))))},
      {"columns without separations", with_mocks(matrix_lines(mocks))},
      {"rows without separations", with_mocks(matrix_lines(algebra::transposed(mocks)))},
      {"rows after their seeds", with_mocks(seeded)},
      {"multipoles", with_mocks(columns + matrix_lines(beside_separations(scaled(mocks, -3))))},
      {"descending", with_mocks(reversed_lines(columns))},
      {"long form", with_mocks(long_form)},
      {"beside their mean", with_mocks(names + " mean\n" + replaced(columns, "\n", " 0.001\n"))},
  });
}

TEST(Mocks, GiveTheCovarianceFromManyFiles) {
  ReadOptions options = request_of({plain_xi(), ""}).read;
  options.cov.clear();
  options.mocks = add_mock_files(options.in_memory);
  const Measurement data =
      select_bins(read_measurement(options), {{60, 120}, CovarianceCorrection::none}).data;
  expect_sample(data);
  EXPECT_EQ(data.mock_count, 25);
  EXPECT_THAT(data.sources[1].description, HasSubstr("25 mocks in 25 files"));
}

TEST(Mocks, MustBeEnoughAndUnambiguous) {
  const Matrix stack = beside_separations(sample_mocks());
  const std::string few = matrix_lines(algebra::corner(stack, kBins, 15));
  expect_refusals({
      {{plain_xi(), few, "--mocks cov.txt"}, {"14 mocks are too few for 12 bins", "at least 15"}},
      {with_mocks(plain_xi()), {"one mock"}},
      {with_mocks(few, "--mock-count 99"), {"--mock-count is 99", "14"}},
      {with_mocks(plain_cov()), {"--mock-layout rows or columns"}},
      {with_mocks(bin_lines("{s} {xi} {err}")), {"--mock-layout files or columns"}},
  });
  expect_warnings({
      {with_mocks(matrix_lines(stack), "--mocks cov.txt"), {"identical"}},
      {{matrix_lines(stack), plain_cov()}, {"26 columns", "ensemble"}},
  });
}

TEST(ReadMocks, ReturnsEachMockAndTheirMean) {
  ReadOptions options;
  options.in_memory["stack"] = matrix_lines(algebra::transposed(sample_mocks()));
  EXPECT_THAT(error_of([&] { read_mocks({"stack"}, options); }), HasSubstr("--cov-separations"));
  options.cov_separations = "52.5:127.5:5";
  const MockStack stack = read_mocks({"stack"}, options);
  EXPECT_EQ(stack.xi, algebra::transposed(sample_mocks()));
  EXPECT_EQ(stack.names.at(1), "stack, mock 2");
  EXPECT_EQ(stack.mean.s, sample().s);
  EXPECT_NEAR(stack.mean.xi[0], sample().xi[0], 1e-16);  // rounding of a sum near 0.02
}

TEST(ReadMocks, TakesNoLongTableForATableAndItsCovariance) {
  // After the 10 rows of mock 1 come 10 x 10 more, and the first of them starts "2 2".
  std::string table = "mock s xi\n";
  for (int mock = 1; mock <= 11; ++mock) {
    for (int s = 2; s < 40; s += 4) table += fmt::format("{} {} {}\n", mock, s, 0.01 * mock / s);
  }
  ReadOptions options;
  options.in_memory["stack"] = table;
  EXPECT_EQ(read_mocks({"stack"}, options).xi.rows(), 11);
}

TEST(ReadMocks, RebinsEachMockLikeAMeasurement) {
  ReadOptions options = request_of({one_mock_lines(3), plain_cov(), "--rebin 2"}).read;
  const Measurement one = read_measurement(options);
  const std::vector<std::string> paths = add_mock_files(options.in_memory);
  const MockStack stack = read_mocks(paths, options);
  EXPECT_EQ(std::vector(stack.xi.row(3).begin(), stack.xi.row(3).end()), one.xi);
  EXPECT_EQ(stack.mean.covariance, one.covariance);
}

TEST(ReadMocks, ReportsAndSkipsBadOnesOnRequest) {
  ReadOptions options;
  const std::vector<std::string> paths = add_mock_files(options.in_memory);
  const std::vector<std::string> lines = lines_of(plain_xi());
  options.in_memory[paths[0]] = joined({lines.begin(), lines.end() - 2});
  options.in_memory[paths[1]] = "killed\n";
  options.in_memory[paths[2]] = bin_lines("{s} nan");
  EXPECT_THAT(error_of([&] { read_mocks(paths, options); }), HasSubstr("mock1.txt"));
  const MockStack stack = read_mocks(paths, options, BadMock::skip);
  EXPECT_EQ(stack.xi.rows(), 22);
  EXPECT_EQ(stack.names[0], "mock3.txt");
  for (const char* fault : {"mock0.txt has 14 bins", "mock1.txt has no rows", "mock2.txt is NaN"}) {
    EXPECT_THAT(joined(stack.skipped), HasSubstr(fault));
  }
}

}  // namespace
}  // namespace linpoint::test
