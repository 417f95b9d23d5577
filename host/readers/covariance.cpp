#include "readers/covariance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "formats/bytes.hpp"
#include "formats/fields.hpp"
#include "readers/matrix_checks.hpp"
#include "readers/matrix_file.hpp"
#include "readers/stack.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// The numbers between the marks; none if there is anything else.
std::vector<double> listed_numbers(const std::string& value, char mark) {
  std::vector<double> numbers;
  for (const std::string_view field : split_fields(value, mark)) {
    const std::optional<double> number = parse_cell(field);
    if (!number || !std::isfinite(*number)) return {};
    numbers.push_back(*number);
  }
  return numbers.size() > 1 ? numbers : std::vector<double>();
}

std::vector<double> stepped_separations(const std::vector<double>& numbers,
                                        const std::string& value) {
  const double steps = numbers.size() == 3 ? (numbers[1] - numbers[0]) / numbers[2] : -1;
  const double count = std::round(steps);
  if (!(count >= 1 && count < kMaxMatrixRows && std::abs(steps - count) < 0.05)) {
    refuse(
        "--cov-separations is '{}'; give FIRST:LAST:STEP, where up to {} whole steps lead from the "
        "centre of the first bin to that of the last",
        value, kMaxMatrixRows);
  }
  std::vector<double> s(static_cast<std::size_t>(count) + 1);
  for (std::size_t k = 0; k < s.size(); ++k) {
    s[k] = numbers[0] + (numbers[1] - numbers[0]) * static_cast<double>(k) / count;
  }
  return s;
}

/// A list in one row or column, two columns of edges, or a measurement.
Axis separations_in_file(const ReadOptions& options, std::vector<Source>& sources) {
  const std::string& path = options.cov_separations;
  Document document = read_document(path, options.in_memory);
  sources.push_back({"separations", path, "", document.sha256});
  const Table table = curve_table(std::move(document));
  Axis axis;
  if (table.rows() == 1 || table.columns() == 1) {
    axis.s.assign(table.values.values().begin(), table.values.values().end());
  } else if (are_edges(table.column(0), table.column(1))) {
    axis = axis_between(table.column(0), table.column(1));
  } else {
    const AxisColumns named = named_axis_columns(column_meanings(table));
    axis = axis_of(table, named);
  }
  axis = axis.at(stacked_block(table.rows() == 1 ? label_table(axis, table.file) : table, axis.s,
                               {index_range(axis.s.size()), ""}, {{}, "a list of its own"})
                     .rows);
  sources.back().description = describe_bins(axis.s);
  return axis;
}

/// Deviations D from the mean, scaled so that D Dᵀ is the unbiased covariance.
Matrix deviations_of(Matrix values) {
  const auto count = static_cast<double>(values.columns());
  for (std::size_t bin = 0; bin < values.rows(); ++bin) {
    const std::span<double> row = values.row(bin);
    // Measured from one mock, a bin that is the same in all has deviations of exactly 0.
    const double first = row[0];
    for (double& value : row) value -= first;
    const double mean = std::accumulate(row.begin(), row.end(), 0.0) / count;
    for (double& value : row) value = (value - mean) / std::sqrt(count - 1);
  }
  return values;
}

void warn_of_twins(const Stack& stack, std::vector<std::string>& warnings) {
  std::unordered_map<std::size_t, std::size_t> seen;
  std::vector<double> column(stack.values.rows());
  for (std::size_t mock = 0; mock < stack.values.columns(); ++mock) {
    for (std::size_t bin = 0; bin < column.size(); ++bin) column[bin] = stack.values(bin, mock);
    const std::string_view bytes(reinterpret_cast<const char*>(column.data()),
                                 column.size() * sizeof(double));
    const auto [twin, added] = seen.try_emplace(std::hash<std::string_view>()(bytes), mock);
    if (added) continue;
    warnings.push_back(text(
        "the mocks '{}' and '{}' are identical, so they are fewer than they seem; give each once",
        stack.names[twin->second], stack.names[mock]));
    return;
  }
}

/// Matches the rows of a covariance or a stack to the measurement, and records how.
Mixing matched_rows(Measurement& data, const Curve& curve, RowLabels rows, const Axis& given,
                    const BlockChoice& choice, const ReadOptions& options, Source source) {
  Indices block;
  if (!given.s.empty() && !rows.axis.s.empty()) {
    refuse("--cov-separations is given, but {} names its own ({}); leave the option out", rows.file,
           describe_bins(rows.axis.s));
  }
  if (!given.s.empty()) {
    block = given_rows(given, rows.variance.size(), choice, source);
    rows.axis = given;
  }
  if (options.cov_labels && rows.axis.s.empty()) {
    refuse(
        "--cov-labels is given, but {} names no separations; add --cov-separations or leave it out",
        rows.file);
  }
  if (options.cov_labels && rows.axis.edges.empty()) rows.axis.point = options.cov_labels;
  Matching matching = rows.axis.s.empty() ? match_by_position(curve, rows, choice)
                                          : match_by_separation(curve, rows);
  for (std::vector<Term>& terms : matching.mixing) {
    if (!block.empty() && !terms.empty()) terms[0].row = block[terms[0].row];
  }
  source.description += matching.description;
  data.sources.insert(data.sources.begin() + 1, std::move(source));
  data.warnings.insert(data.warnings.end(), matching.warnings.begin(), matching.warnings.end());

  // A long measurement would otherwise need a huge matrix of NaN around a small covariance.
  if (data.s.size() <= kMaxDenseBins) return std::move(matching.mixing);
  Indices covered = index_range(data.s.size());
  std::erase_if(covered, [&matching](std::size_t bin) { return matching.mixing[bin].empty(); });
  data = bins_of(data, covered);
  return picked(matching.mixing, covered);
}

