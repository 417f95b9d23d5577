#include "formats/table.hpp"

#include "support/refuse.hpp"

namespace linpoint {

std::vector<double> Table::column(std::size_t index) const {
  std::vector<double> result(rows());
  for (std::size_t row = 0; row < rows(); ++row) result[row] = values(row, index);
  return result;
}

std::string Table::place(std::size_t row) const {
  return lines.empty() ? io::text("{}, row {}", file, row + 1)
                       : io::text("{}, line {}", file, lines[row]);
}

std::string Table::column_title(std::size_t index) const {
  if (names.empty() || names[index].empty()) return io::text("column {}", index + 1);
  return io::text("column {} ({})", index + 1, (paths.empty() ? names : paths)[index]);
}

std::string Table::cell(std::size_t row, std::size_t index) const {
  const auto found = words.find(index);
  if (found == words.end()) return io::text("{:g}", values(row, index));
  return found->second[static_cast<std::size_t>(values(row, index))];
}

}  // namespace linpoint
