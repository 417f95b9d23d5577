#pragma once

// Input files, with the columns of their tables named.

#include <string>

#include "formats/document.hpp"

namespace linpoint {
namespace io {

/// Throws InputError.
Document read_document(const std::string& path, const MemoryInputs& memory = {});

}  // namespace io

/// Reads a table of numbers in any encoding, dialect or array format of docs/formats.md. "-" is
/// standard input. Values may be NaN or infinite; words are refused. Throws InputError.
Table read_table(const std::string& path, const MemoryInputs& memory = {});

}  // namespace linpoint
