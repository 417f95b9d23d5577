#pragma once

// A file that holds realisations of ξ.

#include "formats/document.hpp"
#include "readers/labels.hpp"

namespace linpoint::io {

struct StackOptions {
  ColumnOptions columns;    ///< of a file of one mock, or of the margin of a stack
  std::string_view prefix;  ///< of their options, as in curve_columns()
  /// Used instead where such a file has `like_columns` columns and `columns` chooses none.
  ColumnOptions fallback = {};
  std::size_t like_columns = 0;
  std::string array = {};  ///< the value of --cov-column
  std::optional<MockLayout> layout = {};
  std::size_t bins = 0;  ///< expected where the file names none; 0 if unknown
  int ell = 0;           ///< the lowest multipole that the file should hold
};

/// The stack in a file, in either orientation; or a curve for each mock, where the file is one mock
/// or has a table for each. Throws InputError.
std::vector<Labelled> stacks_of(Document document, const StackOptions& options, bool among_many);

}  // namespace linpoint::io
