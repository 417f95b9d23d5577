#pragma once

#include "linpoint/measurement.hpp"
#include "support/option.hpp"

namespace linpoint {

/// The options of the readers, with the measurement's path as the positional argument.
Options options_of(ReadOptions& read);
Options options_of(DataOptions& data);

}  // namespace linpoint
