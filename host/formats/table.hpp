#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "linpoint/measurement.hpp"

namespace linpoint {

/// The numbers of a text file or a NumPy array, and what the file says about them.
struct Table {
  std::string file;                ///< its name in messages
  Matrix values;                   ///< never empty; NaN for an empty cell. A vector is one column.
  std::vector<std::string> names;  ///< one a column; empty without a header that fits them
  std::vector<std::string> comments;  ///< comment and title lines above the data, without markers
  std::vector<std::size_t> lines;     ///< of each row, from 1; empty for a binary file
  /// The distinct words of each column of words, which `values` then indexes.
  std::map<std::size_t, std::vector<std::string>> words;
  std::map<std::size_t, std::string> remarks = {};  ///< comments between rows, by the row below
  std::string sha256 = {};              ///< of the file, where the table is all that it holds
  std::vector<std::string> paths = {};  ///< of the array behind each column, in an archive

  std::size_t rows() const { return values.rows(); }
  std::size_t columns() const { return values.columns(); }
  std::vector<double> column(std::size_t index) const;
  /// For messages: "xi.dat, line 7", and "column 2 (xi0)".
  std::string place(std::size_t row) const;
  std::string column_title(std::size_t index) const;
  /// A cell as the file has it.
  std::string cell(std::size_t row, std::size_t index) const;
};

}  // namespace linpoint
