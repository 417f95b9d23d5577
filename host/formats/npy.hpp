#pragma once

#include <string>
#include <string_view>

#include "formats/document.hpp"

namespace linpoint::io {

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";

/// How to turn an array of records into an archive, for messages.
inline constexpr std::string_view kSaveFields =
    "numpy.savez(FILE, **{name: array[name].real for name in array.dtype.names})";

/// A NumPy array of real numbers, or of records of them, in any width, byte order and axis order.
/// Throws InputError.
Array parse_npy(std::string_view bytes, const std::string& file);

/// Whether the array is of a kind that is not read: objects, text, dates or complex numbers.
bool is_foreign_npy(std::string_view bytes, const std::string& file);

[[noreturn]] void refuse_pickle(const std::string& file);

}  // namespace linpoint::io
