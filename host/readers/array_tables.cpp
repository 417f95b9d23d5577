#include "readers/array_tables.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "support/algebra.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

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

/// The last part of a path, and the rest.
std::string base_name(const std::string& path) { return path.substr(path.rfind('/') + 1); }
std::string group_of(const std::string& path) { return path.substr(0, path.rfind('/') + 1); }

/// Collects columns of equal length.
struct ColumnList {
  std::vector<std::string> paths;
  std::vector<double> values;

  void add(std::string path, std::span<const double> column) {
    paths.push_back(std::move(path));
    values.insert(values.end(), column.begin(), column.end());
  }

  Table table(const std::string& file) const {
    Table result = table_of({"", {paths.size(), values.size() / paths.size()}, values}, file);
    result.values = algebra::transposed(result.values);
    result.paths = paths;
    for (const std::string& path : paths) result.names.push_back(base_name(path));
    return result;
  }
};

bool holds_xi(const Array& array) {
  const Role role = meaning_of(array).role;
  return role == Role::xi || role == Role::s2_xi;
}

/// Whether an array has so many blocks of bins: flat, a row a block, or a column a block.
bool has_blocks(const Array& array, std::size_t blocks, std::size_t bins) {
  return array.shape == Indices{blocks * bins} ||
         (blocks != bins &&
          (array.shape == Indices{blocks, bins} || array.shape == Indices{bins, blocks}));
}

/// The first array of ξ that has several blocks, unless another has just one.
const Array* blocked_array(const Document& document, std::size_t bins, const Array* others) {
  const Array* found = nullptr;
  for (const Array& array : document.arrays) {
    if (!holds_xi(array)) continue;
    if (array.shape == Indices{bins}) return nullptr;
    const std::size_t blocks = array.values.size() / bins;
    const bool expected =
        others != nullptr ? blocks == others->values.size() : blocks <= kMaxBlocks;
    if (found == nullptr && blocks > 0 && expected && has_blocks(array, blocks, bins))
      found = &array;
  }
  return found;
}

/// Keeps the arrays that go with the one of this path: those of its group stand in for their
/// namesakes. If it has several blocks, it becomes the only ξ. Returns its path from then on.
std::string keep_chosen(Document& document, const std::string& path) {
  std::vector<Array>& arrays = document.arrays;
  const auto chosen = [&] { return std::ranges::find(arrays, path, &Array::name); };
  if (path.empty() || chosen() == arrays.end()) return path;
  const std::string group = group_of(path);
  std::set<std::string> own;
  for (const Array& array : arrays) {
    if (group_of(array.name) == group) own.insert(base_name(array.name));
  }
  std::erase_if(arrays, [&](const Array& array) {
    return group_of(array.name) != group && own.contains(base_name(array.name));
  });
  const std::size_t bins = axis_of_arrays(document).s.size();
  if (bins == 0 || chosen()->shape == Indices{bins}) return path;
  std::erase_if(arrays, [&](const Array& array) { return array.name != path && holds_xi(array); });
  return holds_xi(*chosen()) ? path : chosen()->name = group + "xi";
}

void refuse_square_grid(const Document& document, std::size_t bins) {
  for (const Array& array : document.arrays) {
    if (!holds_xi(array) || array.shape != Indices{bins, bins}) continue;
    refuse(
        "{}: '{}' is {} x {}, so either axis may be mu; save s and mu in that shape too, as "
        "numpy.meshgrid gives them",
        document.file, array.name, bins, bins);
  }
}

}  // namespace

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

const Array& find_array(const Document& document, std::string_view name, std::string_view option) {
  for (const Array& array : document.arrays) {
    if (array.name == name) return array;
  }
  refuse("{} is '{}', but {} holds {}; name one of them", option, name, document.file,
         list_arrays(document));
}

Meaning meaning_of(const Array& array) { return meaning_of(base_name(array.name)); }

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
  if (s->values.size() != axis.edges.size()) axis = {};
  if (names_middle(base_name(s->name))) axis.point = BinLabel::centre;
  axis.s = s->values;
  return axis;
}

bool is_mu_grid(const Array& array, const Document& document, std::size_t angles) {
  return std::ranges::is_permutation(array.shape,
                                     Indices{axis_of_arrays(document).s.size(), angles});
}

