#pragma once

#include <string>

#include "linpoint/theory.hpp"
#include "support/json.hpp"

namespace linpoint {

/// Adds the keys from `cosmology` to `r_lp`, with lengths in `unit`.
void add_theory(Json& json, const Theory& theory, LengthUnit unit);

/// The cosmology, the spectrum and the tracers, in one line.
std::string describe_theory(const Theory& theory);

}  // namespace linpoint
