#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>  // From version 11, fmt::join is here.

#include <string>
#include <utility>

#include "linpoint/error.hpp"

namespace linpoint::io {

/// A message. Its format is checked when it is compiled.
template <class... Values>
std::string text(fmt::format_string<Values...> format, Values&&... values) {
  return fmt::format(format, std::forward<Values>(values)...);
}

/// Throws an InputError.
template <class... Values>
[[noreturn]] void refuse(fmt::format_string<Values...> format, Values&&... values) {
  throw InputError(fmt::format(format, std::forward<Values>(values)...));
}

}  // namespace linpoint::io
