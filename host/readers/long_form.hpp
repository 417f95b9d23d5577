#pragma once

#include "readers/labels.hpp"

namespace linpoint::io {

/// Assembles a matrix from a row for each element, in any order, whole or one triangle. Throws
/// InputError.
Labelled long_form_matrix(const Table& table, const ReadOptions& options);

}  // namespace linpoint::io
