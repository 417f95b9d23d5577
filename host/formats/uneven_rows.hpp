#pragma once

// Text whose rows differ in length on purpose. A cursor is at the first row of numbers.

#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "formats/line_cursor.hpp"
#include "formats/table.hpp"

namespace linpoint::io {

/// The number of rows, if the line holds only that, or that and the number of columns.
std::optional<std::size_t> stated_size(LineCursor cursor);

/// One triangle of a symmetric matrix, made whole; or a line of s, a line of μ and a row of
/// ξ(s, μ) for each s, as the columns s, mu and xi. Nothing for any other text.
std::optional<Table> uneven_table(LineCursor cursor, const std::string& file);

/// The text of a table and that of the matrix below it, if the content is those two. Lines keep
/// their numbers.
std::optional<std::pair<std::string, std::string>> split_at_matrix(std::string_view content);

}  // namespace linpoint::io
