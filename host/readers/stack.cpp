#include "readers/stack.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "readers/array_tables.hpp"
#include "readers/curve.hpp"
#include "readers/lsstypes.hpp"
#include "readers/matrix_file.hpp"
#include "readers/stack_table.hpp"
#include "support/algebra.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// The array of an archive that is a stack; null if the archive is one measurement.
const Array* stack_array(const Document& document, const StackOptions& options) {
  if (!options.array.empty()) return &find_array(document, options.array, "--cov-column");
  std::vector<const Array*> candidates;
  for (const Array& array : document.arrays) {
    const Role role = meaning_of(array).role;
    const bool wide =
        array.shape.size() > 2 ||
        (array.shape.size() == 2 && std::min(array.shape[0], array.shape[1]) > kMaxBlocks);
    if (wide && (role == Role::unknown || role == Role::xi || role == Role::s2_xi)) {
      candidates.push_back(&array);
    }
  }
  if (candidates.size() > 1) {
    refuse("{} holds {}; name the mocks with --cov-column", document.file, list_arrays(document));
  }
  return candidates.empty() ? nullptr : candidates[0];
}

/// An array of two axes, or of three: mock, multipole and bin.
Stack array_stack(const Document& document, Array array, StackOptions options) {
  const Axis axis = axis_of_arrays(document);
  if (!axis.s.empty()) options.bins = axis.s.size();
  std::string description;
  const bool poles =
      array.shape.size() == 3 && array.shape[1] <= kMaxBlocks && !array.values.empty();
  if (poles) {
    const std::size_t index = block_index(options.block, array.shape[1], document.file);
    const std::size_t bins = array.shape[2];
    description = text("; multipole {} of {}", index + 1, array.shape[1]);
    for (std::size_t k = 0; k < array.shape[0] * bins; ++k) {
      array.values[k] = array.values[(k / bins * array.shape[1] + index) * bins + k % bins];
    }
    array.shape.erase(array.shape.begin() + 1);
    array.values.resize(array.shape[0] * bins);
    options.layout = MockLayout::rows;
    options.block.number.reset();
  }
  Stack stack = table_stack(table_of(array, document.file), options);
  stack.source.description += description;
  stack.block_chosen = stack.block_chosen || poles;
  if (meaning_of(array).role == Role::s2_xi) stack.quantity = Quantity::s2_xi;
  if (axis.s.empty() || !stack.axis.s.empty()) return stack;
  keep_monopole(stack,
                label_table(repeated_to(axis, stack.values.rows(), document.file), document.file),
                options.block);
  return stack;
}

/// Whether a column is as like the last one as mocks are, and unlike errors or multipoles.
bool is_like_last(const Table& table, std::size_t column) {
  const std::vector<double> last = table.column(table.columns() - 1);
  std::vector<double> difference = table.column(column);
  for (std::size_t row = 0; row < last.size(); ++row) difference[row] -= last[row];
  return typical_size(difference) < 0.5 * typical_size(last) && typical_size(last) < 1;
}

bool ends_in_mocks(const Table& table) {
  const std::size_t columns = table.columns();
  return columns >= 4 && is_like_last(table, columns - 2) && is_like_last(table, columns - 3);
}

bool ends_in_errors(const Table& table) {
  if (table.columns() != 3 || is_like_last(table, 1)) return false;
  const std::vector<double> last = table.column(2);
  return looks_like_separations(table.column(0)) &&
         *std::min_element(last.begin(), last.end()) >= 0;
}

