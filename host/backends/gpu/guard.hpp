#pragma once

// Checks of a GPU against the CPU, made in every run. Each throws BackendError.

#include <set>

#include "backends/gpu/device.hpp"

namespace linpoint::gpu {

/// Has a device prove each kernel once, before its first work with it.
class Guard {
 public:
  /// The device runs the last few thousand samples of the tasks that use `kernel`. Every bit of
  /// those samples and of their tallies must be the CPU's.
  void prove_sampling(Device& device, std::span<const Task> tasks, KernelKey kernel);

  /// The same for tasks of one kernel whose histograms a pilot run is to place. The device also
  /// places and reads those of a few, and every bit of the readings must be the CPU's.
  void prove_reading(Device& device, std::span<const Task> tasks, std::uint32_t pilot);

 private:
  std::set<std::pair<const Device*, KernelKey>> sampling_;
  std::set<std::pair<const Device*, KernelKey>> reading_;
};

/// Checks that each sample was counted once, and that each percentile lies in its slot.
void check_reading(const Device& device, const Task& task, const Reading& reading);

/// That a launch counted each sample once in each histogram.
void check_totals(const Device& device, const Task& task, const Tally& tally);

/// That two results of dense algebra agree to 1e-6 of their largest value.
void check_close(const Device& device, std::span<const double> theirs,
                 std::span<const double> ours);

}  // namespace linpoint::gpu
