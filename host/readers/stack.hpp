#pragma once

// Realisations of ξ, from one file or many.

#include <optional>
#include <string>
#include <vector>

#include "formats/document.hpp"
#include "readers/blocks.hpp"

namespace linpoint::io {

/// In the files' own unit and quantity.
struct Stack {
  Matrix values;  ///< a row a bin, a column a mock
  Axis axis;      ///< ascending; empty if the files name no separations
  std::vector<std::string> names;
  std::optional<Quantity> quantity;  ///< from a header
  bool block_chosen = false;         ///< so the rows are not for the caller to choose among
  Source source;
  std::vector<std::string> skipped;  ///< why, for each file or mock left out
};

/// How to read them.
struct StackOptions {
  ColumnOptions columns;    ///< of a file of one mock
  std::string_view prefix;  ///< of their options, as in curve_columns()
  /// Used instead where such a file has `like_columns` columns and `columns` chooses none.
  ColumnOptions fallback = {};
  std::size_t like_columns = 0;
  std::string array = {};  ///< in an archive
  BlockChoice block = {};
  std::optional<MockLayout> layout = {};
  std::size_t bins = 0;  ///< expected where the file names none; 0 if unknown
  BadMock bad = BadMock::refuse;
};

/// One file: a stack in either orientation, one mock, or in long form a stack of one for each mock.
/// Throws InputError.
std::vector<Stack> stacks_of(Document document, const StackOptions& options, bool among_many);

/// Reads files and puts their mocks side by side. Throws InputError.
Stack read_stacks(const std::vector<std::string>& paths, const StackOptions& options,
                  const MemoryInputs& memory);

}  // namespace linpoint::io
