#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/axis.hpp"
#include "formats/document.hpp"
#include "readers/mixing.hpp"

namespace linpoint::io {

/// The monopole in one file, ascending in s, in the file's own unit and quantity.
struct Curve {
  std::string file;
  Axis axis;
  std::vector<double> xi;
  std::vector<double> error;  ///< empty if the file has none
  Indices lines;              ///< empty for a binary file
  Mixing cells;               ///< the rows of the table that make each bin
  std::size_t table_rows = 0;
  std::size_t table_columns = 0;
  std::optional<Quantity> quantity;  ///< from the option, else the header
  bool named_in_mpc = false;
  std::string description;
  std::vector<std::string> warnings;
};

/// The table of a measurement in a file of any format, with a row for each bin. Throws InputError.
Table curve_table(Document document);

/// Transposes a table that has a row for each quantity, as numpy.savetxt(path, [s, xi]) writes it.
Table with_bins_in_rows(Table table);

/// `prefix` is that of curve_columns(). Throws InputError.
Curve curve_of(Table table, const ColumnOptions& options, std::optional<Quantity> quantity,
               std::string_view prefix);

}  // namespace linpoint::io
