#pragma once

#include "data/mixing.hpp"
#include "readers/labels.hpp"

namespace linpoint::io {

/// A multipole, 0, 2 or 4, of ξ(s, μ) for each distinct separation among `rows`, ascending. The
/// bins of μ must cover 0 to 1 or −1 to 1, and weigh by their widths. Throws InputError.
Mixing project_wedges(const Labels& labels, const Indices& rows, int ell);

}  // namespace linpoint::io
