#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "linpoint/types.hpp"

namespace linpoint {

/// One word of a list, bound to an enumeration.
struct Choice {
  std::vector<std::string> words;
  std::function<std::optional<std::size_t>()> get;
  std::function<void(std::size_t)> set;
};

/// `words` are in the order of the enumerators.
template <class Enum>
Choice choice(Enum& target, std::vector<std::string> words) {
  return {std::move(words), [&target] { return std::optional(static_cast<std::size_t>(target)); },
          [&target](std::size_t index) { target = static_cast<Enum>(index); }};
}

template <class Enum>
Choice choice(std::optional<Enum>& target, std::vector<std::string> words) {
  return {std::move(words),
          [&target] {
            return target ? std::optional(static_cast<std::size_t>(*target)) : std::nullopt;
          },
          [&target](std::size_t index) { target = static_cast<Enum>(index); }};
}

/// A user's setting, bound to the field that holds it. One table of these gives the command line,
/// its help and the `settings` of a result, so that they cannot disagree.
struct Option {
  using Target =
      std::variant<bool*, int*, std::uint64_t*, double*, std::string*, Interval*, Bounds<int>*,
                   std::optional<int>*, std::optional<std::uint64_t>*, std::optional<double>*,
                   std::optional<Interval>*, std::optional<Bounds<int>>*, std::vector<int>*,
                   std::vector<double>*, std::vector<std::string>*, Choice>;

  std::string name;         ///< "--smearing"; without dashes, a positional argument
  std::string placeholder;  ///< "X"; empty for a flag or a choice
  Target target;
  std::string help;
  std::string group = {};  ///< heading in the help
  bool* given = nullptr;   ///< assign() sets it, where the default depends on other options
  /// The limits of a count, for the message about a value that its field cannot even hold.
  std::optional<Interval> limits = {};
};

inline Option limited(Option count, Interval limits) {
  count.limits = limits;
  return count;
}

using Options = std::vector<Option>;

/// Appends `more` to `options`, under the heading `group` where they have none.
void append(Options& options, const std::string& group, Options more);

/// Sets an option from text. A list of numbers is comma-separated; a list of strings grows by one.
/// Named values may be in any case. Throws InputError, naming the option.
void assign(const Option& option, std::string_view text);

std::string in_lower_case(std::string_view text);

/// The present value as a user would type it; empty if it is unset.
std::string to_text(const Option& option);

/// Throw InputError, naming the option, unless the value is finite and of the kind named.
void require_finite(std::string_view option, double value);
void require_positive(std::string_view option, double value);
void require_within(std::string_view option, double value, Interval allowed);

}  // namespace linpoint
