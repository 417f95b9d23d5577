#pragma once

// From what the files hold to ξ against Mpc/h, in the bins that the user asked for.

#include "readers/curve.hpp"

namespace linpoint::io {

/// Applies the options' quantity, number of realisations, rebinning and unit to a measurement that
/// holds the ascending bins of `curve`, and notes each in its sources. `mocks` has a row for each
/// of its bins, or none, and goes along with ξ. Throws InputError.
void convert(Measurement& data, Matrix& mocks, const Curve& curve, Quantity covariance_quantity,
             const ReadOptions& options);

}  // namespace linpoint::io
