#pragma once

#include "linpoint/ensemble.hpp"
#include "support/option.hpp"

namespace linpoint {

/// Those of a fit, with the stacks in place of the measurement.
Options options_of(EnsembleInput& input);
/// Those of a fit without its checks, and the ensemble's own.
Options options_of(EnsembleOptions& ensemble);

/// Only the ensemble's own: set_up_fit() checks the others. Throws InputError.
void validate(const EnsembleOptions& ensemble);

/// The mocks' α⊥ and α∥: as given, or else those of the theory as it is simulated. Throws
/// InputError.
std::pair<double, double> true_alphas(const EnsembleOptions& ensemble);

}  // namespace linpoint
