#pragma once

#include <vector>

#include "readers/columns.hpp"
#include "readers/mixing.hpp"

namespace linpoint::io {

/// The average of ξ(s, μ) over μ for each distinct separation among `rows`, ascending. The bins of
/// μ must cover 0 to 1 or −1 to 1, and weigh by their widths. Throws InputError.
Mixing average_over_mu(const Table& table, const std::vector<double>& s, const Indices& rows,
                       const AxisColumns& mu_columns);

}  // namespace linpoint::io
