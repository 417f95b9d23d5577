#pragma once

// Options by the names that a result, --config and Python give them.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/option.hpp"

namespace linpoint {

/// "--prior-scale" and "prior-scale" become "prior_scale".
std::string setting_key(std::string_view name);

/// The one of `words` that `typed` most likely misspells, whatever the case; or none if all are
/// far.
std::optional<std::string> nearest_word(std::string_view typed,
                                        const std::vector<std::string>& words);

/// Throws InputError, with the likeliest spelling if there is one.
const Option& find_setting(const Options& options, std::string_view name);

/// Whether the option is a positional argument, or has the placeholder F, F... or F.npy.
bool names_files(const Option& option);
/// Whether it names files that are only read, as all do outside the groups Output and Farm.
bool names_inputs(const Option& option);

/// The paths that the options now hold.
std::vector<std::string> input_files(const Options& options);
std::vector<std::string> output_files(const Options& options);

/// Sets an option from one value, or from the items of a list. Throws InputError.
void assign_items(const Option& option, const std::vector<std::string>& items);

}  // namespace linpoint
