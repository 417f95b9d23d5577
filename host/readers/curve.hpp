#pragma once

// A file that holds one measurement.

#include "formats/document.hpp"
#include "readers/labels.hpp"

namespace linpoint::io {

/// The table of a measurement in a file of any format, with a row for each bin. The other arguments
/// are those of table_of_arrays(). Throws InputError.
Table curve_table(Document document, const std::string& xi = {}, std::string_view prefix = "--");

/// Transposes a table that has a row for each quantity, as numpy.savetxt(path, [s, xi]) writes it.
Table with_bins_in_rows(Table table);

/// Labels every value of ξ in a table; multipoles or wedges that are side by side come one below
/// another. The other arguments are those of curve_columns(). Throws InputError.
Labelled curve_of(Table table, const ColumnOptions& options, std::optional<Quantity> quantity,
                  std::string_view prefix, int ell = 0);

}  // namespace linpoint::io
