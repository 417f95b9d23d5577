#pragma once

// A result as JSON. Figures, exports and further samples start from this, and need no input files.

#include <string>

namespace linpoint {

struct SavedResult {
  std::string name;  ///< for messages
  std::string json;
};

/// Throws InputError unless the file holds a result in a format that this version reads.
SavedResult read_result(const std::string& path);

}  // namespace linpoint
