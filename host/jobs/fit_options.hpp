#pragma once

#include "linpoint/fit.hpp"
#include "support/option.hpp"

namespace linpoint {

Options options_of(FitOptions& fit);

/// The smearing must be settled: see set_up_fit(). Throws InputError.
void validate(const FitOptions& fit);

}  // namespace linpoint
