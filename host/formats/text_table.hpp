#pragma once

#include <string>
#include <string_view>

#include "formats/table.hpp"

namespace linpoint::io {

/// Throws InputError if a line is too long to parse.
void require_line_sizes(std::string_view content, const std::string& file);

/// Parses decoded text: comments, titles and a header, then rows of equal length, which may have
/// columns of words. Throws InputError.
Table parse_text_table(std::string_view content, const std::string& file);

}  // namespace linpoint::io