void flatten_mu_grids(Document& document) {
  const auto grid_of = [&document](Role role) {
    for (const Array& array : document.arrays) {
      if (array.shape.size() == 2 && meaning_of(array).role == role) return array.shape;
    }
    return Indices();
  };
  const Indices grid = grid_of(Role::mu);
  if (grid.empty() || (grid != grid_of(Role::centre) && grid != grid_of(Role::mean))) return;
  for (Array& array : document.arrays) {
    const Role role = meaning_of(array).role;
    if (array.shape == grid && role != Role::covariance && role != Role::inverse) {
      array.shape = {array.values.size()};
    }
  }
}

void add_mu_centres(Document& document) {
  std::vector<Array>& arrays = document.arrays;
  const auto edges = std::ranges::find_if(arrays, [](const Array& array) {
    return array.shape.size() == 1 && name_key(base_name(array.name)) == "muedges";
  });
  if (edges == arrays.end() || array_with(document, Role::mu) != nullptr ||
      array_with(document, Role::ell) != nullptr) {
    return;
  }
  const std::vector<double> mu = axis_from_edges(*edges).s;
  const auto is_grid = [&](const Array& array) {
    return holds_xi(array) && is_mu_grid(array, document, mu.size());
  };
  if (std::ranges::any_of(arrays, is_grid)) arrays.push_back({"mu", {mu.size()}, mu});
}

void read_label_arrays(Labels& labels, const Document& document) {
  if (!labels.axis.s.empty()) return;
  const Axis axis = axis_of_arrays(document);
  (axis.s.size() == labels.size ? labels.axis : labels.listed) = axis;
  const Array* ells = array_with(document, Role::ell);
  if (ells == nullptr || !labels.ell.empty() || !labels.block_ells.empty()) return;
  std::vector<int>& orders = ells->values.size() == labels.size ? labels.ell : labels.block_ells;
  for (const double value : ells->values) orders.push_back(order_of(value));
}

Table table_of_arrays(Document document, const std::string& xi, std::string_view prefix) {
  const std::string first = xi.substr(0, xi.find(','));
  const std::string chosen = keep_chosen(document, first);
  const Axis axis = axis_of_arrays(document);
  const std::size_t bins = axis.s.empty() ? document.arrays[0].values.size() : axis.s.size();
  const Array* mu = array_with(document, Role::mu);
  const Array* others = mu != nullptr ? mu : array_with(document, Role::ell);
  const Array* blocked = bins == 0 ? nullptr : blocked_array(document, bins, others);
  const std::size_t blocks = blocked != nullptr ? blocked->values.size() / bins : 1;
  if (mu != nullptr && mu->values.size() == bins) refuse_square_grid(document, bins);

  // Cells of s and μ keep the order of their array, which a covariance of them will have too.
  const bool by_bin = mu != nullptr && blocked != nullptr && blocked->shape[0] == bins;
  Indices bin_of;
  Indices block_of;
  for (std::size_t row = 0; row < blocks * bins; ++row) {
    bin_of.push_back(by_bin ? row / blocks : row % bins);
    block_of.push_back(by_bin ? row % blocks : row / bins);
  }
  ColumnList list;
  for (const Array& array : document.arrays) {
    const Role role = meaning_of(array).role;
    if (blocked != nullptr && &array == others) {
      list.add(array.name, picked(array.values, block_of));
    } else if (array.shape == Indices{bins} && role != Role::edges) {
      if (blocks == 1 || role != Role::error) list.add(array.name, picked(array.values, bin_of));
    } else if (blocked != nullptr &&
               (holds_xi(array) || role == Role::error || role == Role::variance) &&
               has_blocks(array, blocks, bins)) {
      Indices cells(bin_of.size());
      for (std::size_t row = 0; row < cells.size(); ++row) {
        cells[row] = array.shape[0] == bins ? bin_of[row] * blocks + block_of[row]
                                            : block_of[row] * bins + bin_of[row];
      }
      list.add(array.name, picked(array.values, cells));
    }
  }
  if (!axis.edges.empty() && array_with(document, Role::edges) != nullptr) {
    std::vector<double> lower;
    std::vector<double> upper;
    for (const Interval edges : picked(axis.edges, bin_of)) {
      lower.push_back(edges.lo);
      upper.push_back(edges.hi);
    }
    list.add("s_min", lower);
    list.add("s_max", upper);
  }
  if (list.paths.size() < 2 || bins == 0) {
    refuse(
        "{} holds {}; save arrays named s and xi, of one length, or name the array of xi with "
        "{}xi-column",
        document.file, list_arrays(document), prefix);
  }
  Table table = list.table(document.file);
  std::ranges::replace(table.paths, chosen, first);
  return table;
}

}  // namespace linpoint::io
