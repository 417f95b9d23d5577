#pragma once

// Checks of a GPU against the CPU, made in every run. Each throws BackendError.

#include "backends/gpu/device.hpp"

namespace linpoint::gpu {

/// Has `device` run the last few thousand samples of the tasks, for each kernel among them, and
/// compares every bit of the samples and of their tallies with the CPU's.
void check_bits(Device& device, std::span<const Task> tasks);

/// That a launch counted each sample once in each histogram.
void check_totals(const Device& device, const Task& task, const Tally& tally);

/// That two results of dense algebra agree to 1e-6 of their largest value.
void check_close(const Device& device, std::span<const double> theirs,
                 std::span<const double> ours);

}  // namespace linpoint::gpu
