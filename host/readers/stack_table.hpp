#pragma once

// A table whose rows or columns are mocks.

#include "readers/stack.hpp"

namespace linpoint::io {

/// Tells the orientation, and the separations and labels from the mocks. Throws InputError.
Stack table_stack(Table table, const StackOptions& options);

/// Keeps the monopole's rows, ascending, by a table that describes them. Throws InputError.
void keep_monopole(Stack& stack, const Table& labels, BlockChoice choice);

}  // namespace linpoint::io
