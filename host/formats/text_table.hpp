#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "formats/line_cursor.hpp"
#include "formats/table.hpp"

namespace linpoint::io {

/// What the caller knows of the subject of a text.
struct TextRules {
  bool (*is_known_name)(std::string_view name);  ///< tells a header from a title
  /// Reads a layout of the subject's own from its first row of numbers; nothing for any other.
  std::optional<Table> (*special_table)(LineCursor cursor);
};

/// Throws InputError if a line is too long to parse.
void require_line_sizes(std::string_view content, const std::string& file);

/// Parses decoded text: comments, titles and a header, then rows of equal length, which may have
/// columns of words. Throws InputError.
Table parse_text_table(std::string_view content, const std::string& file, const TextRules& rules);

}  // namespace linpoint::io
