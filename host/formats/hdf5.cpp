#include "formats/hdf5.hpp"

#include <mutex>

#include "formats/bytes.hpp"
#include "support/module.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {

std::vector<Array> parse_hdf5(std::string_view bytes, const std::string& file) {
  Hdf5Reader reader = nullptr;
  try {
    reader = reinterpret_cast<Hdf5Reader>(load_module("linpoint_hdf5", "linpoint_hdf5_read"));
  } catch (const Error& error) {
    refuse(
        "{} is an HDF5 file, and HDF5 support is missing ({}); install libhdf5-dev and build "
        "again, or save the arrays as text or .npz",
        file, error.what());
  }
  // HDF5 is thread-safe only in some builds.
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  std::vector<Array> arrays;
  if (const char* failure = reader(bytes.data(), bytes.size(), &arrays)) {
    refuse("{} {}", file, failure);
  }
  for (Array& array : arrays) array.name = decode_text(array.name, file);
  return arrays;
}

}  // namespace linpoint::io
