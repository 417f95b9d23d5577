#pragma once

// A table says nothing of its redshift, units or cosmology, so it is held against what the options
// imply.

#include <string>
#include <vector>

#include "linpoint/theory.hpp"
#include "theory/power_table.hpp"

namespace linpoint {

/// The dip and peak of `spectrum` between 0.5 and 1.6 times the sound horizon.
std::optional<LinearFeature> acoustic_feature(const LinearSpectrum& spectrum, double horizon);

/// The acoustic feature of `theory.matter`, which was made from the table called `name`. Throws
/// InputError if the table has none, has k in 1/Mpc, or has an impossible amplitude.
LinearFeature tabulated_feature(const Theory& theory, const std::string& name);

/// Says how the table called `name` disagrees with the rest of `theory`, and what would fit it.
std::vector<std::string> table_warnings(const Theory& theory, const std::string& name,
                                        const PowerSpline& spline, double table_redshift);

}  // namespace linpoint
