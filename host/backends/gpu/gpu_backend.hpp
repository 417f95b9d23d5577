#pragma once

#include "backends/cpu/host_backend.hpp"
#include "backends/gpu/guard.hpp"
#include "backends/gpu/scheduler.hpp"

namespace linpoint::gpu {

/// Throws BackendError.
const Runtime& load_runtime();
/// Throws Error, as where cuBLAS or cuSOLVER is missing.
const Algebra& load_algebra();

struct OpenGpus {
  std::vector<std::unique_ptr<Device>> devices;
  std::vector<int> spare;             ///< the visible ones that have not been tried
  std::vector<std::string> failures;  ///< of those that are left out

  /// Tries the spare ones in order, until `count` more are open.
  void open_more(std::size_t count);
};

enum class Opening { at_once, as_needed };

/// Loads the CUDA module and opens those devices. By default it opens every one that works, or for
/// `as_needed` the first. Throws BackendError, which tells the causes apart.
OpenGpus open_gpus(const std::vector<int>& numbers, Opening opening = Opening::at_once);

/// Runtime::identify of each visible GPU; none where open_gpus() would tell why.
std::vector<std::string> identify_gpus();

/// The `cuda` backend. It samples on all its devices, and does dense algebra on the first.
class GpuBackend : public Backend {
 public:
  GpuBackend(OpenGpus gpus, int host_threads, Limits limits = {});
  GpuBackend(const GpuBackend&) = delete;
  GpuBackend& operator=(const GpuBackend&) = delete;

  std::vector<Tally> tally(std::span<const Task> tasks, const Advance& advance) override;
  Tally record(const Task& task, const RecordSink& sink) override;
  bool read(const Feed& feed) override;
  /// On the CPU, with a notice, where cuBLAS and cuSOLVER cannot be loaded.
  Matrix order_statistics(std::span<const CurveGroup> groups,
                          std::span<const std::size_t> ranks) override;
  void whiten(std::span<Whitening> problems) override;
  RunInfo info() const override;

 private:
  std::vector<Device*> open_more();

  OpenGpus gpus_;
  Guard guard_;
  Scheduler scheduler_;
  HostBackend host_;
  std::string bands_notice_;
};

}  // namespace linpoint::gpu
