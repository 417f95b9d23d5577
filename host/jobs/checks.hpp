#pragma once

// Repeats of a fit under other models and options, each from at most 2e5 samples. `setup` is that
// of the fit itself.

#include "backends/sampler.hpp"
#include "jobs/mixture.hpp"

namespace linpoint {

/// What is reported of a sampled estimate: r_LP times 1.005, if the options ask for that.
Estimate reported(Estimate estimate, const FitOptions& options);

/// The polynomial basis, at the degree that it selects. `measurement` has its covariance.
Check polynomial_check(const Measurement& measurement, FitSetup setup, Sampler& sampler);

/// From this degree on, the truncation of the series adds little to the error.
inline constexpr int kConvergedDegree = 10;

/// The fit at that degree. `measurement` has its covariance. Where the data do not allow so many
/// terms, this returns nothing and adds a warning.
std::optional<Check> converged_check(const Measurement& measurement, FitSetup setup,
                                     Sampler& sampler, std::vector<std::string>& warnings);

/// The monopole under the lcdm or the Laguerre basis with its defaults. `measurement` and `given`
/// are as the caller of fit() gave them.
BasisCheck basis_check(Basis basis, const Measurement& measurement, const FitOptions& given,
                       const FitSetup& setup, Sampler& sampler);

/// `models` is the fit of `measurement` itself.
Robustness check_robustness(const Measurement& measurement, const FittedModels& models,
                            const FitSetup& setup, Sampler& sampler);

}  // namespace linpoint
