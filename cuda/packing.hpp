#pragma once

// Lays out tasks as the kernels read them. It makes no call to CUDA, so a benchmark can time it.

#include <algorithm>
#include <bit>
#include <cstring>

#include "launch.hpp"
#include "sampling/backend.hpp"

namespace linpoint::cuda {

/// Cuts tasks at the multiples of a power of two, which keeps each slice within one high word.
inline std::vector<Slice> slices_of(std::span<const Task> tasks, int multiprocessors) {
  // Enough blocks to even out the last wave, and enough samples in each to hide its flush.
  constexpr std::uint64_t kBlocksEach = 16;
  constexpr std::uint64_t kSmallest = 1 << 11;
  constexpr std::uint64_t kLargest = 1 << 18;
  static_assert(kLargest / detail::kGroupSize < detail::Sums::kCapacity);

  std::uint64_t total = 0;
  for (const Task& task : tasks) total += task.count;
  const std::uint64_t size =
      std::clamp(std::bit_floor(total / (kBlocksEach * multiprocessors)), kSmallest, kLargest);
  std::vector<Slice> slices;
  for (std::uint32_t job = 0; job < tasks.size(); ++job) {
    for (std::uint64_t done = 0; done < tasks[job].count; done += slices.back().count) {
      const std::uint64_t first = tasks[job].first + done;
      const std::uint64_t count = std::min(size - first % size, tasks[job].count - done);
      slices.push_back({first, static_cast<std::uint32_t>(count), job});
    }
  }
  return slices;
}

inline std::size_t component_bytes(const Plan& plan) {
  return plan.precision == Precision::single ? sizeof(detail::Component<float>)
                                             : sizeof(detail::Component<double>);
}

inline std::size_t count_components(std::span<const Task> tasks) {
  std::size_t count = 0;
  for (const Task& task : tasks) count += task.plan->mixture.size;
  return count;
}

/// Writes a job for each task, and all their components. `scales` may be null; otherwise it
/// receives one for each component.
inline void pack_jobs(std::span<const Task> tasks, Job* jobs, std::byte* components,
                      PilotScale* scales) {
  std::uint32_t first = 0;
  for (const Task& task : tasks) {
    const Plan& plan = *task.plan;
    *jobs++ = {plan.mixture, first};
    const void* own = plan.singles.data();
    if (plan.precision != Precision::single) own = plan.doubles.data();
    const std::size_t bytes = component_bytes(plan);
    std::memcpy(components + first * bytes, own, plan.mixture.size * bytes);
    for (std::size_t c = 0; scales != nullptr && c < plan.mixture.size; ++c) {
      scales[first + c] = plan.pilot_scale(c);
    }
    first += plan.mixture.size;
  }
}

}  // namespace linpoint::cuda
