#include "linpoint/measurement.hpp"

#include <algorithm>
#include <cmath>

#include "data/conversion.hpp"
#include "data/plausibility.hpp"
#include "formats/bytes.hpp"
#include "readers/covariance.hpp"
#include "readers/stack.hpp"
#include "support/algebra.hpp"
#include "support/option.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace io {
namespace {

/// The names of the options that are set.
std::vector<const char*> options_set(std::initializer_list<std::pair<const char*, bool>> options) {
  std::vector<const char*> names;
  for (const auto& [name, set] : options) {
    if (set) names.push_back(name);
  }
  return names;
}

void require_consistent(const ReadOptions& options, std::vector<std::string> paths) {
  const std::vector<const char*> sources =
      options_set({{"--cov", !options.cov.empty()},
                   {"--inverse-cov", !options.inverse_cov.empty()},
                   {"--mocks", !options.mocks.empty()},
                   {"--diagonal-errors", options.diagonal_errors}});
  if (sources.size() > 1) {
    refuse("{} each give the covariance; keep one of them", fmt::join(sources, " and "));
  }
  if (sources.empty() && !options.covariance_optional) {
    refuse(
        "{} has no covariance; give --cov, --inverse-cov or --mocks, or --diagonal-errors to use "
        "its error column alone",
        display_name(options.xi));
  }
  const std::vector<const char*> of_file =
      options_set({{"--mock-count", options.mock_count.has_value()},
                   {"--cov-column", !options.cov_column.empty()},
                   {"--cov-block", options.cov_block.has_value()},
                   {"--cov-separations", !options.cov_separations.empty()},
                   {"--cov-labels", options.cov_labels.has_value()},
                   {"--cov-quantity", options.cov_quantity.has_value()}});
  if (options.diagonal_errors && !of_file.empty()) {
    refuse(
        "{} describes a covariance file, and --diagonal-errors reads none; leave one of them out",
        of_file[0]);
  }
  const std::vector<const char*> of_mocks =
      options_set({{"--mock-s-column", !options.mock_columns.s.empty()},
                   {"--mock-xi-column", !options.mock_columns.xi.empty()},
                   {"--mock-layout", options.mock_layout && paths.empty()}});
  if (options.mocks.empty() && !of_mocks.empty()) {
    refuse("{} needs --mocks; add that, or leave it out", of_mocks[0]);
  }
  const std::vector<const char*> zero = options_set({{"--rebin", options.rebin == 0},
                                                     {"--realisations", options.realisations == 0},
                                                     {"--mock-count", options.mock_count == 0U}});
  if (!zero.empty()) refuse("{} is 0; give a count from 1", zero[0]);
  if (options.input_unit == LengthUnit::mpc) {
    if (!options.h) refuse("--input-unit Mpc needs the h of the measurement's cosmology; give --h");
    require_positive("--h", *options.h);
  }
  for (std::string& path : input_paths(options)) paths.push_back(std::move(path));
  if (std::count(paths.begin(), paths.end(), "-") > 1) {
    refuse(
        "'-' is given for two inputs, and standard input holds only one; give the other as a file");
  }
}

/// `mocks` has a row for each bin of the curve, or none, and is brought to the bins of the result.
Measurement measurement_of(const Curve& curve, Source source, const ReadOptions& options,
                           Matrix& mocks) {
  Measurement data;
  data.s = curve.axis.s;
  data.edges = curve.axis.edges;
  data.xi = curve.xi;
  data.error = curve.error;
  data.lines = curve.lines;
  data.warnings = curve.warnings;
  data.sources.push_back(std::move(source));
  const Quantity quantity = attach_covariance(data, curve, options);
  if (!mocks.empty() && data.s.size() < mocks.rows()) {
    Indices kept = index_range(mocks.rows());
    std::erase_if(kept, [&](std::size_t bin) {
      return !std::binary_search(data.s.begin(), data.s.end(), curve.axis.s[bin]);
    });
    mocks = mixed_rows(mocks, picking(kept));
  }
  convert(data, mocks, curve, quantity, options);
  if (!options.input_unit && curve.named_in_mpc) {
    data.warnings.push_back(
        text("the header of {} gives its lengths in Mpc, but they were taken as Mpc/h; give "
             "--input-unit Mpc with --h, or --input-unit Mpc/h",
             curve.file));
  } else if (!options.input_unit) {
    warn_of_unit(data, curve.file);
  }
  return data;
}

/// The mean of each row over its finite values, as a curve.
Curve mean_curve(const Stack& stack, const ReadOptions& options) {
  Curve curve;
  curve.file = display_name(stack.source.path);
  curve.axis = stack.axis;
  curve.table_rows = stack.values.rows();
  curve.cells = picking(index_range(curve.table_rows));
  curve.quantity = options.input_quantity ? options.input_quantity : stack.quantity;
  for (std::size_t bin = 0; bin < curve.table_rows; ++bin) {
    double sum = 0;
    double count = 0;
    for (const double value : stack.values.row(bin)) {
      sum += std::isfinite(value) ? value : 0;
      count += std::isfinite(value) ? 1 : 0;
    }
    curve.xi.push_back(count > 0 ? sum / count : std::nan(""));
  }
  return curve;
}

}  // namespace
}  // namespace io

