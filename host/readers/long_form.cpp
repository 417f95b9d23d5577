#include "readers/long_form.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <map>
#include <numeric>

#include "readers/long_keys.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

constexpr std::size_t kNoRow = SIZE_MAX;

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

/// Puts the elements of some rows of the matrix together.
class Assembler {
 public:
  Assembler(const Table& table, const LongColumns& columns, const Elements& elements,
            Indices wanted)
      : table_(table),
        columns_(columns),
        elements_(elements),
        wanted_(std::move(wanted)),
        size_(wanted_.size()),
        slots_(elements.labels.rows(), kNoRow) {
    for (std::size_t k = 0; k < size_; ++k) slots_[wanted_[k]] = k;
    for (std::size_t row = 0; row < table.rows(); ++row) {
      if (slot(row, 0) != kNoRow && slot(row, 1) != kNoRow) rows_.push_back(row);
    }
    if (2 * rows_.size() < size_ * (size_ + 1)) {
      refuse(
          "{} has {} elements, but one triangle of its {} bins has {}; it may be truncated, so "
          "copy it again, and give the zeros too",
          table.file, rows_.size(), size_, size_ * (size_ + 1) / 2);
    }
  }

  /// How often the file gives the first element of the diagonal.
  std::size_t repeats() const {
    return static_cast<std::size_t>(std::count_if(
        rows_.begin(), rows_.end(), [this](std::size_t row) { return cell(row) == 0; }));
  }

  /// Keeps the block that a lone column numbers, by default the one with the lowest number.
  std::string keep_numbered_block(std::size_t column, const BlockChoice& choice) {
    std::map<double, Indices> blocks;
    for (const std::size_t row : rows_) blocks[table_.values(row, column)].push_back(row);
    if (table_.words.contains(column) && !choice.number) {
      std::erase_if(blocks, [&](const auto& block) {
        return meaning_of(table_.cell(block.second[0], column)).ell != 0;
      });
      if (blocks.size() != 1) {
        refuse("{} has blocks that differ in {}; choose one with {}", table_.file,
               table_.column_title(column), choice.option);
      }
    }
    const auto index = static_cast<std::ptrdiff_t>(block_index(choice, blocks.size(), table_.file));
    rows_ = std::next(blocks.begin(), index)->second;
    return text("; the rows where {} is {}", table_.column_title(column),
                table_.cell(rows_[0], column));
  }

