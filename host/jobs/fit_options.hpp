#pragma once

#include "linpoint/fit.hpp"
#include "support/option.hpp"

namespace linpoint {

Options options_of(FitOptions& fit);

/// Whether the fit is of more than the monopole.
inline bool has_multipoles(const DataOptions& data) { return data.multipoles.size() > 1; }

/// The basis that the options mean: multipoles choose the lcdm basis.
Basis basis_of(const FitOptions& fit);

/// Refuses the options that mean nothing for the basis, each with the reason. Throws InputError.
void refuse_unused_options(FitOptions fit);

/// The smearing must be settled: see set_up_fit(). Throws InputError.
void validate(const FitOptions& fit);

}  // namespace linpoint
