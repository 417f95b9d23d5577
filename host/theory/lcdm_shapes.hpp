#pragma once

#include <cstddef>
#include <span>

#include "linpoint/types.hpp"

namespace linpoint {

/// The shapes of linear ξ over a wide family of ΛCDM cosmologies, as functions of x = r/r_LP. Each
/// member is scaled so that x²ξ has an rms of 1 over 0.55 < x < 1.6. The shape e₀ is their mean,
/// and e₁ to e₆ are the principal components about it, each at its standard deviation.
inline constexpr std::size_t kShapeCount = 7;

/// The spectra of the shapes: a row for each q = k r_LP > 0, and a column for each shape, with
/// e(x) = ∫ dq q² p(q) j₀(qx) / 2π². They are tapered from q = 300, and are zero from 1000 on.
/// Without wiggles they are the same shapes with the acoustic oscillations smoothed away.
Matrix shape_spectra(std::span<const double> q, bool with_wiggles);

}  // namespace linpoint
