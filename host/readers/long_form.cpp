#include "readers/long_form.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "readers/long_keys.hpp"
#include "readers/matrix_file.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// The rows of the matrix, and the place in it of each row of the file.
struct Elements {
  Table labels;  ///< a row for each row of the matrix, ascending in its keys
  std::vector<std::array<std::size_t, 2>> places;
};

/// The codes of the second column of a pair of words, in the list of the first.
std::vector<double> shared_codes(const Table& table, const KeyPair& key,
                                 std::vector<std::string>& words) {
  words = table.words.at(key.first);
  std::vector<double> codes;
  for (const std::string& word : table.words.at(key.second)) {
    codes.push_back(
        static_cast<double>(std::find(words.begin(), words.end(), word) - words.begin()));
    if (codes.back() == static_cast<double>(words.size())) words.push_back(word);
  }
  return codes;
}

Elements place_elements(const Table& table, const std::vector<KeyPair>& keys) {
  Elements elements;
  Table& labels = elements.labels;
  labels.file = table.file;
  std::vector<std::vector<double>> codes(keys.size());
  for (std::size_t k = 0; k < keys.size(); ++k) {
    labels.names.push_back(keys[k].name);
    if (table.words.contains(keys[k].first)) {
      codes[k] = shared_codes(table, keys[k], labels.words[k]);
    }
  }

  std::map<std::vector<double>, std::size_t> numbers;
  Indices first_rows;
  std::vector<double> key(keys.size());
  elements.places.resize(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    for (const std::size_t side : {0, 1}) {
      for (std::size_t k = 0; k < keys.size(); ++k) {
        key[k] = table.values(row, side == 0 ? keys[k].first : keys[k].second);
        if (side == 1 && !codes[k].empty()) key[k] = codes[k][static_cast<std::size_t>(key[k])];
      }
      elements.places[row][side] = numbers.try_emplace(key, numbers.size()).first->second;
      first_rows.resize(numbers.size(), row);
    }
    require_matrix_size(numbers.size(), table.file);
  }

  labels.values = Matrix(numbers.size(), keys.size());
  Indices rank(numbers.size());
  std::size_t next = 0;
  for (const auto& [values, number] : numbers) {
    std::copy(values.begin(), values.end(), labels.values.row(next).begin());
    if (!table.lines.empty()) labels.lines.push_back(table.lines[first_rows[number]]);
    rank[number] = next++;
  }
  for (auto& place : elements.places) place = {rank[place[0]], rank[place[1]]};
  return elements;
}

/// Puts the elements together. Where their keys repeat, the matrix has blocks that no key labels.
class Assembler {
 public:
  Assembler(const Table& table, const LongColumns& columns)
      : table_(table),
        columns_(columns),
        elements_(place_elements(table, columns.keys)),
        keys_(elements_.labels.rows()),
        rows_(index_range(table.rows())) {}

  Labelled assemble() {
    found_.description = "long form, values from " + table_.column_title(columns_.value);
    found_.elements = table_.rows();
    const auto diagonal = std::ranges::count_if(
        elements_.places, [](const auto& place) { return place[0] == place[1]; });
    Table labels = elements_.labels;
    if (static_cast<std::size_t>(diagonal) < 2 * keys_) {
      start(1);
      for (const std::size_t row : rows_) put(row, 0, 0);
    } else if (!as_triangle() && !as_square()) {
      labels = as_numbered_blocks();
    }
    mirror();
    const std::size_t size = found_.values.rows();
    found_.labels = labels_of(labels).at(repeated_range(labels.rows(), size / labels.rows()));
    if (size > keys_) found_.labels.block_size = keys_;
    found_.labels.unordered = size > keys_ && !columns_.block && cell(0) != 0;
    return std::move(found_);
  }

 private:
  std::size_t cell(std::size_t row) const {
    return elements_.places[row][0] * keys_ + elements_.places[row][1];
  }

  void start(std::size_t blocks) {
    const std::size_t size = blocks * keys_;
    require_matrix_size(size, table_.file);
    if (size * size > kSparsest * table_.rows()) {
      refuse(
          "{} has only {} elements for its {} bins; it may be truncated, so copy it again, and "
          "give the zeros too",
          table_.file, table_.rows(), size);
    }
    found_.values = Matrix(size, size, NAN);
    found_.missing.assign(size * size, true);
  }

  void put(std::size_t row, std::size_t block_i, std::size_t block_j) {
    const std::size_t i = block_i * keys_ + elements_.places[row][0];
    const std::size_t j = block_j * keys_ + elements_.places[row][1];
    if (!found_.missing[i * found_.values.rows() + j]) refuse_repeat(row);
    found_.missing[i * found_.values.rows() + j] = false;
    found_.values(i, j) = table_.values(row, columns_.value);
  }

