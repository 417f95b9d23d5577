#pragma once

#include "sampling/plan.hpp"

namespace linpoint {

/// Sets the axes of a plan by running its first samples on the host, at most kPilotSamples.
void place_histograms(Plan& plan, std::size_t pilot_samples);

/// Plans the sampling of a mixture, with histograms placed by a short pilot run on the host.
/// Components with less than 2⁻³² of the weight are left out. Throws InputError.
Plan make_plan(const std::vector<CurvePosterior>& posteriors, Precision precision,
               detail::Stream stream, Draws draws = Draws::random,
               std::size_t pilot_samples = kPilotSamples, bool may_join = true);

}  // namespace linpoint
