#pragma once

// Bases whose leading functions make smaller models: the Laguerre and polynomial series, and the
// functions of a table.

#include "linpoint/fit.hpp"
#include "model/binning.hpp"
#include "model/model_list.hpp"

namespace linpoint {

inline bool is_tabulated(const ModelOptions& options) {
  return !options.tables.basis.values.empty();
}

Bounds<int> candidate_degrees(const ModelOptions& options);

/// Σ, or 0 for the polynomial basis.
double smearing_of(const ModelOptions& options);

/// The prior on the coefficients a_0 … a_degree of the Laguerre or polynomial series.
Prior prior_of(const ModelOptions& options, int degree);

/// The candidate degrees over the fit range, and the models of an average if one is asked for.
/// `window` is where the feature is sought; by default in each range. Throws InputError.
ModelList series_models(const Measurement& measurement, const DataOptions& data,
                        const ModelOptions& options, const Binning& binning,
                        const AveragingOptions& averaging = {},
                        const std::optional<Interval>& window = {});

/// The separations that the fit range or any range of an average covers.
Interval all_ranges(const AveragingOptions& averaging, Interval range);

}  // namespace linpoint
