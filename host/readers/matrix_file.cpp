#include "readers/matrix_file.hpp"

#include <algorithm>
#include <cmath>

#include "readers/array_tables.hpp"
#include "readers/long_form.hpp"
#include "readers/lsstypes.hpp"
#include "readers/matrix_checks.hpp"
#include "readers/mixing.hpp"
#include "support/algebra.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// More columns than this are those of a matrix, not the labels and value of an element.
constexpr std::size_t kLongFormColumns = 16;

/// A spreadsheet may leave the cells of one triangle empty.
void mirror_triangle(Matrix& matrix) {
  bool upper_empty = true;
  bool lower_empty = true;
  for (std::size_t i = 0; i < matrix.rows() && (upper_empty || lower_empty); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      lower_empty = lower_empty && std::isnan(matrix(i, j));
      upper_empty = upper_empty && std::isnan(matrix(j, i));
    }
  }
  for (std::size_t i = 0; i < matrix.rows() && upper_empty != lower_empty; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      matrix(i, j) = matrix(j, i) = upper_empty ? matrix(i, j) : matrix(j, i);
    }
  }
}

/// Takes the separations or numbers off the first row, the first column or both, and returns them.
std::vector<double> strip_margins(Matrix& matrix) {
  const std::size_t size = std::max(matrix.rows(), matrix.columns()) - 1;
  if (size < 3 || std::min(matrix.rows(), matrix.columns()) < size) return {};
  const std::size_t top = matrix.rows() - size;
  const std::size_t left = matrix.columns() - size;
  if (top == left && matrix(0, 0) != 0 && !std::isnan(matrix(0, 0))) return {};
  std::vector<double> labels(size);
  for (std::size_t k = 0; k < size; ++k) labels[k] = left == 1 ? matrix(top + k, 0) : matrix(0, k);
  if (!looks_like_separations(labels) && !counts_up(labels)) return {};
  matrix = submatrix(matrix, index_range(size, top), index_range(size, left));
  return labels;
}

/// A square matrix that was flattened to one row or column.
void fold(Matrix& matrix) {
  const std::size_t count = matrix.values().size();
  const auto size = static_cast<std::size_t>(std::lround(std::sqrt(static_cast<double>(count))));
  if (std::min(matrix.rows(), matrix.columns()) > 1 || size * size != count) return;
  Matrix square(size, size);
  std::copy_n(matrix.values().begin(), count, square.values().begin());
  matrix = std::move(square);
}

MatrixFile dense_matrix(Table table, const ReadOptions& options, BlockChoice& choice) {
  MatrixFile found{std::move(table.values), {}, {}, ""};
  Matrix& matrix = found.values;
  if (table.words.size() == 1 && table.words.contains(0) && matrix.columns() > 1) {
    matrix = submatrix(matrix, index_range(matrix.rows()), index_range(matrix.columns() - 1, 1));
  } else if (!table.words.empty()) {
    refuse("{}: column {} holds words; give a matrix of numbers", table.place(0),
           table.words.rbegin()->first + 1);
  }
  fold(matrix);
  std::vector<double> labels = strip_margins(matrix);
  if (labels.empty() && table.names.size() == matrix.rows()) labels = separations_in(table.names);
  if (matrix.rows() != matrix.columns()) {
    refuse("{} has {} rows of {} values, so it is not a square matrix; {}", table.file,
           matrix.rows(), matrix.columns(),
           matrix.rows() < matrix.columns()
               ? "it may be truncated, so copy it again; give realisations with --mocks"
               : "give a matrix or a row 'i j C' for each element, or realisations with --mocks");
  }
  require_matrix_size(matrix.rows(), table.file);
  mirror_triangle(matrix);
  found.description = text("dense {0} x {0}", matrix.rows());
  found.rows = index_range(matrix.rows());
  if (!labels.empty() && (!counts_up(labels) || options.cov_labels)) {
    found.rows =
        monopole_among(label_table({labels}, table.file), found.axis, choice, found.description);
  }
  return found;
}

/// By its name, else as the only square one.
const Array& matrix_array(const Document& document, const ReadOptions& options) {
  if (!options.cov_column.empty()) return find_array(document, options.cov_column, "--cov-column");
  if (const auto group = covariance_group(document)) {
    return find_array(document, *group + "value", "");
  }
  const bool inverse = !options.inverse_cov.empty();
  for (const Role role : {inverse ? Role::inverse : Role::covariance, Role::unknown}) {
    std::vector<const Array*> candidates;
    for (const Array& array : document.arrays) {
      if (array.shape.size() == 2 && array.shape[0] == array.shape[1] &&
          meaning_of(array).role == role) {
        candidates.push_back(&array);
      }
    }
    if (candidates.size() == 1) return *candidates[0];
  }
  refuse("{} holds {}; name the {} with --cov-column", document.file, list_arrays(document),
         inverse ? "inverse covariance" : "covariance");
}

