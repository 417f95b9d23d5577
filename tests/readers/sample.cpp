#include "tests/readers/sample.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <numbers>
#include <sstream>

#include "data/rows.hpp"
#include "formats/bins.hpp"
#include "support/algebra.hpp"

namespace linpoint::test {
namespace {

using Values = std::vector<std::pair<std::string, double>>;

std::string filled(std::string pattern, const Values& values) {
  for (const auto& [name, value] : values) {
    const std::string field = "{" + name + "}";
    if (pattern.find(field) == std::string::npos) continue;
    pattern = replaced(pattern, field, fmt::format("{}", value));
  }
  return pattern + "\n";
}

Measurement make_sample() {
  Measurement data;
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    const double s = 52.5 + 5 * static_cast<double>(bin);
    data.s.push_back(s);
    data.edges.push_back({s - 2.5, s + 2.5});
    data.xi.push_back(3000 / (s * s * s) + 3e-3 * std::exp(-std::pow((s - 102) / 12, 2)) - 2e-3);
    data.error.push_back(0.08 / s);
  }
  data.covariance = Matrix(kBins, kBins);
  for (std::size_t i = 0; i < kBins; ++i) {
    for (std::size_t j = 0; j < kBins; ++j) {
      data.covariance(i, j) =
          data.error[i] * data.error[j] * std::exp(-std::abs(data.s[i] - data.s[j]) / 15);
    }
  }
  return data;
}

void expect_words(const std::string& message, const Mistake& mistake) {
  for (const std::string& word : mistake.words) EXPECT_THAT(message, HasSubstr(word));
}

}  // namespace

const Measurement& sample() {
  static const Measurement data = make_sample();
  return data;
}

Matrix sample_multipole_covariance() {
  constexpr double kBlocks[3][3] = {{1, 0.25, 0.125}, {0.25, 5, 0.5}, {0.125, 0.5, 9}};
  Matrix matrix(3 * kBins, 3 * kBins);
  for (std::size_t i = 0; i < matrix.rows(); ++i) {
    for (std::size_t j = 0; j < matrix.rows(); ++j) {
      matrix(i, j) = kBlocks[i / kBins][j / kBins] * sample().covariance(i % kBins, j % kBins);
    }
  }
  return matrix;
}

Matrix sample_mocks() {
  // The rows of a discrete cosine transform are orthogonal and sum to zero.
  constexpr std::size_t kMocks = 25;
  Matrix waves(kBins, kMocks);
  for (std::size_t k = 0; k < kBins; ++k) {
    for (std::size_t mock = 0; mock < kMocks; ++mock) {
      const double phase =
          std::numbers::pi * static_cast<double>((k + 5) * (2 * mock + 1)) / (2 * kMocks);
      waves(k, mock) = std::cos(phase) * std::sqrt(2.0 * (kMocks - 1) / kMocks);
    }
  }
  Matrix mocks = algebra::product(algebra::cholesky(sample().covariance).value_or(Matrix()), waves);
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    for (double& value : mocks.row(bin)) value += sample().xi[bin];
  }
  return mocks;
}

std::string bin_lines(const std::string& pattern) {
  std::string text;
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    const double s = sample().s[bin];
    const double xi = sample().xi[bin];
    const double error = sample().error[bin];
    const auto index = static_cast<double>(bin);
    text += filled(pattern, {{"i", index},
                             {"n", index + 1},
                             {"s", s},
                             {"lo", s - 2.5},
                             {"hi", s + 2.5},
                             {"mean", s + 25 / (6 * s)},
                             {"xi", xi},
                             {"xi2", -1 / s},
                             {"err", error},
                             {"var", error * error},
                             {"s2xi", s * s * xi},
                             {"pairs", 4 * s * s}});
  }
  return text;
}

