#pragma once

// The lcdm basis: the principal shapes of linear ξ over a wide family of cosmologies, on a grid of
// the ruler's length and, with multipoles, of the Alcock-Paczynski distortion.

#include "linpoint/model.hpp"
#include "model/binning.hpp"
#include "model/model_list.hpp"

namespace linpoint {

/// Its default range, in Mpc/h.
inline constexpr Interval kLcdmRange{50, 150};

/// The prior on the nonlinear shift m, by which the data show the ruler at λ / (1 + m).
struct ModeCoupling {
  double mean = 0;
  double width = 0;

  bool given() const { return mean != 0 || width != 0; }
};

/// Throws InputError.
ModeCoupling mode_coupling_of(const ModelOptions& options);

/// The options' smearings must be settled. `ruler` is the theory's r_LP, in the Mpc/h of the
/// measurement. Throws InputError.
ModelList lcdm_models(const Measurement& measurement, const DataOptions& data,
                      const ModelOptions& options, const Binning& binning, double ruler);

}  // namespace linpoint
