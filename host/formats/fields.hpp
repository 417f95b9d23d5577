#pragma once

// The cells of one line of text.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/option.hpp"

namespace linpoint::io {

using Fields = std::vector<std::string_view>;

std::string_view trim(std::string_view field);
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
/// Cut short at a character boundary, for a message.
std::string excerpt(std::string_view field);

/// The separator that a line of data uses; ' ' stands for any run of spaces and tabs.
char separator_of(std::string_view line);

/// Replaces `fields` by the cells of `line`, trimmed and without their quotes.
void split_fields(std::string_view line, char separator, Fields& fields);
Fields split_fields(std::string_view line, char separator);

/// A number with a decimal point or comma and a C or Fortran exponent. NaN for an empty cell and
/// the usual marks of a missing value; nothing for anything else.
std::optional<double> parse_cell(std::string_view field);

}  // namespace linpoint::io
