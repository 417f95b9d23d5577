#include "theory/power_columns.hpp"

#include <algorithm>
#include <initializer_list>
#include <string_view>

#include "readers/vocabulary.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

enum class SpectrumRole {
  unknown,
  wavenumber,
  power,
  other_power,  ///< nonlinear, or without wiggles
  transfer,
  label,  ///< a redshift, a row number or a word
};

SpectrumRole spectrum_role(std::string_view name) {
  using Words = std::initializer_list<std::string_view>;
  const std::string key = io::name_key(name.substr(name.starts_with('/') ? name.rfind('/') : 0));
  const auto is = [&](Words words) { return std::ranges::count(words, key) > 0; };
  const auto starts = [&](Words words) {
    return std::ranges::any_of(words, [&](auto word) { return key.starts_with(word); });
  };
  const auto has = [&](Words words) {
    return std::ranges::any_of(words, [&](auto word) { return key.find(word) != key.npos; });
  };
  if (starts({"k", "waven"})) return SpectrumRole::wavenumber;
  // The second list has the headers of CAMB's and CLASS's transfer functions.
  if (has({"transfer"}) || is({"t", "tk", "cdm", "deltacdm", "deltatot", "dg", "dcdm", "dtot"})) {
    return SpectrumRole::transfer;
  }
  if (key.ends_with("nl") || has({"nonlin", "halofit", "hmcode", "nw", "nowig", "smooth"})) {
    return SpectrumRole::other_power;
  }
  if (is({"p", "p3"}) || starts({"pk", "pl", "pm", "pcb", "pdd", "ptot", "lin"}) ||
      has({"power"})) {
    return SpectrumRole::power;
  }
  return is({"z", "redshift", "i", "index", "row"}) ? SpectrumRole::label : SpectrumRole::unknown;
}

/// The arrays with a value for each k, as columns. CAMB gives P a leading axis of redshifts.
Table table_of_spectra(const io::Document& document) {
  const auto k = std::ranges::find_if(document.arrays, [](const io::Array& array) {
    return spectrum_role(array.name) == SpectrumRole::wavenumber && !array.values.empty();
  });
  if (k == document.arrays.end()) {
    io::refuse("{} holds {}; name the two of the spectrum k and P", document.file,
               io::list_arrays(document));
  }
  const std::size_t rows = k->values.size();
  std::vector<const io::Array*> columns;
  for (const io::Array& array : document.arrays) {
    if (array.values.size() == rows) {
      columns.push_back(&array);
    } else if (spectrum_role(array.name) == SpectrumRole::power) {
      io::refuse("{} holds {}; give one spectrum, with one P for each k", document.file,
                 io::list_arrays(document));
    }
  }
  Table table;
  table.file = document.file;
  table.sha256 = document.sha256;
  table.values = Matrix(rows, columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    table.names.push_back(columns[j]->name);
    for (std::size_t i = 0; i < rows; ++i) table.values(i, j) = columns[j]->values[i];
  }
  return table;
}

/// NumPy writes the pair (k, P) as two long rows.
void turn_rows_into_columns(Table& table) {
  if (table.rows() != 2 || table.columns() <= 2 || !table.names.empty() || !table.words.empty())
    return;
  Matrix values(table.columns(), 2);
  for (std::size_t i = 0; i < values.rows(); ++i) {
    for (std::size_t j = 0; j < 2; ++j) values(i, j) = table.values(j, i);
  }
  table.values = std::move(values);
  table.lines.clear();
}

}  // namespace

PowerColumns power_columns(io::Document document) {
  Table table =
      document.arrays.size() > 1 ? table_of_spectra(document) : io::only_table(std::move(document));
  turn_rows_into_columns(table);

  std::vector<SpectrumRole> roles(table.columns(), SpectrumRole::unknown);
  for (std::size_t j = 0; j < table.names.size(); ++j) roles[j] = spectrum_role(table.names[j]);
  // Pandas and R start with an unnamed column of row numbers.
  if (table.names.size() > 2 && table.names.front().empty()) roles.front() = SpectrumRole::label;
  for (const auto& entry : table.words) roles[entry.first] = SpectrumRole::label;

  // Claims the first column that has the first of these roles that any column has.
  const auto take = [&roles](std::initializer_list<SpectrumRole> wanted) {
    for (const SpectrumRole role : wanted) {
      const auto found = std::ranges::find(roles, role);
      if (found == roles.end()) continue;
      *found = SpectrumRole::label;
      return std::optional<std::size_t>(found - roles.begin());
    }
    return std::optional<std::size_t>();
  };
  const auto k = take({SpectrumRole::wavenumber, SpectrumRole::unknown});
  auto power = take({SpectrumRole::power});
  if (const auto transfer = take({SpectrumRole::transfer}); transfer && !power) {
    io::refuse(
        "{} holds a transfer function, in {}; give the power spectrum P(k), which CAMB writes to "
        "*_matterpower.dat and CLASS to *_pk.dat",
        table.file, table.column_title(*transfer));
  }
  if (!power) power = take({SpectrumRole::unknown, SpectrumRole::other_power});
  if (k && power) return {std::move(table), *k, *power};

  if (!table.words.empty()) {
    const std::size_t column = table.words.begin()->first;
    io::refuse("{}: '{}' in {} is not a number; give k and P(k) as two columns of numbers",
               table.place(0), table.cell(0, column), table.column_title(column));
  }
  if (table.columns() < 2) {
    io::refuse("{} has one column; give k and P(k) as two columns", table.file);
  }
  io::refuse("{} has no column of {}; name its columns k and P", table.file, k ? "P(k)" : "k");
}

}  // namespace linpoint
