#include "readers/lsstypes.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "formats/bins.hpp"
#include "formats/fields.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

struct Leaf {
  std::string sample;  ///< the path above its multipole
  double ell = -1;
  const Array* value = nullptr;
  const Array* s = nullptr;
  const Array* edges = nullptr;
  const Array* wedge = nullptr;  ///< its two edges in μ
};

std::vector<Leaf> leaves_under(const Document& document, const std::string& group) {
  std::map<std::string, const Array*> by_name;
  for (const Array& array : document.arrays) by_name[array.name] = &array;
  std::vector<Leaf> leaves;
  for (const Array& array : document.arrays) {
    const std::string path = array.name.substr(0, array.name.rfind('/') + 1);
    if (!path.starts_with(group)) continue;
    const auto beside = [&](const char* name, const Indices& shape) -> const Array* {
      const auto found = by_name.find(path + name);
      return found != by_name.end() && found->second->shape == shape ? found->second : nullptr;
    };
    if (array.name.ends_with("counts") && path.ends_with("DD/")) {
      refuse(
          "{} holds pair counts; write its multipoles with lsstypes.read(FILE).project(ells=[0, 2, "
          "4]).write('xi.h5')",
          document.file);
    }
    if (array.name != path + "value") continue;
    const std::size_t size = array.values.size();
    Leaf leaf{
        path.substr(group.size()),   -1, &array, beside("s", {size}), beside("s_edges", {size, 2}),
        beside("meta/mu_edges", {2})};
    if (!leaf.sample.empty()) leaf.sample.pop_back();
    const std::size_t last_part = leaf.sample.rfind('/') + 1;
    const std::optional<double> order =
        leaf.sample.empty() ? 0 : parse_cell(std::string_view(leaf.sample).substr(last_part));
    if (order || leaf.wedge != nullptr) leaf.sample.erase(last_part == 0 ? 0 : last_part - 1);
    const Array* stated = beside("meta/ell", {});
    if (leaf.s != nullptr) leaf.ell = stated != nullptr ? stated->values[0] : order.value_or(0);
    if (leaf.s != nullptr && leaf.wedge != nullptr) leaf.ell = 0;
    leaves.push_back(leaf);
  }
  // Beside multipoles, wedges are another statistic.
  const auto is_pole = [](const Leaf& leaf) { return leaf.s != nullptr && leaf.wedge == nullptr; };
  if (std::ranges::none_of(leaves, is_pole)) return leaves;
  for (Leaf& leaf : leaves) {
    if (std::exchange(leaf.wedge, nullptr) != nullptr) leaf.ell = -1;
  }
  return leaves;
}

bool has_array_under(const Document& document, const std::string& group) {
  return std::any_of(document.arrays.begin(), document.arrays.end(),
                     [&group](const Array& array) { return array.name.starts_with(group); });
}

}  // namespace

std::string measurement_group(const Document& document) {
  return has_array_under(document, "observable/") ? "observable/" : "";
}

std::optional<Table> leaf_table(const Document& document, const std::string& group) {
  const std::vector<Leaf> leaves = leaves_under(document, group);
  std::size_t rows = 0;
  bool has_s = false;
  bool has_edges = true;
  bool has_samples = false;
  bool has_wedges = false;
  for (const Leaf& leaf : leaves) {
    rows += leaf.value->values.size();
    has_s = has_s || (leaf.s != nullptr && !leaf.s->values.empty());
    has_edges = has_edges && (leaf.s == nullptr || leaf.edges != nullptr);
    has_samples = has_samples || !leaf.sample.empty();
    has_wedges = has_wedges || leaf.wedge != nullptr;
  }
  if (!has_s) return {};

  Table table;
  table.file = document.file;
  table.names = {"ell", "s", "xi"};
  if (has_edges) table.names.insert(table.names.end(), {"s_min", "s_max"});
  if (has_wedges) table.names.insert(table.names.end(), {"mu_min", "mu_max"});
  if (has_samples) table.names.emplace_back("sample");
  table.values = Matrix(rows, table.names.size());
  std::size_t row = 0;
  for (std::size_t index = 0; index < leaves.size(); ++index) {
    const Leaf& leaf = leaves[index];
    if (has_samples) table.words[table.columns() - 1].push_back(leaf.sample);
    for (std::size_t k = 0; k < leaf.value->values.size(); ++k) {
      const std::span<double> cells = table.values.row(row++);
      cells[0] = leaf.ell;
      cells[2] = leaf.value->values[k];
      if (has_samples) cells.back() = static_cast<double>(index);
      if (leaf.s == nullptr) continue;
      cells[1] = leaf.s->values[k];
      if (has_edges) std::copy_n(&leaf.edges->values[2 * k], 2, &cells[3]);
      if (leaf.wedge != nullptr)
        std::copy_n(leaf.wedge->values.begin(), 2, &cells[has_edges ? 5 : 3]);
    }
  }
  return table;
}

std::optional<std::string> covariance_group(const Document& document) {
  for (std::string group : {"", "covariance/"}) {
    for (const Array& array : document.arrays) {
      if (array.name == group + "value" && array.shape.size() == 2 &&
          array.shape[0] == array.shape[1] && has_array_under(document, group + "observable/")) {
        return group;
      }
    }
  }
  return {};
}

}  // namespace linpoint::io
