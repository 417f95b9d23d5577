#pragma once

#include "sampling/backend.hpp"

namespace linpoint {

/// A tally gives the Monte Carlo errors of independent samples. Stratified draws have smaller ones.
/// Those of a mixture can be larger, since a group of 32 samples shares its component. This finds
/// the true errors from short pilot runs. The estimate must have a feature.
void correct_monte_carlo_errors(const Task& task, Estimate& estimate, Backend& backend);

}  // namespace linpoint
