#include "support/setting.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "linpoint/error.hpp"

namespace linpoint {
namespace {

/// Levenshtein's, with a swap of two neighbouring letters as one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const std::vector<std::size_t> two_above = std::exchange(above, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      row[j] = std::min({replaced, above[j] + 1, row[j - 1] + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

template <class... Types>
bool targets_any(const Option& option) {
  return (std::holds_alternative<Types*>(option.target) || ...);
}

std::vector<std::string> paths_in(const Options& options, bool (*wanted)(const Option&)) {
  std::vector<std::string> paths;
  for (const Option& option : options) {
    if (!wanted(option)) continue;
    if (const auto* several = std::get_if<std::vector<std::string>*>(&option.target)) {
      paths.insert(paths.end(), (*several)->begin(), (*several)->end());
    } else if (std::string path = to_text(option); !path.empty()) {
      paths.push_back(std::move(path));
    }
  }
  return paths;
}

}  // namespace

std::string setting_key(std::string_view name) {
  std::string key(name.substr(std::min(name.find_first_not_of('-'), name.size())));
  std::ranges::replace(key, '-', '_');
  return key;
}

std::optional<std::string> nearest_word(std::string_view typed,
                                        const std::vector<std::string>& words) {
  const std::string lower = in_lower_case(typed);
  const auto distance = [&](const std::string& word) {
    const std::string other = in_lower_case(word);
    // A word that is cut short, or drawn out, counts as one slip.
    const bool shares_start = std::min(lower.size(), other.size()) >= 3 &&
                              (other.starts_with(lower) || lower.starts_with(other));
    const std::size_t slips = edit_distance(lower, other);
    return std::pair(shares_start ? std::min<std::size_t>(slips, 1) : slips, slips);
  };
  const auto nearest = std::ranges::min_element(words, {}, distance);
  if (nearest == words.end() || 3 * distance(*nearest).first > lower.size() + 1) return {};
  return *nearest;
}

const Option& find_setting(const Options& options, std::string_view name) {
  std::vector<std::string> keys;
  for (const Option& option : options) {
    if (keys.emplace_back(setting_key(option.name)) == setting_key(name)) return option;
  }
  const auto nearest = nearest_word(setting_key(name), keys);
  throw InputError(fmt::format("'{}' is not an option of this command; {}", name,
                               nearest ? "did you mean " + *nearest + "?" : "its help lists them"));
}

bool names_files(const Option& option) {
  const std::string& word = option.placeholder;
  return word == "F" || word.starts_with("F.") || !option.name.starts_with('-');
}

bool names_inputs(const Option& option) {
  return names_files(option) && option.group != "Output" && option.group != "Farm";
}

std::vector<std::string> input_files(const Options& options) {
  // The value of --cov-separations is either numbers or a path.
  return paths_in(options, [](const Option& option) {
    return names_inputs(option) || option.name == "--cov-separations";
  });
}

std::vector<std::string> output_files(const Options& options) {
  return paths_in(
      options, [](const Option& option) { return names_files(option) && !names_inputs(option); });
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
