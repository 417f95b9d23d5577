#pragma once

#include "jobs/mixture.hpp"
#include "sampling/backend.hpp"

namespace linpoint {

/// The bands over `span` of the first 5e4 or fewer samples of a task, whose plan is of `mixture`.
Curves sample_curves(const CurveMixture& mixture, const Task& task, Interval span,
                     Backend& backend);

}  // namespace linpoint