bool is_one_mock(const Table& table, const StackOptions& options, bool among_many) {
  if (options.layout) return options.layout == MockLayout::files;
  if (std::min(table.rows(), table.columns()) == 1) return false;
  if (!options.columns.xi.empty() || (among_many && table.columns() == options.like_columns))
    return true;
  const std::vector<Meaning> meanings = column_meanings(table);
  const bool named = std::count_if(meanings.begin(), meanings.end(), [](const Meaning& meaning) {
                       return (meaning.role == Role::xi || meaning.role == Role::s2_xi) &&
                              meaning.ell.value_or(0) == 0;
                     }) == 1;
  if (!named && table.columns() <= kMaxCurveColumns &&
      (among_many ? ends_in_mocks(table) : ends_in_errors(table))) {
    refuse(
        "{} has {} columns, which may be one mock or a small stack; say which with --mock-layout "
        "files or columns",
        table.file, table.columns());
  }
  if (among_many && table.columns() <= kMaxCurveColumns) return true;
  return named && table.columns() <= 2 * kMaxCurveColumns && !ends_in_mocks(table);
}

Stack one_mock(const Table& table, const StackOptions& options,
               const std::string& layout = "a file a mock") {
  const bool alike = table.columns() == options.like_columns && options.columns.xi.empty() &&
                     options.columns.s.empty();
  ColumnOptions columns = alike ? options.fallback : options.columns;
  if (options.block.number) columns.block = options.block.number;
  const Curve curve = curve_of(table, columns, {}, options.prefix);
  return {algebra::column(curve.xi),
          curve.axis,
          {table.file},
          curve.quantity,
          true,
          {"", "", layout + ", " + curve.description.substr(0, curve.description.rfind(';')), ""},
          {}};
}

/// The rows of each mock, where a column tells them apart and another is named as the separation.
std::vector<Indices> rows_by_mock(const Table& table, std::size_t column) {
  const AxisColumns axis = named_axis_columns(column_meanings(table));
  if (column == table.names.size() || (!axis.s && !axis.has_edges())) return {};
  std::map<double, Indices> by_label;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (std::isnan(table.values(row, column))) return {};
    by_label[table.values(row, column)].push_back(row);
  }
  if (by_label.size() * kMinFitBins > table.rows()) return {};
  std::vector<Indices> groups;
  groups.reserve(by_label.size());
  for (auto& entry : by_label) groups.push_back(std::move(entry.second));
  return groups;
}

/// Each mock of a table in long form, as if it were a file; none for any other table.
std::vector<Stack> labelled_mocks(const Table& table, const StackOptions& options) {
  if (table.columns() > kMaxCurveColumns) return {};
  const auto label = static_cast<std::size_t>(
      std::find_if(table.names.begin(), table.names.end(), names_mock_label) - table.names.begin());
  std::vector<Stack> mocks;
  Table part{table.file, {}, table.names, {}, {}, table.words};
  part.words.erase(label);
  for (const Indices& rows : rows_by_mock(table, label)) {
    part.values = submatrix(table.values, rows, index_range(table.columns()));
    part.lines = picked(table.lines, rows);
    Stack& mock = mocks.emplace_back(one_mock(part, options, "a block of rows a mock"));
    mock.names = {text("{}, {} {}", table.file, table.names[label], table.cell(rows[0], label))};
  }
  return mocks;
}

}  // namespace

std::vector<Stack> stacks_of(Document document, const StackOptions& options, bool among_many) {
  std::vector<Stack> stacks;
  const bool archive = document.arrays.size() > 1 ||
                       (!document.arrays.empty() && document.arrays[0].shape.size() > 2);
  const bool one =
      options.layout == MockLayout::files || leaf_table(document, measurement_group(document));
  if (const Array* array = archive && !one ? stack_array(document, options) : nullptr) {
    stacks.push_back(array_stack(document, *array, options));
  } else if (archive || one) {
    stacks.push_back(one_mock(curve_table(std::move(document)), options));
  } else {
    Table table = only_table(std::move(document));
    stacks = labelled_mocks(table, options);
    if (!stacks.empty()) return stacks;
    if (among_many && !options.layout && table.rows() <= kMaxBlocks) {
      table = with_bins_in_rows(std::move(table));
    }
    stacks.push_back(is_one_mock(table, options, among_many)
                         ? one_mock(table, options)
                         : table_stack(std::move(table), options));
  }
  return stacks;
}

}  // namespace linpoint::io
