#pragma once

#include "sampling/plan.hpp"

namespace linpoint {

/// The Gaussian of the polynomial that stands in for a model of other functions. The model has the
/// coefficients mean + factor × u, with an upper triangular factor. `projection` takes the last of
/// them to the polynomial's, or its leading columns do if the model has fewer. The centre, scale,
/// window and weight are left to the caller. Throws InputError for too many coefficients.
CurvePosterior projected_posterior(const std::vector<double>& mean, const Matrix& factor,
                                   const Matrix& projection);

}  // namespace linpoint
