#pragma once

#include "backends/sampler.hpp"
#include "linpoint/fit.hpp"

namespace linpoint {

/// fit() on a backend of the caller's, which is opened once the input is known to be good.
FitResult fit(const Measurement& measurement, const FitOptions& options, const RunOptions& run,
              const BackendOpener& open);

}  // namespace linpoint
