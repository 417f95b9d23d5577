#pragma once

#include <vector>

#include "sampling/backend.hpp"

namespace linpoint {

/// The steps of a vectorised kernel, in order.
enum class Stage { bits, normals, slopes, roots, counts };

/// The sampling loop of one thread of the host.
struct Kernel {
  const char* instruction_set;
  /// Adds a task to `tally`. `records`, if not null, spans the task and receives its samples.
  void (*run)(const Task& task, Tally& tally, Records* records);
  /// For benchmarks: runs a task as far as the stage `last`. The scalar kernel has no stages.
  void (*rehearse)(const Task& task, Stage last) = nullptr;
};

/// One sample at a time, on any processor.
Kernel scalar_kernel();

/// Those that this processor can run, the widest first. Instruction sets without a fused
/// multiply-add have none.
std::vector<Kernel> simd_kernels();

inline Kernel best_kernel() {
  static const Kernel best = simd_kernels().empty() ? scalar_kernel() : simd_kernels().front();
  return best;
}

}  // namespace linpoint
