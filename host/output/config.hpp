#pragma once

#include <functional>
#include <string>
#include <vector>

#include "support/option.hpp"

namespace linpoint {

/// Sets the options that are not `given` from a file: a result, a JSON object of settings, or lines
/// of `name = value`. An option that is given also displaces its rivals. Returns a warning for each
/// input that has changed since a result was made. Throws InputError.
std::vector<std::string> apply_config(const std::string& path, const Options& options,
                                      const std::function<bool(const Option&)>& given);

/// The options' present values, as the JSON object that apply_config() reads.
std::string config_text(const Options& options);

}  // namespace linpoint
