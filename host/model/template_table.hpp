#pragma once

#include "linpoint/compare.hpp"

namespace linpoint {

/// The design matrix of a table: its templates at the bins' separations, or averaged over the bins.
/// Throws InputError unless the table is ordered, finite, and covers them.
Matrix templates_in_bins(const TemplateTable& table, const Measurement& bins, bool average);

}  // namespace linpoint
