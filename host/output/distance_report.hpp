#pragma once

#include "linpoint/fit.hpp"
#include "support/json.hpp"

namespace linpoint {

/// Null without distances. Those that need a redshift are null without one.
Json distances_json(const std::optional<Distances>& distances,
                    const std::optional<Anisotropy>& anisotropy, const FiducialOptions& fiducial);

/// A line for each of a result's distances, under the cosmology that they assume.
std::string distance_lines(const FitResult& result);

/// Says in which cosmology the separations are taken to be.
std::string separations_line(const FiducialOptions& fiducial);

}  // namespace linpoint
