#pragma once

#include <string_view>

#include "formats/table.hpp"
#include "linpoint/measurement.hpp"

namespace linpoint::io {

/// Whether the names of a measurement's columns are really the words of a title, such as "DR12
/// CMASS monopole". `prefix` is that of curve_columns(). Throws InputError where they may be either
/// and the two readings differ.
bool names_are_title(const Table& table, const ColumnOptions& options, std::string_view prefix);

}  // namespace linpoint::io