MatrixFile archived_matrix(const Document& document, const ReadOptions& options,
                           BlockChoice& choice) {
  const Array& array = matrix_array(document, options);
  MatrixFile found = dense_matrix(table_of(array, document.file), options, choice);
  found.description = text("array '{}', {}", array.name, found.description);
  const std::size_t size = found.values.rows();
  std::optional<Table> labels =
      leaf_table(document, array.name.substr(0, array.name.rfind('/') + 1) + "observable/");
  if (const Axis axis = axis_of_arrays(document); !labels && !axis.s.empty()) {
    labels = label_table(repeated_to(axis, size, document.file), document.file);
  }
  if (!labels || !found.axis.s.empty()) return found;
  if (labels->rows() != size) {
    refuse("{} has the wrong size: its matrix has {} rows, but it lists {} bins; save both again",
           document.file, size, labels->rows());
  }
  found.rows = monopole_among(*labels, found.axis, choice, found.description);
  return found;
}

/// Bins whose diagonal is NaN or 0 were left out of the inverse, and come back as NaN.
Matrix inverted(const Matrix& inverse, const std::string& file,
                std::vector<std::string>& warnings) {
  const std::string subject = "the inverse covariance in " + file;
  Indices kept = index_range(inverse.rows());
  std::erase_if(kept, [&inverse](std::size_t row) {
    return inverse(row, row) == 0 || std::isnan(inverse(row, row));
  });
  if (kept.empty()) refuse("{} is 0 or NaN all along its diagonal; check the file", subject);
  Matrix part = submatrix(inverse, kept, kept);
  for (std::size_t k = 0; k < part.values().size(); ++k) {
    if (std::isfinite(part.values()[k])) continue;
    refuse(
        "{} is {} in row {}, column {}, and every element enters the covariance; correct it, or "
        "give the covariance with --cov",
        subject, part.values()[k], kept[k / kept.size()] + 1, kept[k % kept.size()] + 1);
  }
  symmetrise(part, subject, [&kept](std::size_t row) { return text("row {}", kept[row] + 1); });
  const Matrix root =
      algebra::solve_lower(checked_factor(part, subject, warnings), algebra::identity(kept.size()));
  Mixing back(inverse.rows());
  for (std::size_t k = 0; k < kept.size(); ++k) back[kept[k]].push_back({k, 1});
  return mixed_covariance(algebra::gram(algebra::transposed(root)), back);
}

}  // namespace

void require_matrix_size(std::size_t rows, const std::string& file) {
  if (rows <= kMaxMatrixRows) return;
  refuse("{} has a matrix of over {} rows, which is the limit; keep only the bins that you need",
         file, kMaxMatrixRows);
}

Table label_table(const Axis& axis, const std::string& file) {
  Table table;
  table.file = file;
  table.names = {"s"};
  if (!axis.edges.empty()) table.names = {"s", "s_min", "s_max"};
  table.values = Matrix(axis.s.size(), table.names.size());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    table.values(row, 0) = axis.s[row];
    if (axis.edges.empty()) continue;
    table.values(row, 1) = axis.edges[row].lo;
    table.values(row, 2) = axis.edges[row].hi;
  }
  return table;
}

Indices monopole_among(const Table& labels, Axis& axis, BlockChoice& choice,
                       std::string& description) {
  const std::vector<Meaning> meanings = column_meanings(labels);
  const AxisColumns columns = named_axis_columns(meanings);
  Axis all;
  if (columns.s || columns.has_edges()) {
    all = axis_of(labels, columns);
  } else if (const Column edge = columns.lower ? columns.lower : columns.upper) {
    all = {labels.column(*edge), {}, columns.lower ? BinLabel::lower : BinLabel::upper};
  }
  Indices others = index_range(labels.columns());
  std::erase_if(others,
                [&meanings](std::size_t column) { return meanings[column].role != Role::label; });
  const bool named = !all.s.empty();
  Block block = labelled_block(labels, named ? all.s : std::vector<double>(labels.rows()),
                               first_with(meanings, Role::ell), others, choice);
  if (named) {
    block = stacked_block(labels, all.s, std::move(block), choice);
    choice.number.reset();
  }
  axis = all.at(block.rows);
  description += block.description;
  return block.rows;
}

MatrixFile covariance_of(Document document, const ReadOptions& options, BlockChoice& choice,
                         std::vector<std::string>& warnings) {
  const std::string file = document.file;
  MatrixFile found;
  if (document.arrays.size() > 1 ||
      (document.arrays.size() == 1 && !document.arrays[0].name.empty() &&
       document.arrays[0].shape.size() == 2 &&
       document.arrays[0].shape[0] == document.arrays[0].shape[1])) {
    found = archived_matrix(document, options, choice);
  } else if (Table table = only_table(std::move(document)); table.columns() >= 3 &&
                                                            table.columns() <= kLongFormColumns &&
                                                            table.rows() > table.columns() + 1) {
    found = long_form_matrix(table, options, choice);
  } else if (options.cov_column.empty()) {
    found = dense_matrix(std::move(table), options, choice);
  } else {
    refuse("--cov-column is '{}', but {} is one dense matrix; leave the option out",
           options.cov_column, file);
  }
  if (!options.inverse_cov.empty()) {
    found.values = inverted(found.values, file, warnings);
    found.description += text("; all {} rows inverted before any cut", found.values.rows());
  }
  if (found.rows != index_range(found.values.rows())) {
    found.values = submatrix(found.values, found.rows, found.rows);
  }
  found.rows = index_range(found.values.rows());
  return found;
}

}  // namespace linpoint::io
