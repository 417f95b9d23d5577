#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace linpoint::io {

/// The ways in which a line may be a list of names, the likeliest first.
std::vector<std::vector<std::string>> name_lists(const std::string& line);

/// The names that the lines above a table give to its columns; empty if none gives that many.
std::vector<std::string> column_names(const std::vector<std::string>& lines, std::size_t columns);

}  // namespace linpoint::io
