#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "formats/document.hpp"

namespace linpoint::io {

/// The numeric datasets of an HDF5 file, named by their paths, such as "observable/0/s". Groups
/// come in the order of their parent's `labels_values`, which in lsstypes is that of a covariance's
/// blocks. Throws InputError, also where the HDF5 module is not installed.
std::vector<Array> parse_hdf5(std::string_view bytes, const std::string& file);

/// What the module exports as `linpoint_hdf5_read`. Returns why it failed, or null.
using Hdf5Reader = const char* (*)(const char* bytes, std::size_t size, std::vector<Array>* arrays);

}  // namespace linpoint::io
