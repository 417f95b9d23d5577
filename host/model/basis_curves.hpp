#pragma once

#include "linpoint/fit.hpp"
#include "model/binning.hpp"

namespace linpoint {

/// The functions that the coefficients of a component multiply: a row for each of some separations,
/// and a column for each coefficient.
using ComponentFunctions = std::function<Matrix(const MixtureComponent& component)>;

/// Those of the multipole `ell` of ξ(s), or without one those of ξ_L(r). Lengths are in the Mpc/h
/// of the measurement. Throws InputError for a separation that the basis does not reach.
ComponentFunctions basis_curves(const BasisDescription& basis, std::vector<double> separations,
                                std::optional<int> ell);

}  // namespace linpoint
