#pragma once

// The covariance of a measurement, from whichever source the options give.

#include <string>

#include "readers/curve.hpp"
#include "readers/matching.hpp"

namespace linpoint::io {

/// The bins that --cov-separations gives, in its order; empty without it. A file is added to
/// `sources`. Throws InputError.
Axis given_separations(const ReadOptions& options, std::vector<Source>& sources);
/// Whether that option is the path of a file.
bool separations_are_path(const std::string& value);

/// The rows that given separations name among `size` unlabelled ones. Throws InputError.
Indices given_rows(const Axis& given, std::size_t size, const BlockChoice& choice, Source& source);

/// Gives `data`, which holds the bins of `curve`, its covariance in the files' unit, with the
/// source and warnings. Returns the quantity that the covariance is of. Throws InputError.
Quantity attach_covariance(Measurement& data, const Curve& curve, const ReadOptions& options);

}  // namespace linpoint::io
