#pragma once

#include "sampling/backend.hpp"

namespace linpoint {

/// Turns the Monte Carlo errors that independent draws would have into those of a task's stratified
/// draws. They come from a pilot run on the host, and err on the high side.
void rescale_for_stratified_draws(const Task& task, Estimate& estimate, Backend& backend);

}  // namespace linpoint
