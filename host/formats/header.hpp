#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace linpoint::io {

/// The names that the lines above a table give to its columns; empty if none gives that many.
std::vector<std::string> column_names(const std::vector<std::string>& lines, std::size_t columns,
                                      bool (*is_known)(std::string_view));

}  // namespace linpoint::io
