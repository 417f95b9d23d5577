#pragma once

#include "backends/cpu/host_backend.hpp"
#include "backends/gpu/scheduler.hpp"

namespace linpoint::gpu {

/// Throws BackendError.
const Runtime& load_runtime();
/// Throws Error, as where cuBLAS or cuSOLVER is missing.
const Algebra& load_algebra();

struct OpenGpus {
  std::vector<std::unique_ptr<Device>> devices;
  std::string notice;  ///< why some visible ones are left out
};

/// Loads the CUDA module and opens those devices, or by default every one that works.
/// Throws BackendError, which tells the causes apart.
OpenGpus open_gpus(const std::vector<int>& numbers);

/// The visible ones; 0 where open_gpus() would tell why there are none.
int count_gpus();

/// The `cuda` backend. It samples on all its devices, and does dense algebra on the first.
class GpuBackend : public Backend {
 public:
  GpuBackend(OpenGpus gpus, int host_threads, Limits limits = {});

  std::vector<Tally> tally(std::span<const Task> tasks, const Advance& advance) override;
  Tally record(const Task& task, const RecordSink& sink) override;
  /// On the CPU, with a notice, where cuBLAS and cuSOLVER cannot be loaded.
  Matrix order_statistics(std::span<const CurveGroup> groups,
                          std::span<const std::size_t> ranks) override;
  void whiten(std::span<Whitening> problems) override;
  RunInfo info() const override { return info_; }

 private:
  std::vector<std::unique_ptr<Device>> devices_;
  Scheduler scheduler_;
  RunInfo info_;
  HostBackend host_;
};

}  // namespace linpoint::gpu
