#pragma once

#include <functional>
#include <set>
#include <string>

#include "support/option.hpp"

namespace linpoint {

/// The keys that a file of settings may not set, since they would override or contradict an option
/// that the caller has `given`. `in_file` has the keys to which the file gives a value, both alone
/// and as KEY=VALUE.
std::set<std::string> displaced_keys(const Options& options,
                                     const std::function<bool(const Option&)>& given,
                                     const std::set<std::string>& in_file);

}  // namespace linpoint