void attach_matrix(Measurement& data, const Curve& curve, const ReadOptions& options,
                   Quantity quantity) {
  const bool inverse = !options.inverse_cov.empty();
  const std::string& path = inverse ? options.inverse_cov : options.cov;
  const Axis given = given_separations(options, data.sources);
  Document document = read_document(path, options.in_memory);
  RowLabels rows{document.file, {}, {}, quantity == Quantity::s2_xi};
  Source source{inverse ? "inverse covariance" : "covariance", path, "", document.sha256};
  BlockChoice choice{options.cov_block, "--cov-block"};
  const MatrixFile matrix = covariance_of(std::move(document), options, choice, data.warnings);
  source.description = matrix.description;
  rows.axis = matrix.axis;
  for (const std::size_t row : matrix.rows) rows.variance.push_back(matrix.values(row, row));
  const Mixing mixing =
      matched_rows(data, curve, std::move(rows), given, choice, options, std::move(source));
  data.covariance = mixed_covariance(matrix.values, mixing);
  symmetrise(data.covariance, "the covariance from " + display_name(path),
             [&data](std::size_t bin) { return text("s = {:g}", data.s[bin]); });
  data.mock_count = options.mock_count;
}

Quantity attach_mocks(Measurement& data, const Curve& curve, const ReadOptions& options,
                      Quantity quantity) {
  const Axis given = given_separations(options, data.sources);
  BlockChoice choice{options.cov_block, "--cov-block"};
  Stack stack = read_stacks(
      options.mocks,
      {options.mock_columns, "--mock-", options.columns, curve.table_columns, options.cov_column,
       choice, options.mock_layout, (given.s.empty() ? curve.axis : given).s.size()},
      options.in_memory);
  const std::size_t count = stack.values.columns();
  if (count < 2) {
    refuse("{} holds one mock, too few for a covariance; give a stack or many files with --mocks",
           stack.names[0]);
  }
  if (options.mock_count.value_or(count) != count) {
    refuse("--mock-count is {}, but --mocks gives {}; leave --mock-count out",
           options.mock_count.value_or(0), count);
  }
  warn_of_twins(stack, data.warnings);
  if (stack.block_chosen) choice.number.reset();
  if (!options.cov_quantity) quantity = stack.quantity.value_or(quantity);

  Measurement all;
  all.deviations = deviations_of(std::move(stack.values));
  RowLabels rows{display_name(stack.source.path), stack.axis, {}, quantity == Quantity::s2_xi};
  for (std::size_t row = 0; row < all.deviations.rows(); ++row) {
    rows.variance.push_back(variance_at(all, row));
  }
  const Mixing mixing =
      matched_rows(data, curve, std::move(rows), given, choice, options, stack.source);
  data.deviations = mixed_rows(all.deviations, mixing);
  data.mock_count = count;
  return quantity;
}

void attach_errors(Measurement& data, const Curve& curve) {
  if (data.error.empty()) {
    refuse(
        "--diagonal-errors needs an error column, and none is known in {}; name it with "
        "--error-column",
        curve.file);
  }
  for (std::size_t bin = 0; bin < data.error.size(); ++bin) {
    if (data.error[bin] < 0) {
      refuse("{}: the error at s = {:g} is {:g}; check --error-column", curve.file, data.s[bin],
             data.error[bin]);
    }
    data.variance.push_back(data.error[bin] * data.error[bin]);
  }
  data.sources.push_back({"covariance", data.sources[0].path, "diagonal, from the error column",
                          data.sources[0].sha256});
  data.warnings.emplace_back(
      "--diagonal-errors ignores the correlations between bins, which are strong for xi, so the "
      "errors and the evidence are only indicative; give --cov or --mocks for a result to quote");
}

}  // namespace

bool separations_are_path(const std::string& value) {
  return !value.empty() && listed_numbers(value, ':').empty() && listed_numbers(value, ',').empty();
}

Axis given_separations(const ReadOptions& options, std::vector<Source>& sources) {
  const std::string& value = options.cov_separations;
  if (value.empty()) return {};
  if (separations_are_path(value)) return separations_in_file(options, sources);
  const std::vector<double> ends = listed_numbers(value, ':');
  const std::vector<double> s =
      ends.empty() ? listed_numbers(value, ',') : stepped_separations(ends, value);
  const std::vector<double> sorted = picked(s, ascending_order(s));
  if (sorted[0] < 0 || std::adjacent_find(sorted.begin(), sorted.end()) != sorted.end()) {
    refuse(
        "--cov-separations is '{}'; give each separation of one block once, and none that is "
        "negative",
        excerpt(value));
  }
  return {s};
}

Indices given_rows(const Axis& given, std::size_t size, const BlockChoice& choice, Source& source) {
  const std::size_t bins = given.s.size();
  const std::string file = display_name(source.path);
  if (size % bins != 0) {
    refuse(
        "--cov-separations gives {}, but {} covers {}, which is not a multiple of that; give the "
        "bins of one multipole",
        describe_bins(given.s), file, size);
  }
  const std::size_t index = block_index(choice, size / bins, file);
  if (size > bins) source.description += text("; block {} of {}", index + 1, size / bins);
  return index_range(bins, index * bins);
}

Quantity attach_covariance(Measurement& data, const Curve& curve, const ReadOptions& options) {
  const Quantity quantity = options.cov_quantity.value_or(curve.quantity.value_or(Quantity::xi));
  if (!options.mocks.empty()) return attach_mocks(data, curve, options, quantity);
  if (!options.cov.empty() || !options.inverse_cov.empty()) {
    attach_matrix(data, curve, options, quantity);
  }
  if (options.diagonal_errors) attach_errors(data, curve);
  return quantity;
}

}  // namespace linpoint::io
