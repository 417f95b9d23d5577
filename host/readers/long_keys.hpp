#pragma once

// The columns of a matrix that has a row for each element.

#include <string>
#include <vector>

#include "readers/columns.hpp"

namespace linpoint::io {

/// Two columns that give the same property of an element's row and of its column.
struct KeyPair {
  std::size_t first = 0;
  std::size_t second = 0;
  Role role = Role::unknown;  ///< unknown for an index
  std::string name = {};      ///< one whose meaning is `role`
};

struct LongColumns {
  std::vector<KeyPair> keys;  ///< an index, if there is one, comes first
  std::size_t value = 0;
  Column block;  ///< a lone column with few values, which may number the blocks
};

/// From the header, or else from the values: the two columns of a pair hold the same set of them.
/// Throws InputError.
LongColumns long_columns(const Table& table, const ReadOptions& options);

}  // namespace linpoint::io
