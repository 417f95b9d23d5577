#pragma once

#include "sampling/backend.hpp"
#include "sampling/percentile_search.hpp"

namespace linpoint {

/// Summarises the tally of a task. Where the plan's histograms are too coarse for a percentile, as
/// for narrow peaks far apart, the task is run again on `backend` with histograms that zoom in on
/// it. So each is within about 0.1% of the 68% half-width of the exact one from 1e6 samples up, and
/// within the same fraction of its Monte Carlo error below that.
Estimate summarise(const Task& task, const Tally& tally, Backend& backend,
                   const Advance& advance = {});

/// The percentiles alone, as summarise() finds them.
PercentileSearch find_percentiles(const Task& task, const Tally& tally, Backend& backend,
                                  const Advance& advance = {});

/// The same as summarise() in less time, with the Monte Carlo errors that independent samples would
/// have.
Estimate summarise_tally(const Task& task, const Tally& tally, Backend& backend,
                         const Advance& advance = {});

}  // namespace linpoint
