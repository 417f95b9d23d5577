#include "linpoint/measurement.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/conversion.hpp"
#include "data/covariance.hpp"
#include "data/faults.hpp"
#include "data/plausibility.hpp"
#include "data/reading_options.hpp"
#include "data/rows.hpp"
#include "readers/curve.hpp"
#include "readers/files.hpp"
#include "readers/matrix_file.hpp"
#include "support/algebra.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace io {
namespace {

/// A measurement, or the mean of mocks, as its files hold it.
struct Measured {
  Measurement data;
  Picked rows;
  Quantity quantity = Quantity::xi;
  std::size_t table_columns = 0;
  bool named_in_mpc = false;
  std::optional<Document> own = {};  ///< its file, if the covariance is to come from there too
  Matrix mocks = {};                 ///< a row for each of its rows, or none
};

void fill_bins(Measurement& data, const Axis& axis, const std::vector<int>& multipoles) {
  const Indices bins = repeated_range(axis.s.size(), multipoles.size());
  data.s = picked(axis.s, bins);
  data.edges = picked(axis.edges, bins);
  if (multipoles.size() == 1) return;
  for (const int ell : multipoles) data.ell.insert(data.ell.end(), axis.s.size(), ell);
}

/// Adds the multipoles that one file holds. `place` is its place among several files.
void add_curve(Measured& measured, Table table, Source source, const ReadOptions& options,
               const std::vector<int>& multipoles, std::size_t place) {
  ColumnOptions columns = options.columns;
  for (std::string* choice : {&columns.xi, &columns.error}) {
    const std::vector<std::string> listed = listed_columns(table, *choice);
    if (!options.more_xi.empty() && listed.size() > 1)
      *choice = listed[std::min(place, listed.size() - 1)];
  }
  const Labelled curve =
      curve_of(std::move(table), columns, options.input_quantity, "--", multipoles[0]);
  Picked rows = pick_rows(curve, {multipoles, {columns.block, "--block"}});
  Measurement& data = measured.data;
  source.description =
      text("{}{}{}; {}", options.more_xi.empty() ? "" : text("l = {}: ", multipoles[0]),
           curve.description, rows.description, describe_bins(rows.axis.s));
  data.sources.push_back(std::move(source));
  extend(data.warnings, curve.warnings);
  extend(data.warnings, rows.warnings);
  const Quantity quantity = curve.quantity.value_or(Quantity::xi);
  Mixing cells = rows.cells;
  if (data.xi.empty()) {
    measured.rows = rows;
    measured.quantity = quantity;
    measured.table_columns = curve.table_columns;
    measured.named_in_mpc = curve.named_in_mpc;
  } else {
    if (quantity != measured.quantity) {
      refuse("of {} and {}, one holds xi and the other s^2 xi; give both as one of those",
             measured.rows.file, rows.file);
    }
    measured.rows.table_rows = 0;
    add_multipole(measured.rows, rows.axis, rows.cells, multipoles[0]);
    cells.assign(measured.rows.cells.begin() + std::ssize(data.xi), measured.rows.cells.end());
  }
  extend(data.error,
         curve.error.empty() ? std::vector<double>(cells.size(), NAN) : mixed(curve.error, cells));
  for (const std::vector<Term>& terms : cells) {
    if (!curve.labels.lines.empty())
      data.lines.push_back(curve.labels.lines[terms.empty() ? 0 : terms[0].row]);
  }
  const Matrix xi = values_in(curve.values, cells);
  // Adding 0 turns the -0 of a rounded table into the 0 that sums give.
  for (const double value : xi.values()) data.xi.push_back(value + 0.0);
}

/// Refuses a file for each multipole if a later one is far larger at small separations than the
/// first, as only a monopole is.
void require_monopole_first(const Measurement& data) {
  const auto inner = [&data](int ell) {
    const Indices rows = rows_of(data, ell);
    return inner_median(picked(data.s, rows), picked(data.xi, rows));
  };
  const std::vector<int> multipoles = multipoles_in(data);
  for (std::size_t k = 1; k < multipoles.size(); ++k) {
    if (!(inner(multipoles[k]) > 4 * std::max(inner(0), 0.0))) continue;
    refuse(
        "{} looks like the monopole at small separations, and {} does not; give the files in the "
        "order of --multipoles",
        data.sources[k].path, data.sources[0].path);
  }
}

Measured read_curves(const ReadOptions& options) {
  const std::vector<int> multipoles = checked_multipoles(options.multipoles);
  std::vector<std::string> paths{options.xi};
  extend(paths, options.more_xi);
  Measured measured;
  std::vector<Source> sources;
  std::vector<Table> tables;
  std::vector<int> stated;
  for (const std::string& path : paths) {
    Document document = read_document(path, options.in_memory);
    if (tables.empty() && !names_covariance_file(options) && !options.diagonal_errors &&
        !options.covariance_optional) {
      if (!holds_covariance(document)) {
        refuse(
            "{} has no covariance; give --cov, --inverse-cov or --mocks, or --diagonal-errors to "
            "use its error column alone",
            document.file);
      }
      measured.own = document;
    }
    sources.push_back({"measurement", path, "", document.sha256});
    tables.push_back(curve_table(std::move(document), options.columns.xi));
    stated.push_back(order_in_header(tables.back()).value_or(kUnstated));
  }
  // Files come in the order of the multipoles, unless their headers give another.
  if (!std::ranges::is_permutation(stated, multipoles)) stated = multipoles;
  for (std::size_t k = 0; k < paths.size(); ++k) {
    const std::size_t place = std::ranges::find(stated, multipoles[k]) - stated.begin();
    add_curve(measured, std::move(tables[place]), sources[place], options,
              paths.size() == 1 ? multipoles : std::vector{multipoles[k]}, place);
  }
  Measurement& data = measured.data;
  fill_bins(data, measured.rows.axis, multipoles);
  if (paths.size() > 1) require_monopole_first(data);
  if (data.lines.size() != data.s.size()) data.lines.clear();
  for (const int ell : multipoles) {
    if (std::isnan(median_of(picked(data.error, rows_of(data, ell))))) data.error.clear();
  }
  return measured;
}

/// The cells of a covariance in the measurement's bins, or else in those that --rebin leaves.
/// Returns whether it is the second.
bool match_covariance(const CovarianceFile& file, const Picked& measured, std::size_t factor,
                      Picked& rows) {
  const auto fits = [&](std::size_t merged) {
    if (measured.axis.s.size() / merged < kMinFitBins) return false;
    try {
      rows = file.match(merged_bins(measured, merged));
      return true;
    } catch (const InputError&) {
      return false;
    }
  };
  try {
    rows = file.match(measured);
    return false;
  } catch (const InputError& error) {
    if (factor > 1 && fits(factor)) return true;
    constexpr std::size_t kFactorsTried = 10;
    for (std::size_t merged = 2; merged <= kFactorsTried; ++merged) {
      if (!fits(merged) || rows.by_position) continue;
      refuse("the bins of {} are {} times as wide as those of {}; merge those with --rebin {}",
             rows.file, merged, measured.file, merged);
    }
    throw;
  }
}

/// A long measurement would otherwise need a huge matrix of NaN around a small covariance.
void keep_covered_bins(Measured& measured, Picked& rows) {
  if (rows.cells.size() <= kMaxDenseBins) return;
  Indices covered = index_range(rows.cells.size());
  std::erase_if(covered,
                [&](std::size_t row) { return rows.cells[row % rows.axis.s.size()].empty(); });
  measured.data = bins_of(measured.data, covered);
  measured.mocks = mixed_rows(measured.mocks, picking(covered));
  rows.cells = picked(rows.cells, covered);
}

/// Gives the measurement its covariance, and converts both.
void complete(Measured& measured, const ReadOptions& options) {
  Measurement& data = measured.data;
  std::optional<CovarianceFile> file;
  Picked rows;
  bool merged = false;
  if (names_covariance_file(options) || measured.own) {
    file.emplace(options, std::move(measured.own), measured.rows, measured.table_columns,
                 measured.quantity);
    merged = match_covariance(*file, measured.rows, options.rebin, rows);
  } else {
    warn_of_covariance_options(options, data.warnings);
  }
  const Quantity of_covariance = file ? file->quantity() : measured.quantity;
  const auto attach = [&] {
    keep_covered_bins(measured, rows);
    file->attach(data, rows);
    file.reset();  // a large stack should not stay through the conversions
  };
  if (file && !merged) attach();
  if (options.diagonal_errors) attach_errors(data, measured.rows.file);

  if (measured.quantity == Quantity::s2_xi || options.rebin > 1) {
    Indices bad = index_range(data.xi.size());
    std::erase_if(bad, [&](std::size_t row) {
      return std::isnan(data.xi[row]) || fault_of_xi(data, row, measured.quantity).empty();
    });
    for (const std::size_t row : bad) data.xi[row] = NAN;
    blank_bad_mocks(measured.mocks, measured.quantity);
    blank_marks(measured.mocks.values(), measured.quantity);
  }
  if (measured.quantity == Quantity::s2_xi) remove_s_squared(data, measured.mocks);
  convert_covariance(data, of_covariance, options.realisations);
  rebin(data, measured.mocks, options.rebin, measured.rows.file);
  if (merged) {
    attach();
    convert_covariance(data, of_covariance, options.realisations);
  }
  finish_conversion(data, options);

  if (!options.input_unit && measured.named_in_mpc) {
    data.warnings.push_back(
        text("the header of {} gives its lengths in Mpc, but they were taken as Mpc/h; give "
             "--input-unit Mpc with --h, or --input-unit Mpc/h",
             measured.rows.file));
  } else if (!options.input_unit) {
    warn_of_unit(data, measured.rows.file);
  }
}

/// The mean of each row over its finite values.
std::vector<double> row_means(const Matrix& values) {
  std::vector<double> means;
  for (std::size_t bin = 0; bin < values.rows(); ++bin) {
    double sum = 0;
    double count = 0;
    for (const double value : values.row(bin)) {
      sum += std::isfinite(value) ? value : 0;
      count += std::isfinite(value) ? 1 : 0;
    }
    means.push_back(count > 0 ? sum / count : std::nan(""));
  }
  return means;
}

/// What to ask of the stacks of an ensemble. Unless a covariance is read too, the options that
/// describe mocks for a fit describe the stacks, and are taken out of `options`.
std::pair<StackOptions, Request> stack_request(ReadOptions& options) {
  StackOptions stacks{options.columns, "--"};
  stacks.layout = options.mock_layout;
  Request request{checked_multipoles(options.multipoles), {options.columns.block, "--block"}};
  if (names_covariance_file(options)) return {stacks, request};
  if (options.cov_block && request.block.number.value_or(*options.cov_block) != options.cov_block) {
    refuse("--block and --cov-block choose different blocks of the mocks; keep one of them");
  }
  if (options.cov_block) request.block = {std::exchange(options.cov_block, {}), "--cov-block"};
  stacks.array = std::exchange(options.cov_column, {});
  request.rows = std::exchange(options.cov_rows, {});
  return {stacks, request};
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
  io::Measured measured = io::read_curves(options);
  io::complete(measured, options);
  return std::move(measured.data);
}

MockStack read_mocks(const std::vector<std::string>& paths, ReadOptions options, BadMock bad) {
  options.xi.clear();
  options.more_xi.clear();
  options.covariance_optional = true;
  if (options.diagonal_errors) {
    io::refuse("--diagonal-errors needs one measurement; give --cov or --mocks with a stack");
  }
  io::require_consistent(options, paths);
  std::vector<Source> lists;
  auto [stacks, request] = io::stack_request(options);
  request.listed = io::given_separations(options, lists);
  stacks.bins = request.listed.s.size();
  io::Mocks mocks = io::read_stacks(paths, stacks, request, bad, options.in_memory);
  io::Labelled& stack = mocks.stack;
  io::Picked rows = mocks.rows ? *mocks.rows : io::pick_rows(stack, request);
  if (mocks.named_separations) {
    lists.clear();
  } else {
    options.cov_separations.clear();
  }
  if (!io::names_covariance_file(options))
    io::label_edges(rows, std::exchange(options.cov_labels, {}));
  if (rows.axis.point.value_or(BinLabel::centre) != BinLabel::centre) {
    io::refuse("{} gives only one edge of each bin; give both, or the centres", mocks.source.path);
  }

  io::Measured measured{{},
                        {rows.file, rows.axis, io::picking(io::index_range(rows.cells.size()))}};
  measured.quantity = options.input_quantity.value_or(stack.quantity.value_or(Quantity::xi));
  measured.mocks = mocks.rows ? std::move(stack.values) : io::values_in(stack.values, rows.cells);
  Measurement& mean = measured.data;
  io::fill_bins(mean, rows.axis, request.multipoles);
  mean.xi = io::row_means(measured.mocks);
  mean.sources = {
      {"measurement", mocks.source.path,
       io::text("{}{}; {}", stack.description, rows.description, io::describe_bins(rows.axis.s)),
       mocks.source.sha256}};
  mean.warnings = stack.warnings;
  io::extend(mean.warnings, rows.warnings);
  io::warn_of_mock_groups(mean, measured.mocks);
  if (!options.columns.error.empty()) {
    mean.warnings.push_back(io::no_effect("--error-column", "the errors of mocks are not used"));
  }
  io::complete(measured, options);
  io::extend(mean.sources, lists);
  return {std::move(mean), algebra::transposed(measured.mocks), std::move(stack.names),
          std::move(mocks.skipped)};
}

}  // namespace linpoint
