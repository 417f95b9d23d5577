#pragma once

// Archives of named arrays, as numpy.savez and h5py write them.

#include <string_view>

#include "formats/axis.hpp"
#include "formats/document.hpp"
#include "formats/vocabulary.hpp"

namespace linpoint::io {

/// The array that an option names. Throws InputError.
const Array& find_array(const Document& document, std::string_view name, std::string_view option);

/// What the last part of an array's path says that it holds.
Meaning meaning_of(const Array& array);

/// The separations and edges among the arrays; empty if there are none.
Axis axis_of_arrays(const Document& document);

/// One list of separations, repeated for every multipole of `size` rows. Throws InputError.
Axis repeated_to(const Axis& axis, std::size_t size, const std::string& file);

/// The arrays that have a value for each bin, as named columns. ξ may have a further axis, of
/// multipoles (with an array `ells`) or of μ (with an array `mu`). Throws InputError.
Table table_of_arrays(const Document& document);

}  // namespace linpoint::io
