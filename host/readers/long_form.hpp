#pragma once

#include "readers/matrix_file.hpp"

namespace linpoint::io {

/// Assembles a matrix from a row for each element, in any order, whole or one triangle. Only an
/// inverse keeps the rows of other statistics. Throws InputError.
MatrixFile long_form_matrix(const Table& table, const ReadOptions& options, BlockChoice& choice);

}  // namespace linpoint::io
