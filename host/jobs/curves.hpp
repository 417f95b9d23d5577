#pragma once

#include "jobs/mixture.hpp"
#include "sampling/bands.hpp"

namespace linpoint {

/// The functions of each component at separations in the unit of the results: those of the
/// multipole `ell` of ξ(s), or without one those of ξ_L(r). They refer to `mixture`.
TemplatesOf templates_at(const CurveMixture& mixture, std::vector<double> separations,
                         std::optional<int> ell);

/// The bands of the first 5e4 or fewer samples of a task, whose plan is of `mixture`. They cover
/// the range and the window, which are in the Mpc/h of the measurement.
Curves sample_curves(const CurveMixture& mixture, const Task& task, Interval range,
                     const std::optional<Interval>& window, Backend& backend);

}  // namespace linpoint
