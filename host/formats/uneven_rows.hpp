#pragma once

// Text whose rows differ in length on purpose. Each cursor is at the first row of numbers.

#include <cstddef>
#include <optional>
#include <string>

#include "formats/line_cursor.hpp"
#include "formats/table.hpp"

namespace linpoint::io {

/// The number of rows, if the line holds only that, or that and the number of columns.
std::optional<std::size_t> stated_size(LineCursor cursor);

/// One triangle of a symmetric matrix, made whole; or a line of s, a line of μ and a row of
/// ξ(s, μ) for each s, as the columns s, mu and xi. Nothing for any other text.
std::optional<Table> uneven_table(LineCursor cursor, const std::string& file);

}  // namespace linpoint::io
