#include "readers/curve.hpp"

#include <algorithm>
#include <cmath>

#include "readers/array_tables.hpp"
#include "readers/blocks.hpp"
#include "readers/lsstypes.hpp"
#include "readers/title.hpp"
#include "readers/wedges.hpp"
#include "support/algebra.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// An empty bin has no mean separation. It gets one in step with the two nearest that have.
void place_empty_bins(std::vector<double>& s, const std::vector<double>& xi) {
  const auto extend = [&](std::size_t bin, std::size_t near, std::size_t far) {
    const double guess = 2 * s[near] - s[far];
    if (std::isnan(s[bin]) && std::isnan(xi[bin])) s[bin] = guess < 0 ? s[near] / 2 : guess;
  };
  for (std::size_t bin = 2; bin < s.size(); ++bin) extend(bin, bin - 1, bin - 2);
  for (std::size_t far = s.size(); far-- > 2;) extend(far - 2, far - 1, far);
}

bool is_constant(const Table& table, std::size_t column, const Indices& rows) {
  return rows.size() > 2 && std::all_of(rows.begin(), rows.end(), [&](std::size_t row) {
           return table.values(row, column) == table.values(rows[0], column);
         });
}

/// A column that changes only from block to block may be μ, a redshift or the number of a mock, and
/// then the first block is not the monopole.
void refuse_unnamed_labels(const Table& table, const CurveColumns& columns, const Block& block,
                           const BlockChoice& choice) {
  const std::size_t next = columns.xi + 1;
  if (columns.xi_assumed && is_constant(table, columns.xi, block.rows) && next < table.columns() &&
      !is_constant(table, next, block.rows)) {
    refuse(
        "{}: {} is {} in every bin, so it is not xi; give --xi-column, with --ell-column or "
        "--mu-column if it is one of those",
        table.file, table.column_title(columns.xi), table.cell(block.rows[0], columns.xi));
  }
  if (block.stacked == 1 || choice.number) return;
  for (std::size_t column = 0; column < table.columns(); ++column) {
    if (column == columns.xi || !is_constant(table, column, block.rows) ||
        is_constant(table, column, index_range(table.rows())) ||
        (table.values(block.rows[0], column) == 0 && looks_like_orders(table.column(column)))) {
      continue;
    }
    refuse(
        "{} has {} blocks that differ in {}; name it with --ell-column or --mu-column, or choose a "
        "block with {}",
        table.file, block.stacked, table.column_title(column), choice.option);
  }
  if (block.stacked <= kMaxBlocks) return;
  refuse(
      "{} has {} blocks of the same separations, too many for multipoles; choose one with {}, or "
      "if they are mocks, give them as columns or number them in a column named mock",
      table.file, block.stacked, choice.option);
}

void require_edges(const Table& table, const Axis& axis, const Indices& rows) {
  for (std::size_t bin = 0; bin < axis.edges.size(); ++bin) {
    const Interval edges = axis.edges[bin];
    const double slack = 0.01 * (edges.hi - edges.lo);
    if (slack > 0 && std::isfinite(slack) &&
        std::abs(axis.s[bin] - middle_of(edges)) <= 51 * slack) {
      continue;
    }
    refuse(
        "{}: the bin from {:g} to {:g} does not hold its separation {:g}; check --s-column and "
        "--edge-columns",
        table.place(rows[bin]), edges.lo, edges.hi, axis.s[bin]);
  }
}

/// In the column's name, or in its entry in the header of an ECSV file.
bool is_named_in_mpc(const Table& table, std::size_t column) {
  if (table.names.empty()) return false;
  const std::string entry = text("name: {}, unit: Mpc,", table.names[column]);
  return names_plain_mpc(table.names[column]) ||
         std::any_of(table.comments.begin(), table.comments.end(),
                     [&entry](const std::string& line) { return line.find(entry) != line.npos; });
}

}  // namespace

