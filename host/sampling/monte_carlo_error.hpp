#pragma once

#include <span>

#include "sampling/backend.hpp"

namespace linpoint {

/// A tally gives the Monte Carlo errors of independent samples. Stratified draws have smaller ones.
/// Those of a mixture can be larger, since a group of 32 samples shares its component. This finds
/// the true errors from short pilot runs. The estimate must have a feature.
void correct_monte_carlo_errors(const Task& task, Estimate& estimate, Backend& backend);

/// So many of a mixture's first samples show how its components differ.
inline constexpr std::size_t kMixturePilot = 1 << 14;

/// The Monte Carlo errors of the percentiles of any other quantity, over the samples of a task.
/// `pilot` holds its value in each of the plan's first kMixturePilot samples, or NaN for one with
/// no feature. Stratified draws count as random ones. NaN if the pilot has no feature.
Percentiles monte_carlo_errors(const Task& task, std::span<const double> pilot);

}  // namespace linpoint
