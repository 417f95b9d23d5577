#include "backends/gpu/scheduler.hpp"

#include <algorithm>
#include <chrono>
#include <map>
#include <optional>
#include <thread>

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
  std::vector<Tally> parts;
};

/// The plans of a feed that wait for a lane. Those of one list can share a launch.
struct Scheduler::Backlog {
  std::map<std::pair<KernelKey, std::uint32_t>, std::deque<Feed::Item>> by_kernel_and_pilot;
  std::size_t size = 0;

  void add(Feed::Item item, std::uint32_t pilot) {
    by_kernel_and_pilot[{kernel_of({item.plan, 0, 0}), pilot}].push_back(item);
    ++size;
  }
};

Scheduler::Scheduler(const std::vector<Device*>& devices, Limits limits, Guard* guard,
                     MoreDevices more)
    : limits_(limits), guard_(guard), more_(std::move(more)) {
  add_lanes(devices);
}

void Scheduler::add_lanes(const std::vector<Device*>& devices) {
  for (int turn = 0; turn < 2; ++turn) {
    for (Device* device : devices) lanes_.push_back({device});
  }
}

/// Returns null if all are busy, and it is too soon to open more devices.
Scheduler::Lane* Scheduler::free_lane() {
  if (more_ && waited_ > limits_.patience) {
    waited_ = 0;
    add_lanes(more_());
  }
  const auto lane = std::ranges::find_if(lanes_, [](const Lane& l) { return l.pieces.empty(); });
  return lane == lanes_.end() ? nullptr : &*lane;
}

/// Takes a lane out of flight, whose results may then be fetched. Samples must come in order.
/// Nothing else need, so a slow device does not hold up a fast one.
Scheduler::Lane& Scheduler::next_done(bool in_order) {
  auto chosen = in_flight_.begin();
  while (!in_order && in_flight_.size() > 1) {
    chosen = std::ranges::find_if(in_flight_, [](Lane* lane) { return lane->queue->ready(); });
    if (chosen != in_flight_.end()) break;
    const auto before = std::chrono::steady_clock::now();
    std::this_thread::sleep_for(std::chrono::microseconds(100));
    waited_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - before).count();
  }
  Lane& lane = **chosen;
  in_flight_.erase(chosen);
  return lane;
}

/// The samples of a launch with the kernel of `task`.
std::uint64_t Scheduler::room_for(const Task& task, const Lane& lane) const {
  // Many GPUs have 1/64 of the rate in double.
  const std::uint64_t cost = (task.plan->precision == Precision::single ? 1 : 16) *
                             static_cast<std::uint64_t>(1 + task.plan->degree / 8);
  return std::max<std::uint64_t>(1, limits_.samples * lane.device->multiprocessors / cost);
}

/// Waits for the launches in flight, and frees all the buffers.
void Scheduler::abandon() {
  in_flight_.clear();
  for (Lane& lane : lanes_) lane = {lane.device};
}

bool Scheduler::can_shrink() const { return limits_.tasks > 1 || limits_.records > kFewestRecords; }

/// Nothing may be in flight.
void Scheduler::shrink() {
  abandon();
  limits_.tasks = (limits_.tasks + 1) / 2;
  if (limits_.records > kFewestRecords) limits_.records /= 2;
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
    for (fill_lanes(call); !in_flight_.empty(); fill_lanes(call)) retire_one(call);
  } catch (...) {
    abandon();
    throw;
  }
}

void Scheduler::fill_lanes(Call& call) {
  while (call.next < call.order.size()) {
    Lane* lane = free_lane();
    if (lane == nullptr) return;
    cut_launch(call, *lane);
    try {
      if (guard_ != nullptr) {
        guard_->prove_sampling(*lane->device, call.tasks, kernel_of(lane->pieces.front()));
      }
      if (!lane->queue) lane->queue = lane->device->open_queue();
      lane->queue->start(lane->pieces, call.sink != nullptr);
    } catch (const ShortOfMemory&) {
      if (!can_shrink()) throw;
      while (!in_flight_.empty()) retire_one(call);
      shrink();
      continue;
    }
    in_flight_.push_back(lane);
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
  std::uint64_t room = call.sink ? limits_.records : room_for(front, lane);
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
  Lane& lane = next_done(call.sink != nullptr);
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

// The host makes more plans while launches are in flight, and waits only when it has enough.
void Scheduler::read(const Feed& feed) {
  Backlog backlog;
  const auto is_ready = [](const Lane* lane) { return lane->queue->ready(); };
  try {
    for (bool fed = false; !fed || backlog.size > 0 || !in_flight_.empty();) {
      if (!fed && backlog.size < std::min(limits_.tasks, feed.most_waiting)) {
        const std::vector<Feed::Item> items = feed.more();
        for (const Feed::Item& item : items) backlog.add(item, feed.pilot);
        fed = items.empty();
      } else if (!in_flight_.empty()) {
        retire_one(feed, backlog);
      }
      while (std::ranges::any_of(in_flight_, is_ready)) retire_one(feed, backlog);
      fill_lanes(feed, backlog);
    }
  } catch (...) {
    abandon();
    throw;
  }
}

void Scheduler::fill_lanes(const Feed& feed, Backlog& backlog) {
  while (backlog.size > 0) {
    Lane* lane = free_lane();
    if (lane == nullptr) return;
    auto& [key, items] = *std::ranges::max_element(
        backlog.by_kernel_and_pilot, {}, [](const auto& entry) { return entry.second.size(); });
    const std::uint64_t room = room_for({items.front().plan, 0, 0}, *lane) / feed.samples;
    const auto count = static_cast<std::ptrdiff_t>(
        std::clamp<std::uint64_t>(room, 1, std::min(items.size(), limits_.tasks)));
    lane->items.assign(items.begin(), items.begin() + count);
    for (const Feed::Item& item : lane->items) lane->pieces.push_back({item.plan, 0, feed.samples});
    try {
      if (guard_ != nullptr) guard_->prove_reading(*lane->device, lane->pieces, feed.pilot);
      if (!lane->queue) lane->queue = lane->device->open_queue();
      lane->queue->start_reading(lane->pieces, key.second);
    } catch (const ShortOfMemory&) {
      if (!can_shrink()) throw;
      while (!in_flight_.empty()) retire_one(feed, backlog);
      shrink();
      continue;
    }
    in_flight_.push_back(lane);
    items.erase(items.begin(), items.begin() + count);
    backlog.size -= count;
  }
}

void Scheduler::retire_one(const Feed& feed, Backlog& backlog) {
  Lane& lane = next_done(false);
  const std::span<const Reading> readings = lane.queue->finish_reading();
  for (std::size_t i = 0; i < lane.items.size(); ++i) {
    check_reading(*lane.device, lane.pieces[i], readings[i]);
    if (feed.take(lane.items[i].number, readings[i])) backlog.add(lane.items[i], 0);
  }
  lane.pieces.clear();
}

}  // namespace linpoint::gpu