std::string element_lines(const std::string& pattern, const Matrix& matrix, Part part) {
  std::string text;
  for (std::size_t i = 0; i < matrix.rows(); ++i) {
    for (std::size_t j = part == Part::upper ? i : 0;
         j < (part == Part::lower ? i + 1 : matrix.rows()); ++j) {
      Values values{{"c", matrix(i, j)},
                    {"r", matrix(i, j) / std::sqrt(matrix(i, i) * matrix(j, j))}};
      for (const auto& [side, row] : {std::pair<std::string, std::size_t>{"i", i}, {"j", j}}) {
        const double s = sample().s[row % kBins];
        const auto index = static_cast<double>(row);
        values.insert(values.end(), {{side, index},
                                     {side + "1", index + 1},
                                     {"s" + side, s},
                                     {"lo" + side, s - 2.5},
                                     {"hi" + side, s + 2.5},
                                     {"l" + side, 2 * std::floor(index / kBins)}});
      }
      text += filled(pattern, values);
    }
  }
  return text;
}

std::string matrix_lines(const Matrix& matrix, const std::string& separator) {
  std::string text;
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    text += fmt::format("{}\n", fmt::join(matrix.row(row), separator));
  }
  return text;
}

Matrix beside_separations(const Matrix& matrix) {
  Matrix wider(matrix.rows(), matrix.columns() + 1);
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    wider(row, 0) = sample().s[row % kBins];
    std::copy_n(matrix.row(row).begin(), matrix.columns(), &wider(row, 1));
  }
  return wider;
}

Matrix scaled(Matrix matrix, double factor) {
  for (double& value : matrix.values()) value *= factor;
  return matrix;
}

Matrix inverse_of(const Matrix& matrix) {
  const Matrix root = algebra::solve_lower(algebra::cholesky(matrix).value_or(Matrix()),
                                           algebra::identity(matrix.rows()));
  return algebra::gram(algebra::transposed(root));
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines.push_back(line);
  return lines;
}

std::string joined(const std::vector<std::string>& lines) {
  return fmt::format("{}\n", fmt::join(lines, "\n"));
}

std::string reversed_lines(const std::string& text) {
  const std::vector<std::string> lines = lines_of(text);
  return joined({lines.rbegin(), lines.rend()});
}

std::string plain_xi() { return bin_lines("{s} {xi}"); }
std::string plain_cov() { return matrix_lines(sample().covariance); }

void save_seed(const Input& input) {
  if (const char* folder = std::getenv("LINPOINT_FUZZ_SEEDS")) {
    const std::string bytes = packed(input);
    std::ofstream(fmt::format("{}/{:x}", folder, std::hash<std::string>()(bytes)), std::ios::binary)
        << bytes;
  }
}

Selection selected(const Input& input) {
  save_seed(input);
  const Request request = request_of(input);
  return select_bins(read_measurement(request.read), request.data);
}

void expect_sample(const Measurement& data, double tolerance) {
  const Measurement expected = io::bins_of(sample(), io::index_range(12, 2));
  ASSERT_EQ(data.s.size(), expected.s.size());
  const auto largest_change = [](std::span<const double> ours, std::span<const double> theirs) {
    double change = 0;
    for (std::size_t k = 0; k < ours.size(); ++k) {
      change = std::max(change, std::abs(ours[k] / theirs[k] - 1));
    }
    return change;
  };
  EXPECT_LE(largest_change(data.s, expected.s), tolerance);
  EXPECT_LE(largest_change(data.xi, expected.xi), tolerance);
  EXPECT_LE(largest_change(data.covariance.values(), expected.covariance.values()), tolerance);
  EXPECT_EQ(data.warnings, std::vector<std::string>());
}

void expect_sample_from(const std::vector<Layout>& layouts) {
  for (const Layout& layout : layouts) {
    SCOPED_TRACE(layout.name);
    EXPECT_EQ(error_of([&layout] { expect_sample(selected(layout.input).data); }), "");
  }
}

void expect_refusals(const std::vector<Mistake>& mistakes) {
  for (const Mistake& mistake : mistakes) {
    expect_words(error_of([&mistake] { selected(mistake.input); }), mistake);
  }
}

void expect_warnings(const std::vector<Mistake>& mistakes) {
  for (const Mistake& mistake : mistakes) {
    std::string warnings;
    EXPECT_EQ(error_of([&] { warnings = joined(selected(mistake.input).data.warnings); }), "");
    expect_words(warnings, mistake);
  }
}

}  // namespace linpoint::test
