#pragma once

// A table whose rows or columns are mocks.

#include "readers/stack.hpp"

namespace linpoint::io {

/// Tells the orientation, and the separations and labels from the mocks. Throws InputError.
Labelled table_stack(Table table, const StackOptions& options);

}  // namespace linpoint::io
