#pragma once

#include "backends/gpu/device.hpp"

namespace linpoint::gpu {

/// The size of a launch.
struct Limits {
  /// For each multiprocessor, in single precision at degree 5: some 20 ms on an A100 by the model.
  std::uint64_t samples = 1 << 21;
  std::size_t tasks = 512;
  std::uint64_t records = 1 << 16;
};

/// Cuts work into launches, and keeps two of them queued on each device. It halves the launches
/// when memory is short.
class Scheduler {
 public:
  Scheduler(const std::vector<Device*>& devices, Limits limits);

  /// As in Backend.
  std::vector<Tally> tally(std::span<const Task> tasks, const Advance& advance);
  Tally record(const Task& task, const RecordSink& sink);

 private:
  struct Lane {
    Device* device;
    std::unique_ptr<Queue> queue = {};
    std::vector<Task> pieces = {};  ///< of the launch in flight
    std::vector<std::size_t> owners = {};
  };
  struct Call;

  void run(Call& call);
  void fill_lanes(Call& call);
  void cut_launch(const Call& call, Lane& lane) const;
  void retire_one(Call& call);
  void shrink(Call& call);

  std::vector<Lane> lanes_;
  Limits limits_;
};

}  // namespace linpoint::gpu