std::vector<std::string> input_paths(const ReadOptions& options) {
  std::vector<std::string> paths = options.mocks;
  paths.insert(paths.begin(), {options.xi, options.cov, options.inverse_cov});
  paths.insert(paths.begin() + 1, options.more_xi.begin(), options.more_xi.end());
  if (io::separations_are_path(options.cov_separations)) paths.push_back(options.cov_separations);
  std::erase_if(paths, [&options](const std::string& path) {
    return path.empty() || options.in_memory.contains(path);
  });
  return paths;
}

Measurement read_measurement(const ReadOptions& options) {
  if (options.xi.empty()) io::refuse("no correlation function was given; name its file");
  io::require_consistent(options, {});
  io::Document document = io::read_document(options.xi, options.in_memory);
  Source source{"measurement", options.xi, "", document.sha256};
  const io::Curve curve = io::curve_of(io::curve_table(std::move(document)), options.columns,
                                       options.input_quantity, "--");
  source.description = curve.description;
  Matrix no_mocks;
  return io::measurement_of(curve, std::move(source), options, no_mocks);
}

MockStack read_mocks(const std::vector<std::string>& paths, ReadOptions options, BadMock bad) {
  options.xi.clear();
  options.covariance_optional = true;
  if (options.diagonal_errors) {
    io::refuse("--diagonal-errors needs one measurement; give --cov or --mocks with a stack");
  }
  io::require_consistent(options, paths);
  std::vector<Source> lists;
  const io::Axis given = io::given_separations(options, lists);
  io::BlockChoice choice{options.columns.block, "--block"};
  io::Stack stack = io::read_stacks(
      paths, {options.columns, "--", {}, 0, "", choice, options.mock_layout, given.s.size(), bad},
      options.in_memory);
  if (!stack.axis.s.empty()) {
    lists.clear();
  } else if (given.s.empty()) {
    io::refuse("{} names no separations; give them with --cov-separations FIRST:LAST:STEP",
               stack.source.path);
  } else {
    if (stack.block_chosen) choice.number.reset();
    const io::Indices order = io::ascending_order(given.s);
    const io::Indices rows = io::given_rows(given, stack.values.rows(), choice, stack.source);
    stack.values = io::mixed_rows(stack.values, io::picking(io::picked(rows, order)));
    stack.axis = given.at(order);
    options.cov_separations.clear();
  }
  if (stack.axis.point.value_or(BinLabel::centre) != BinLabel::centre) {
    io::refuse("{} gives only one edge of each bin; give both, or the centres", stack.source.path);
  }
  stack.source.role = "measurement";
  stack.source.description += "; " + io::describe_bins(stack.axis.s);

  MockStack result;
  result.mean =
      io::measurement_of(io::mean_curve(stack, options), stack.source, options, stack.values);
  result.mean.sources.insert(result.mean.sources.end(), lists.begin(), lists.end());
  result.xi = algebra::transposed(stack.values);
  result.names = std::move(stack.names);
  result.skipped = std::move(stack.skipped);
  return result;
}

}  // namespace linpoint
