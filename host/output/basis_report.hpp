#pragma once

// The basis and the components of a fit, as JSON and back, and in words.

#include "linpoint/fit.hpp"
#include "support/json.hpp"

namespace linpoint {

/// Null for the lcdm basis, which has no degree.
Json degree_json(int degree, const BasisDescription& basis);

/// Adds `components`, and `basis` unless that is the Laguerre or polynomial series.
void add_mixture(Json& fit, const BasisDescription& basis,
                 const std::vector<MixtureComponent>& components);

/// From a saved fit. Both throw InputError, or an exception of the JSON library.
BasisDescription saved_basis(const Json& fit);
std::vector<MixtureComponent> saved_components(const Json& fit, const BasisDescription& basis);

/// A line on the theory, if there is one. The lcdm basis may use its ruler and nothing else.
std::string theory_line(const std::optional<Theory>& theory, const BasisDescription& basis,
                        const TheoryOptions& options);

/// Such as "20 bins from 52.5 to 147.5 Mpc/h; lcdm basis, smearing 4.5 Mpc/h".
std::string describe_model(const Measurement& rows, const BasisDescription& basis,
                           std::optional<double> smearing, const ModelOptions& model);

}  // namespace linpoint
