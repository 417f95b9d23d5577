#pragma once

#include <string>
#include <string_view>

#include "formats/table.hpp"

namespace linpoint::io {

/// Parses decoded text: comments, titles and a header, then rows of equal length, which may have
/// columns of words. Throws InputError.
Table parse_text_table(std::string_view content, const std::string& file);

}  // namespace linpoint::io
