#include "readers/array_tables.hpp"

#include <algorithm>
#include <cmath>

#include "support/algebra.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

const Array* array_with(const Document& document, Role role) {
  for (const Array& array : document.arrays) {
    const bool pairs = role == Role::edges && array.shape.size() == 2 && array.shape[1] == 2;
    if ((array.shape.size() == 1 || pairs) && !array.values.empty() &&
        meaning_of(array).role == role) {
      return &array;
    }
  }
  return nullptr;
}

/// N + 1 edges, or N pairs of them.
Axis axis_from_edges(const Array& edges) {
  std::vector<double> lower;
  std::vector<double> upper;
  for (std::size_t k = 0; k + 1 < edges.values.size(); k += edges.shape.size()) {
    lower.push_back(edges.values[k]);
    upper.push_back(edges.values[k + 1]);
  }
  return axis_between(lower, upper);
}

/// Collects columns of equal length.
struct ColumnList {
  std::vector<std::string> names;
  std::vector<double> values;

  void add(std::string name, std::span<const double> column) {
    names.push_back(std::move(name));
    values.insert(values.end(), column.begin(), column.end());
  }

  Table table(const std::string& file) const {
    Table result = table_of({"", {names.size(), values.size() / names.size()}, values}, file);
    result.values = algebra::transposed(result.values);
    result.names = names;
    return result;
  }
};

/// A two-dimensional array with a row for each of `others` and a column for each bin; empty if its
/// shape does not show which axis is which.
Matrix by_other_axis(const Array& array, const Array* others, std::size_t bins) {
  if (others == nullptr || array.shape.size() != 2 || others->values.size() == bins ||
      array.values.size() != others->values.size() * bins ||
      (array.shape[0] != bins && array.shape[1] != bins)) {
    return {};
  }
  const Matrix values = table_of(array, "").values;
  return array.shape[0] == bins ? algebra::transposed(values) : values;
}

/// ξ(s, μ) in long form.
Table wedge_table(const Document& document, const Axis& axis, const Array& mu, const Matrix& xi) {
  std::vector<double> s;
  std::vector<double> angles;
  for (const double angle : mu.values) {
    s.insert(s.end(), axis.s.begin(), axis.s.end());
    angles.resize(s.size(), angle);
  }
  ColumnList list;
  list.add("s", s);
  list.add("mu", angles);
  list.add("xi", xi.values());
  return list.table(document.file);
}

/// A few rows of ξ that nothing labels, as stacked blocks. Nothing if the shape does not fit.
std::optional<Table> stacked_table(const Document& document, const Axis& axis, const Array& xi) {
  const std::size_t blocks = axis.s.empty() ? 0 : xi.values.size() / axis.s.size();
  if (blocks == 0 || blocks > kMaxBlocks) return {};
  const Array orders{"", {blocks}, std::vector<double>(blocks)};
  const Matrix poles = by_other_axis(xi, &orders, axis.s.size());
  if (poles.empty()) return {};
  ColumnList list;
  list.add("s", repeated_to(axis, xi.values.size(), document.file).s);
  list.add(xi.name, poles.values());
  return list.table(document.file);
}

}  // namespace

const Array& find_array(const Document& document, std::string_view name, std::string_view option) {
  for (const Array& array : document.arrays) {
    if (array.name == name) return array;
  }
  refuse("{} is '{}', but {} holds {}; name one of them", option, name, document.file,
         list_arrays(document));
}

Meaning meaning_of(const Array& array) {
  return meaning_of(std::string_view(array.name).substr(array.name.rfind('/') + 1));
}

Axis axis_of_arrays(const Document& document) {
  Axis axis;
  const Array* lower = array_with(document, Role::lower);
  const Array* upper = array_with(document, Role::upper);
  if (const Array* edges = array_with(document, Role::edges)) {
    axis = axis_from_edges(*edges);
  } else if (lower != nullptr && upper != nullptr && lower->shape == upper->shape) {
    axis = axis_between(lower->values, upper->values);
  }
  const Array* s = array_with(document, Role::centre);
  if (s == nullptr) s = array_with(document, Role::mean);
  if (s == nullptr) return axis;
  if (s->values.size() != axis.edges.size()) return {s->values};
  axis.s = s->values;
  return axis;
}

Axis repeated_to(const Axis& axis, std::size_t size, const std::string& file) {
  if (size % axis.s.size() != 0) {
    refuse("{} has the wrong size: it covers {} bins, but lists {} separations; save both again",
           file, size, axis.s.size());
  }
  Indices repeated = index_range(size);
  for (std::size_t& bin : repeated) bin %= axis.s.size();
  return axis.at(repeated);
}

Table table_of_arrays(const Document& document) {
  const Axis axis = axis_of_arrays(document);
  const std::size_t bins = axis.s.empty() ? document.arrays[0].values.size() : axis.s.size();
  const Array* ells = array_with(document, Role::ell);
  const Array* mu = array_with(document, Role::mu);
  ColumnList list;
  for (const Array& array : document.arrays) {
    const Role role = meaning_of(array).role;
    if (array.shape == Indices{bins} && role != Role::edges) {
      list.add(array.name.substr(array.name.rfind('/') + 1), array.values);
    } else if (role == Role::xi || role == Role::s2_xi || role == Role::error) {
      const Matrix wedges = by_other_axis(array, role == Role::xi ? mu : nullptr, axis.s.size());
      if (!wedges.empty()) return wedge_table(document, axis, *mu, wedges);
      if (role != Role::error && ells == nullptr && mu == nullptr &&
          array_with(document, role) == nullptr) {
        if (auto stacked = stacked_table(document, axis, array)) return std::move(*stacked);
      }
      const Matrix poles = by_other_axis(array, ells, bins);
      for (std::size_t k = 0; k < poles.rows(); ++k) {
        if (ells->values[k] == 0) list.add(array.name, poles.row(k));
      }
    }
  }
  if (!axis.edges.empty() && array_with(document, Role::edges) != nullptr) {
    std::vector<double> lower;
    std::vector<double> upper;
    for (const Interval edges : axis.edges) {
      lower.push_back(edges.lo);
      upper.push_back(edges.hi);
    }
    list.add("s_min", lower);
    list.add("s_max", upper);
  }
  if (list.names.size() < 2 || bins == 0) {
    refuse("{} holds {}; save arrays named s and xi, of one length", document.file,
           list_arrays(document));
  }
  return list.table(document.file);
}

}  // namespace linpoint::io
