#pragma once

#include <deque>

#include "backends/gpu/guard.hpp"

namespace linpoint::gpu {

/// The size of a launch.
struct Limits {
  /// For each multiprocessor, in single precision at degree 5: some 20 ms on an A100 by the model.
  std::uint64_t samples = 1 << 21;
  std::size_t tasks = 512;
  std::uint64_t records = 1 << 16;
  /// More devices are opened each time that the host has waited so many seconds for the present
  /// ones. It is about what opening one is assumed to cost.
  double patience = 0.25;
};

/// Cuts work into launches, and keeps two of them queued on each device. It halves the launches
/// when memory is short.
class Scheduler {
 public:
  using MoreDevices = std::function<std::vector<Device*>()>;

  /// `guard`, if there is one, must outlive this.
  Scheduler(const std::vector<Device*>& devices, Limits limits, Guard* guard = nullptr,
            MoreDevices more = {});

  /// As in Backend.
  std::vector<Tally> tally(std::span<const Task> tasks, const Advance& advance);
  Tally record(const Task& task, const RecordSink& sink);
  void read(const Feed& feed);

 private:
  struct Lane {
    Device* device;
    std::unique_ptr<Queue> queue = {};
    std::vector<Task> pieces = {};  ///< of the launch in flight
    std::vector<std::size_t> owners = {};
    std::vector<Feed::Item> items = {};  ///< in the place of those, for a feed
  };
  struct Call;
  struct Backlog;

  void add_lanes(const std::vector<Device*>& devices);
  Lane* free_lane();
  Lane& next_done(bool in_order);
  std::uint64_t room_for(const Task& task, const Lane& lane) const;
  void abandon();
  bool can_shrink() const;
  void shrink();

  void run(Call& call);
  void fill_lanes(Call& call);
  void cut_launch(const Call& call, Lane& lane) const;
  void retire_one(Call& call);

  void fill_lanes(const Feed& feed, Backlog& backlog);
  void retire_one(const Feed& feed, Backlog& backlog);

  std::deque<Lane> lanes_;
  std::deque<Lane*> in_flight_;  ///< oldest first
  Limits limits_;
  Guard* guard_;
  MoreDevices more_;
  double waited_ = 0;  ///< seconds, since devices were last opened
};

}  // namespace linpoint::gpu
