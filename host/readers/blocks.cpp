#include "readers/blocks.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "formats/fields.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// Scales that all stay below this are wavenumbers, not separations.
constexpr double kLargestWavenumber = 10;

/// Whether each word of a column, such as "xi2" or "pk", rules out the monopole of ξ.
std::vector<char> foreign_words(const std::vector<std::string>& words) {
  std::vector<char> foreign;
  for (const std::string& word : words) {
    const Meaning meaning = meaning_of(word);
    foreign.push_back(
        static_cast<char>(meaning.ell.value_or(0) != 0 || meaning.role == Role::other_statistic));
  }
  return foreign;
}

Indices rows_of_order_zero(const Table& table, Column ell, Indices labels) {
  Indices rows = index_range(table.rows());
  if (ell) labels.push_back(*ell);
  for (const std::size_t column : labels) {
    if (const auto words = table.words.find(column); words != table.words.end()) {
      const std::vector<char> foreign = foreign_words(words->second);
      std::erase_if(rows, [&](std::size_t row) {
        return foreign[static_cast<std::size_t>(table.values(row, column))] != 0;
      });
    } else if (column == ell) {
      std::erase_if(rows, [&](std::size_t row) { return table.values(row, column) != 0; });
    }
    if (rows.empty()) {
      refuse("{} has no row of the monopole of xi by its {}; give a file that has one", table.file,
             table.column_title(column));
    }
  }
  return rows;
}

std::string label_text(const Table& table, const Indices& labels, std::size_t row) {
  std::vector<std::string> parts;
  for (const std::size_t column : labels) {
    parts.push_back(text("{} = {}",
                         table.names.empty() ? table.column_title(column) : table.names[column],
                         excerpt(table.cell(row, column))));
  }
  return text("{}", fmt::join(parts, ", "));
}

/// In the order of their labels' values, so that the order of the rows does not count.
std::vector<Indices> label_groups(const Table& table, const Indices& rows, const Indices& labels) {
  std::map<std::string, Indices> by_label;
  for (const std::size_t row : rows) by_label[label_text(table, labels, row)].push_back(row);
  std::vector<Indices> groups;
  groups.reserve(by_label.size());
  for (auto& entry : by_label) groups.push_back(std::move(entry.second));
  return groups;
}

/// Stretches in which the separations keep the direction of their first step.
std::vector<Indices> runs_of(const std::vector<double>& s, const Indices& rows) {
  const bool rising = rows.size() < 2 || s[rows[1]] > s[rows[0]];
  std::vector<Indices> runs{{rows[0]}};
  for (std::size_t k = 1; k < rows.size(); ++k) {
    const double step = s[rows[k]] - s[rows[k - 1]];
    if (rising ? step <= 0 : step >= 0) runs.emplace_back();
    runs.back().push_back(rows[k]);
  }
  return runs;
}

/// Mean separations may differ a little from block to block.
bool repeat_the_first(const std::vector<double>& s, const std::vector<Indices>& runs) {
  const Indices& first = runs[0];
  if (first.size() < 3) return false;
  return std::all_of(runs.begin(), runs.end(), [&](const Indices& run) {
    for (std::size_t k = 0; run.size() == first.size() && k < run.size(); ++k) {
      const double step = s[first[k]] - s[first[k == 0 ? 1 : k - 1]];
      if (std::abs(s[run[k]] - s[first[k]]) > 0.1 * std::abs(step)) return false;
    }
    return run.size() == first.size();
  });
}

void require_distinct(const Table& table, const std::vector<double>& s, const Indices& rows,
                      const std::vector<Indices>& runs, std::string_view option) {
  const Indices sorted = picked(rows, ascending_order(picked(s, rows)));
  for (std::size_t k = 1; k < sorted.size(); ++k) {
    if (s[sorted[k]] != s[sorted[k - 1]]) continue;
    const bool uneven = runs.size() < 8 && runs[0].size() >= 5 && s[runs[1][0]] == s[rows[0]];
    refuse("{}: the separation {:g} is repeated; {}", table.place(sorted[k]), s[sorted[k]],
           uneven ? text("it starts again in blocks of unequal length, so the file may be "
                         "truncated; if it is whole, choose a block with {}",
                         option)
                  : "give each bin once, or name the column that tells the rows apart with "
                    "--ell-column or --mu-column");
  }
}

