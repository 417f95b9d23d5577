#include "model/template_table.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "formats/table.hpp"
#include "model/templates.hpp"
#include "support/algebra.hpp"
#include "support/refuse.hpp"
#include "theory/spline.hpp"

namespace linpoint {
namespace {

/// `place` names a row in a message.
void check_template_rows(const TemplateTable& table,
                         const std::function<std::string(std::size_t)>& place) {
  if (table.s.size() < 2 || table.values.rows() != table.s.size() || table.values.empty()) {
    io::refuse(
        "{} has {} separations and {} x {} values; give two rows or more, each with s and then a "
        "column for each template",
        table.name, table.s.size(), table.values.rows(), table.values.columns());
  }
  for (std::size_t i = 0; i < table.s.size(); ++i) {
    if (!std::isfinite(table.s[i]) || (i > 0 && table.s[i] <= table.s[i - 1])) {
      io::refuse("{}: the separation is {}; give finite ones, ascending", place(i), table.s[i]);
    }
    for (const double value : table.values.row(i)) {
      if (!std::isfinite(value)) io::refuse("{} holds {}; give finite numbers", place(i), value);
    }
  }
}

}  // namespace

TemplateTable read_templates(const std::string& path, const MemoryInputs& memory) {
  const Table file = read_table(path, memory);
  TemplateTable table{file.file, file.column(0), Matrix(file.rows(), file.columns() - 1),
                      file.sha256};
  for (std::size_t i = 0; i < file.rows(); ++i) {
    std::ranges::copy(file.values.row(i).subspan(1), table.values.row(i).begin());
  }
  check_template_rows(table, [&](std::size_t row) { return file.place(row); });
  return table;
}

Matrix templates_in_bins(const TemplateTable& table, const Measurement& bins, bool average) {
  check_template_rows(table,
                      [&](std::size_t i) { return io::text("{}, row {}", table.name, i + 1); });
  const Interval needed = average ? Interval{bins.edges.front().lo, bins.edges.back().hi}
                                  : Interval{bins.s.front(), bins.s.back()};
  // Separations that were printed with six digits still count as the same.
  const double slack = 1e-5 * needed.hi;
  if (table.s.front() > needed.lo + slack || table.s.back() < needed.hi - slack) {
    io::refuse(
        "{} runs from {:g} to {:g}, and the fit needs {:g} to {:g} Mpc/h; extend it or narrow "
        "--range",
        table.name, table.s.front(), table.s.back(), needed.lo, needed.hi);
  }

  const Matrix columns = algebra::transposed(table.values);
  std::vector<Spline> splines;
  splines.reserve(columns.rows());
  for (std::size_t m = 0; m < columns.rows(); ++m) {
    splines.emplace_back(table.s, std::vector(columns.row(m).begin(), columns.row(m).end()));
  }
  const auto at = [&](std::span<const double> separations) {
    Matrix values(separations.size(), splines.size());
    for (std::size_t i = 0; i < separations.size(); ++i) {
      for (std::size_t m = 0; m < splines.size(); ++m) values(i, m) = splines[m](separations[i]);
    }
    return values;
  };
  return average ? bin_averages(bins.edges, at) : at(bins.s);
}

}  // namespace linpoint