  /// The blocks a side of the matrix whose upper or lower triangle the file goes through row by
  /// row, and that matrix; 0 if it does not.
  std::size_t assemble_triangle(Matrix& matrix) const {
    const auto size = static_cast<std::size_t>(std::sqrt(2 * static_cast<double>(rows_.size())));
    if (size % size_ != 0 || size * (size + 1) != 2 * rows_.size()) return 0;
    require_matrix_size(size, table_.file);
    matrix = Matrix(size, size);
    const bool upper = rows_.size() > 2 && cell(rows_[2]) != size_ + 1;
    auto row = rows_.begin();
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = upper ? i : 0; j < (upper ? size : i + 1); ++j, ++row) {
        const std::size_t a = i % size_;
        const std::size_t b = j % size_;
        if (cell(*row) != a * size_ + b && cell(*row) != b * size_ + a) return 0;
        matrix(i, j) = matrix(j, i) = table_.values(*row, columns_.value);
      }
    }
    return size / size_;
  }

  /// With `blocks` above 1, the file goes through a matrix of so many blocks a side in order, and
  /// the count of an element's earlier appearances gives its block.
  Matrix assemble(std::size_t blocks) const {
    require_matrix_size(blocks * size_, table_.file);
    if (blocks > 1 && (rows_.size() != blocks * blocks * size_ * size_)) {
      refuse_repeat(last_of_first_cell());
    }
    Matrix matrix(blocks * size_, blocks * size_);
    std::vector<std::uint32_t> seen(size_ * size_);
    for (const std::size_t row : rows_) {
      const std::size_t earlier = seen[cell(row)]++;
      if (earlier >= blocks * blocks) refuse_repeat(row);
      matrix(earlier / blocks * size_ + slot(row, 0), earlier % blocks * size_ + slot(row, 1)) =
          table_.values(row, columns_.value);
    }
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j < size_; ++j) {
        if (seen[i * size_ + j] > 0) continue;
        if (seen[j * size_ + i] == 0) {
          refuse(
              "{} has no element for {} with {}; it may be truncated, so copy it again, and give "
              "the zeros too",
              table_.file, bin_name(i), bin_name(j));
        }
        matrix(i, j) = matrix(j, i);
      }
    }
    return matrix;
  }

  bool starts_at_first_bin() const { return cell(rows_[0]) == 0; }

 private:
  std::size_t slot(std::size_t row, std::size_t side) const {
    return slots_[elements_.places[row][side]];
  }
  std::size_t cell(std::size_t row) const { return slot(row, 0) * size_ + slot(row, 1); }

  std::size_t last_of_first_cell() const {
    return *std::find_if(rows_.rbegin(), rows_.rend(),
                         [this](std::size_t row) { return cell(row) == 0; });
  }

  std::string bin_name(std::size_t bin) const {
    std::vector<std::string> parts;
    parts.reserve(elements_.labels.columns());
    for (std::size_t k = 0; k < elements_.labels.columns(); ++k) {
      parts.push_back(elements_.labels.names[k] + " = " + elements_.labels.cell(wanted_[bin], k));
    }
    return text("({})", fmt::join(parts, ", "));
  }

  [[noreturn]] void refuse_repeat(std::size_t row) const {
    refuse(
        "{}: the element for {} with {} is repeated; give each once, label the multipoles with "
        "columns ell_i and ell_j, or check that the file is not truncated",
        table_.place(row), bin_name(slot(row, 0)), bin_name(slot(row, 1)));
  }

  const Table& table_;
  const LongColumns& columns_;
  const Elements& elements_;
  Indices wanted_;
  std::size_t size_;
  Indices slots_;  ///< the place in `wanted_` of each row of the matrix
  Indices rows_;   ///< of the file
};

/// Whether the file gives some element of the diagonal more than once.
bool has_repeats(const Elements& elements) {
  const auto diagonal = std::count_if(elements.places.begin(), elements.places.end(),
                                      [](const auto& place) { return place[0] == place[1]; });
  return static_cast<std::size_t>(diagonal) >= 2 * elements.labels.rows();
}

}  // namespace

MatrixFile long_form_matrix(const Table& table, const ReadOptions& options, BlockChoice& choice) {
  const LongColumns columns = long_columns(table, options);
  const Elements elements = place_elements(table, columns.keys);
  const bool inverse = !options.inverse_cov.empty();
  MatrixFile found;
  found.description = "long form, values from " + table.column_title(columns.value);

  // Where elements repeat, the choice is among the blocks that their keys do not tell apart.
  BlockChoice among_repeats{{}, choice.option};
  if (has_repeats(elements)) std::swap(among_repeats, choice);
  found.rows = monopole_among(elements.labels, found.axis, choice, found.description);
  Assembler assembler(table, columns, elements,
                      inverse ? index_range(elements.labels.rows()) : found.rows);
  if (!inverse) found.rows = index_range(found.rows.size());

  std::size_t blocks = 1;
  std::size_t triangle = 0;
  if (has_repeats(elements) && columns.block && !inverse) {
    found.description += assembler.keep_numbered_block(*columns.block, among_repeats);
  } else if (has_repeats(elements)) {
    triangle = assembler.assemble_triangle(found.values);
    const auto side = std::lround(std::sqrt(static_cast<double>(assembler.repeats())));
    blocks = triangle > 0 ? triangle : std::max<std::size_t>(1, side);
    if (!assembler.starts_at_first_bin() && !among_repeats.number) {
      refuse(
          "{} has unlabelled blocks and does not start at its first bin, so the monopole is not "
          "known to come first; choose it with {}",
          table.file, choice.option);
    }
    const std::size_t index = block_index(among_repeats, blocks, table.file);
    for (std::size_t& row : found.rows) {
      row += index * (inverse ? elements.labels.rows() : found.rows.size());
    }
    found.description += text("; block {} of {}", index + 1, blocks);
  }
  if (triangle == 0) found.values = assembler.assemble(blocks);
  return found;
}

}  // namespace linpoint::io
