#pragma once

#include "backends/sampler.hpp"
#include "linpoint/calibration.hpp"

namespace linpoint {

struct CalibratedEstimate {
  Estimate estimate;        ///< r_dip and r_peak stay as they were sampled
  double extrapolated = 0;  ///< the share of the samples with a feature that are out of reach
};

/// Calibrates the r_LP of a task. Percentiles map exactly. The calibration is not linear, so the
/// mean, the standard deviation and the extrapolated share take another pass of at most 1e7
/// samples.
CalibratedEstimate calibrated(const Estimate& raw, const Calibration& calibration, const Task& task,
                              Sampler& sampler);

}  // namespace linpoint
