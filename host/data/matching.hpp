#pragma once

// Which row of a covariance or of a stack of mocks belongs to which bin of a measurement.

#include <functional>
#include <optional>
#include <vector>

#include "data/picking.hpp"

namespace linpoint::io {

/// Whether two values stand for the same bin, as its centre and its mean separation do.
bool same_bin(double first, double second, double width);

/// For each of `bins`, the one among `others` that has its separation; nothing if they are other
/// bins. Both ascend.
std::optional<Mixing> match_centres(const Axis& bins, const Axis& others);

/// Brings the cells of `rows` to the bins of the measurement, with no terms for a bin that the file
/// lacks. Throws InputError where no reading fits, or more than one does.
void match_by_separation(Picked& rows, const Picked& measured);

/// Fills the cells of a file without separations, whose `rows` either repeat the measurement's
/// table or are blocks of its bins. `blocks` gives the rows of each multipole in the second case.
/// Throws InputError likewise.
void follow_measurement(const Labelled& file, const Indices& rows, const Request& request,
                        const std::function<std::vector<Indices>()>& blocks, Picked& picked);

}  // namespace linpoint::io