  void mirror() {
    const std::size_t size = found_.values.rows();
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < size; ++j) {
        if (!found_.missing[i * size + j] || found_.missing[j * size + i]) continue;
        found_.missing[i * size + j] = false;
        found_.values(i, j) = found_.values(j, i);
      }
    }
  }

  /// Whether the file goes row by row through the upper or the lower triangle of several blocks.
  bool as_triangle() {
    const auto size = static_cast<std::size_t>(std::sqrt(2 * static_cast<double>(rows_.size())));
    if (size % keys_ != 0 || size * (size + 1) != 2 * rows_.size()) return false;
    start(size / keys_);
    const bool upper = rows_.size() > 2 && cell(2) != keys_ + 1;
    for (std::size_t i = 0, row = 0; i < size; ++i) {
      for (std::size_t j = upper ? i : 0; j < (upper ? size : i + 1); ++j, ++row) {
        const bool straight = cell(row) == i % keys_ * keys_ + j % keys_;
        if (!straight && cell(row) != j % keys_ * keys_ + i % keys_) return false;
        put(row, (straight ? i : j) / keys_, (straight ? j : i) / keys_);
      }
    }
    return true;
  }

  /// Whether the file goes through a whole matrix of blocks, so that the count of an element's
  /// earlier appearances gives its block.
  bool as_square() {
    if (const Column column = columns_.block) {
      rows_ = ascending_order(table_.column(*column));
    }
    const auto blocks =
        static_cast<std::size_t>(std::sqrt(static_cast<double>(rows_.size()))) / keys_;
    if (blocks < 2 || rows_.size() != blocks * blocks * keys_ * keys_) return false;
    start(blocks);
    Indices seen(keys_ * keys_);
    for (const std::size_t row : rows_) {
      const std::size_t earlier = seen[cell(row)]++;
      if (earlier >= blocks * blocks) return false;
      put(row, earlier / blocks, earlier % blocks);
    }
    // Four numbered blocks may instead all lie on the diagonal.
    const Matrix& matrix = found_.values;
    std::vector<double> asymmetries(keys_);
    for (std::size_t k = 0; k < keys_; ++k) {
      asymmetries[k] = matrix(k, keys_ + k) / matrix(keys_ + k, k) - 1;
    }
    return !columns_.block || !(typical_size(asymmetries) > 1e-3);
  }

  /// Puts a block on the diagonal for each value of the lone column, and returns all their labels.
  Table as_numbered_blocks() {
    if (!columns_.block) {
      refuse_repeat(*std::find_if(rows_.rbegin(), rows_.rend(),
                                  [this](std::size_t row) { return cell(row) == cell(0); }));
    }
    const std::size_t column = *columns_.block;
    std::vector<double> values = picked(table_.column(column), rows_);
    values.erase(std::unique(values.begin(), values.end()), values.end());
    start(values.size());
    for (const std::size_t row : rows_) {
      const auto block = std::ranges::find(values, table_.values(row, column)) - values.begin();
      put(row, block, block);
    }
    Table labels = elements_.labels;
    const std::size_t last = labels.columns();
    const Indices keys = repeated_range(keys_, values.size());
    labels.names.push_back(table_.names.empty() ? "block" : table_.names[column]);
    if (table_.words.contains(column)) labels.words[last] = table_.words.at(column);
    labels.lines = picked(labels.lines, keys);
    labels.values = Matrix(keys.size(), last + 1);
    for (std::size_t row = 0; row < keys.size(); ++row) {
      std::ranges::copy(elements_.labels.values.row(keys[row]), labels.values.row(row).begin());
      labels.values(row, last) = values[row / keys_];
    }
    return labels;
  }

  std::string key_name(std::size_t key) const {
    const Table& labels = elements_.labels;
    std::vector<std::string> parts(labels.columns());
    for (std::size_t k = 0; k < parts.size(); ++k) {
      parts[k] = labels.names[k] + " = " + labels.cell(key, k);
    }
    return text("({})", fmt::join(parts, ", "));
  }

  [[noreturn]] void refuse_repeat(std::size_t row) const {
    refuse(
        "{}: the element for {} with {} is repeated; give each once, label the multipoles with "
        "columns ell_i and ell_j, or check that the file is not truncated",
        table_.place(row), key_name(elements_.places[row][0]), key_name(elements_.places[row][1]));
  }

  /// A file may give only the blocks on the diagonal, but no fewer elements than one in so many.
  static constexpr std::size_t kSparsest = 128;

  const Table& table_;
  const LongColumns& columns_;
  Elements elements_;
  std::size_t keys_;  ///< the rows of one block
  Indices rows_;      ///< of the file
  Labelled found_{Labelled::Kind::matrix};
};

}  // namespace

Labelled long_form_matrix(const Table& table, const ReadOptions& options) {
  const LongColumns columns = long_columns(table, options);
  return Assembler(table, columns).assemble();
}

}  // namespace linpoint::io