Table curve_table(Document document) {
  if (auto leaves = leaf_table(document, measurement_group(document))) return std::move(*leaves);
  // Single numbers, such as a redshift, often come along.
  if (document.arrays.size() > 1) {
    std::erase_if(document.arrays, [](const Array& array) { return array.shape.empty(); });
  }
  return document.arrays.size() > 1 ? table_of_arrays(document)
                                    : with_bins_in_rows(only_table(std::move(document)));
}

Table with_bins_in_rows(Table table) {
  if (table.columns() >= std::max(kMinFitBins, 2 * table.rows()) && table.rows() > 1 &&
      table.words.empty() && looks_like_separations(table.values.row(0)) &&
      !looks_like_separations(table.column(0))) {
    return {table.file, algebra::transposed(table.values), {}, {}, {}, {}};
  }
  return table;
}

Curve curve_of(Table table, const ColumnOptions& options, std::optional<Quantity> quantity,
               std::string_view prefix) {
  if (names_are_title(table, options, prefix)) table.names.clear();
  const CurveColumns columns = curve_columns(table, options, quantity, prefix);
  const std::vector<double> xi = table.column(columns.xi);
  Axis axis = axis_of(table, columns.axis);
  place_empty_bins(axis.s, xi);

  Curve curve;
  curve.description =
      text("{}, xi from {}", describe_axis(table, columns.axis), table.column_title(columns.xi));
  BlockChoice choice{options.block, "--block"};
  Block block = labelled_block(table, axis.s, columns.ell, columns.labels, choice);
  if (columns.mu.s || columns.mu.has_edges()) {
    block_index(choice, 1, table.file);
    curve.cells = average_over_mu(table, axis.s, block.rows, columns.mu);
    block.description += text("; averaged over {} bins of mu", curve.cells[0].size());
  } else {
    block = stacked_block(table, axis.s, std::move(block), choice);
    refuse_unnamed_labels(table, columns, block, choice);
    curve.cells = picking(picked(block.rows, ascending_order(picked(axis.s, block.rows))));
    if (columns.error) {
      curve.error = mixed(table.column(*columns.error), curve.cells);
      if (columns.meanings[*columns.error].role == Role::variance) {
        for (double& value : curve.error) value = std::sqrt(value);
      }
      curve.description += ", errors from " + table.column_title(*columns.error);
    }
  }

  Indices rows;
  for (const std::vector<Term>& terms : curve.cells) rows.push_back(terms[0].row);
  curve.file = table.file;
  curve.axis = axis.at(rows);
  for (std::size_t bin = 0; bin < rows.size(); ++bin) {
    // Mean separations differ from one bin of μ to the next.
    const std::vector<Term>& terms = curve.cells[bin];
    if (axis.s[terms.back().row] != axis.s[rows[bin]]) {
      curve.axis.s[bin] = mixed(axis.s, {terms})[0];
    }
  }
  require_edges(table, curve.axis, rows);
  curve.xi = mixed(xi, curve.cells);
  curve.lines = picked(table.lines, rows);
  curve.table_rows = table.rows();
  curve.table_columns = table.columns();
  curve.quantity = quantity;
  if (!quantity && columns.meanings[columns.xi].role == Role::s2_xi) {
    curve.quantity = Quantity::s2_xi;
  }
  curve.named_in_mpc =
      is_named_in_mpc(table, columns.axis.s.value_or(columns.axis.lower.value_or(0)));
  curve.description += text("{}; {}", block.description, describe_bins(curve.axis.s));
  if (columns.xi_assumed && table.columns() > kMaxCurveColumns) {
    curve.warnings.push_back(
        text("{} has {} columns, like a stack of mocks or of bins in mu, and {} alone was taken as "
             "xi; choose one with --xi-column, or fit every mock with `linpoint ensemble`",
             table.file, table.columns(), table.column_title(columns.xi)));
  }
  return curve;
}

}  // namespace linpoint::io
