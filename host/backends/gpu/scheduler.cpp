#include "backends/gpu/scheduler.hpp"

#include <algorithm>
#include <chrono>
#include <deque>
#include <optional>
#include <thread>

#include "backends/gpu/guard.hpp"

namespace linpoint::gpu {

constexpr std::uint64_t kFewestRecords = 128;

/// The state of one call of tally() or record().
struct Scheduler::Call {
  Call(std::span<const Task> all, Advance told, RecordSink receiver)
      : tasks(all), advance(std::move(told)), sink(std::move(receiver)), tallies(all.size()) {
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      if (tasks[i].count > 0) order.push_back(i);
    }
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return kernel_of(tasks[i]); });
  }

  std::span<const Task> tasks;
  Advance advance;
  RecordSink sink;
  std::vector<Tally> tallies;

  std::vector<std::size_t> order;  ///< tasks of one kernel are neighbours
  std::size_t next = 0;            ///< in `order`
  std::uint64_t started = 0;       ///< samples of that task
  std::uint64_t done = 0;          ///< samples of all
  std::deque<Lane*> in_flight;     ///< oldest first
  std::vector<Tally> parts;
};

Scheduler::Scheduler(const std::vector<Device*>& devices, Limits limits) : limits_(limits) {
  for (int turn = 0; turn < 2; ++turn) {
    for (Device* device : devices) lanes_.push_back({device});
  }
}

std::vector<Tally> Scheduler::tally(std::span<const Task> tasks, const Advance& advance) {
  Call call(tasks, advance, {});
  run(call);
  return std::move(call.tallies);
}

Tally Scheduler::record(const Task& task, const RecordSink& sink) {
  Call call({&task, 1}, {}, sink);
  run(call);
  return call.tallies.front();
}

void Scheduler::run(Call& call) {
  try {
    for (fill_lanes(call); !call.in_flight.empty(); fill_lanes(call)) retire_one(call);
  } catch (...) {
    for (Lane& lane : lanes_) lane = {lane.device};
    throw;
  }
}

void Scheduler::fill_lanes(Call& call) {
  while (call.next < call.order.size()) {
    const auto lane = std::ranges::find_if(lanes_, [](const Lane& l) { return l.pieces.empty(); });
    if (lane == lanes_.end()) return;
    cut_launch(call, *lane);
    try {
      if (!lane->queue) lane->queue = lane->device->open_queue();
      lane->queue->start(lane->pieces, call.sink != nullptr);
    } catch (const ShortOfMemory&) {
      lane->pieces.clear();
      if (limits_.tasks == 1 && limits_.records <= kFewestRecords) throw;
      shrink(call);
      continue;
    }
    call.in_flight.push_back(&*lane);
    for (const Task& piece : lane->pieces) {
      call.started += piece.count;
      if (call.started == call.tasks[call.order[call.next]].count) {
        ++call.next;
        call.started = 0;
      }
    }
  }
}

void Scheduler::cut_launch(const Call& call, Lane& lane) const {
  const Task& front = call.tasks[call.order[call.next]];
  // Many GPUs have 1/64 of the rate in double.
  const std::uint64_t cost = (front.plan->precision == Precision::single ? 1 : 16) *
                             static_cast<std::uint64_t>(1 + front.plan->degree / 8);
  std::uint64_t room =
      call.sink ? limits_.records
                : std::max<std::uint64_t>(1, limits_.samples * lane.device->multiprocessors / cost);
  lane.owners.clear();
  for (std::size_t i = call.next; i < call.order.size(); ++i) {
    const Task& task = call.tasks[call.order[i]];
    if (room == 0 || lane.pieces.size() == limits_.tasks || kernel_of(task) != kernel_of(front))
      break;
    const std::uint64_t skipped = i == call.next ? call.started : 0;
    lane.pieces.push_back({task.plan, task.first + skipped, std::min(room, task.count - skipped)});
    lane.owners.push_back(call.order[i]);
    room -= lane.pieces.back().count;
  }
}

void Scheduler::retire_one(Call& call) {
  // Samples must come in order. Tallies need not, so a slow device does not hold up a fast one.
  auto chosen = call.in_flight.begin();
  while (!call.sink && call.in_flight.size() > 1) {
    chosen = std::ranges::find_if(call.in_flight, [](Lane* lane) { return lane->queue->ready(); });
    if (chosen != call.in_flight.end()) break;
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
  Lane& lane = **chosen;
  call.in_flight.erase(chosen);

  std::optional<Records> records;
  if (call.sink) records.emplace(*lane.pieces[0].plan, lane.pieces[0].first, lane.pieces[0].count);
  call.parts.resize(lane.pieces.size());
  lane.queue->finish(call.parts, records ? &*records : nullptr);
  for (std::size_t i = 0; i < lane.pieces.size(); ++i) {
    check_totals(*lane.device, lane.pieces[i], call.parts[i]);
    call.tallies[lane.owners[i]] += call.parts[i];
    call.done += lane.pieces[i].count;
  }
  lane.pieces.clear();
  if (records) call.sink(*records);
  if (call.advance) call.advance(call.done);
}

void Scheduler::shrink(Call& call) {
  while (!call.in_flight.empty()) retire_one(call);
  for (Lane& lane : lanes_) lane.queue.reset();
  limits_.tasks = (limits_.tasks + 1) / 2;
  if (limits_.records > kFewestRecords) limits_.records /= 2;
}

}  // namespace linpoint::gpu
