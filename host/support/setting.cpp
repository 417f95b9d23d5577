#include "support/setting.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "linpoint/error.hpp"

namespace linpoint {
namespace {

/// Levenshtein's.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

template <class... Types>
bool targets_any(const Option& option) {
  return (std::holds_alternative<Types*>(option.target) || ...);
}

}  // namespace

std::string setting_key(std::string_view name) {
  std::string key(name.substr(std::min(name.find_first_not_of('-'), name.size())));
  std::ranges::replace(key, '-', '_');
  return key;
}

const Option& find_setting(const Options& options, std::string_view name) {
  const std::string key = setting_key(name);
  const auto distance = [&](const Option& option) {
    return edit_distance(key, setting_key(option.name));
  };
  const Option& nearest = *std::ranges::min_element(options, {}, distance);
  if (distance(nearest) == 0) return nearest;
  throw InputError(fmt::format("'{}' is not an option of this command; {}", name,
                               3 * distance(nearest) <= key.size()
                                   ? fmt::format("did you mean {}?", setting_key(nearest.name))
                                   : "its help lists them"));
}

bool names_files(const Option& option) {
  const std::string& word = option.placeholder;
  return word == "F" || word == "F..." || !option.name.starts_with('-');
}

void assign_items(const Option& option, const std::vector<std::string>& items) {
  if (targets_any<std::vector<std::string>>(option)) {
    for (const std::string& item : items) assign(option, item);
    return;
  }
  if (items.empty() && targets_any<std::vector<int>, std::vector<double>>(option)) return;
  const bool bounds =
      targets_any<Interval, Bounds<int>, std::optional<Interval>, std::optional<Bounds<int>>>(
          option);
  assign(option, fmt::format("{}", fmt::join(items, bounds && items.size() == 2 ? ":" : ",")));
}

}  // namespace linpoint
