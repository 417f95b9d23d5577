#pragma once

// Repeats of a fit under other models and options, each from at most 2e5 samples.

#include "backends/sampler.hpp"
#include "jobs/mixture.hpp"

namespace linpoint {

/// What is reported of a sampled estimate: r_LP times 1.005, if the options ask for that.
Estimate reported(Estimate estimate, const FitOptions& options);

/// The polynomial basis, at the degree that it selects.
Check polynomial_check(const Selection& bins, const FitSetup& setup, Sampler& sampler);
/// Degree 10.
Check converged_check(const Selection& bins, const FitSetup& setup, Sampler& sampler);

/// `fitted` is the fit of `measurement` itself.
Robustness check_robustness(const Measurement& measurement, const FittedModels& fitted,
                            const FitSetup& setup, Sampler& sampler);

}  // namespace linpoint