/// The first run under a comment that calls it the monopole, else the first.
std::size_t monopole_run(const Table& table, const std::vector<Indices>& runs) {
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const auto remark = table.remarks.find(runs[k][0]);
    const bool under_header = runs[k][0] == 0 && !table.comments.empty();
    if (!under_header && remark == table.remarks.end()) continue;
    if (order_stated_in(under_header ? table.comments.back() : remark->second) == 0) return k;
  }
  return 0;
}

}  // namespace

std::size_t block_index(const BlockChoice& choice, std::size_t count, const std::string& file) {
  const std::uint64_t number = choice.number.value_or(1);
  if (number < 1 || number > count) {
    refuse("{} is {}, but {} has {} block{}; count them from 1", choice.option, number, file, count,
           count == 1 ? "" : "s");
  }
  return number - 1;
}

Block labelled_block(const Table& table, const std::vector<double>& s, Column ell,
                     const Indices& labels, BlockChoice& choice) {
  Block block{rows_of_order_zero(table, ell, labels), ""};
  if (ell) block.description = "; the rows of ell = 0";
  if (labels.empty()) return block;

  std::vector<Indices> groups = label_groups(table, block.rows, labels);
  const auto in_fourier_space = [&s](const Indices& rows) {
    return std::all_of(rows.begin(), rows.end(),
                       [&s](std::size_t row) { return s[row] < kLargestWavenumber; });
  };
  if (!std::all_of(groups.begin(), groups.end(), in_fourier_space)) {
    std::erase_if(groups, in_fourier_space);
  }
  std::size_t index = 0;
  if (groups.size() > 1 && !choice.number) {
    std::vector<std::string> entries;
    for (std::size_t k = 0; k < std::min<std::size_t>(groups.size(), 8); ++k) {
      entries.push_back(text("{} ({})", k + 1, label_text(table, labels, groups[k][0])));
    }
    refuse("{} holds {} monopoles; choose one with {}: {}", table.file, groups.size(),
           choice.option, fmt::join(entries, ", "));
  }
  if (groups.size() > 1) {
    index = block_index(choice, groups.size(), table.file);
    choice.number.reset();
  }
  block.rows = std::move(groups[index]);
  block.description += (ell ? ", " : "; the rows of ") + label_text(table, labels, block.rows[0]);
  return block;
}

Block stacked_block(const Table& table, const std::vector<double>& s, Block block,
                    const BlockChoice& choice) {
  for (const std::size_t row : block.rows) {
    if (std::isfinite(s[row]) && s[row] >= 0) continue;
    refuse(
        "{}: the separation is {:g}; give a finite one that is not negative, or check which column "
        "holds them",
        table.place(row), s[row]);
  }
  std::vector<Indices> runs = runs_of(s, block.rows);
  const bool long_runs =
      std::all_of(runs.begin(), runs.end(), [](const Indices& run) { return run.size() > 2; });
  if (runs.size() == 1 || !(repeat_the_first(s, runs) || (choice.number && long_runs))) {
    require_distinct(table, s, block.rows, runs, choice.option);
    block_index(choice, 1, table.file);
    return block;
  }
  if (!choice.number && s[runs[0][1]] < s[runs[0][0]]) {
    refuse(
        "{} has {} unlabelled blocks in descending order, so the monopole may be the first or the "
        "last; choose it with {}",
        table.file, runs.size(), choice.option);
  }
  const std::size_t index =
      choice.number ? block_index(choice, runs.size(), table.file) : monopole_run(table, runs);
  return {std::move(runs[index]),
          text("{}; block {} of {}", block.description, index + 1, runs.size()), runs.size()};
}

}  // namespace linpoint::io
