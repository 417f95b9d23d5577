#pragma once

#include <cstddef>

#include "formats/document.hpp"

namespace linpoint {

/// The table of a file that holds a power spectrum, and which of its columns are k and P.
struct PowerColumns {
  Table table;
  std::size_t k = 0;
  std::size_t power = 0;
};

/// Goes by the names of the columns or arrays, and otherwise takes the first two that hold numbers.
/// Throws InputError.
PowerColumns power_columns(io::Document document);

}  // namespace linpoint
