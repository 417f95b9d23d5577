#include "backends/gpu/guard.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "backends/cpu/kernel.hpp"
#include "backends/gpu/scheduler.hpp"

namespace linpoint::gpu {
namespace {

[[noreturn]] void distrust(const Device& device, const std::string& what) {
  throw BackendError(fmt::format(
      "GPU {} gave a wrong answer: {}. No result was written. Use --backend cpu, and please send "
      "us the output of 'linpoint selftest'",
      device.name, what));
}

std::string describe(const Task& task) {
  return fmt::format("samples {} to {}, of degree {} in {} precision,", task.first,
                     task.first + task.count - 1, task.plan->degree,
                     task.plan->precision == Precision::single ? "single" : "double");
}

/// The ends of a few tasks, spread over the list.
std::vector<Task> probes_of(const std::vector<Task>& tasks) {
  constexpr std::uint64_t kSamples = 4096;
  const std::size_t count = std::min<std::size_t>(tasks.size(), 4);
  std::vector<Task> probes;
  for (std::size_t i = 1; i <= count; ++i) {
    const Task& task = tasks[i * tasks.size() / count - 1];
    const std::uint64_t samples = std::min(task.count, kSamples / count);
    probes.push_back({task.plan, task.first + task.count - samples, samples});
  }
  return probes;
}

}  // namespace

void check_bits(Device& device, std::span<const Task> tasks) {
  std::map<std::pair<Precision, int>, std::vector<Task>> by_kernel;
  for (const Task& task : tasks) {
    if (task.count > 0) by_kernel[kernel_of(task)].push_back(task);
  }
  Scheduler scheduler({&device}, {});
  for (const auto& [kernel, alike] : by_kernel) {
    const std::vector<Task> probes = probes_of(alike);
    scheduler.record(probes.back(), [&](const Records& theirs) {
      const Task part{theirs.plan, theirs.first, theirs.count};
      Records ours(*part.plan, part.first, part.count);
      Tally unused;
      best_kernel().run(part, unused, &ours);
      if (!same_bits(ours, theirs)) distrust(device, describe(part) + " differ from the CPU's");
    });
    const std::vector<Tally> tallies = scheduler.tally(probes, {});
    for (std::size_t i = 0; i < probes.size(); ++i) {
      Tally ours;
      best_kernel().run(probes[i], ours, nullptr);
      if (ours != tallies[i])
        distrust(device, describe(probes[i]) + " are tallied unlike the CPU's");
    }
  }
}

void check_totals(const Device& device, const Task& task, const Tally& tally) {
  for (int q = 0; q < detail::kQuantities; ++q) {
    if (tally.samples(q) != task.count ||
        tally.counts[q][detail::kNoFeatureSlot] != tally.counts[0][detail::kNoFeatureSlot]) {
      distrust(device, describe(task) + " are not each counted once");
    }
  }
}

void check_close(const Device& device, std::span<const double> theirs,
                 std::span<const double> ours) {
  double largest = 0;
  for (const double value : ours) largest = std::max(largest, std::abs(value));
  for (std::size_t i = 0; i < ours.size(); ++i) {
    if (std::isfinite(ours[i]) && !(std::abs(theirs[i] - ours[i]) <= 1e-6 * largest)) {
      distrust(device, fmt::format("its algebra has {} where the CPU has {}", theirs[i], ours[i]));
    }
  }
}

}  // namespace linpoint::gpu
