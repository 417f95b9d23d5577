#include "tests/cuda/double/state.hpp"

#include <cstdio>
#include <cstdlib>
#include <utility>

namespace linpoint::cuda_double {
namespace {

void require_nothing_held(const State& s) {
  require(s.allocations.empty() && s.pinned.empty(), "all memory is freed");
  require(s.streams.empty() && s.handles.empty(), "all streams and handles are destroyed");
}

}  // namespace

State::~State() { require_nothing_held(*this); }

State& state() {
  static State the_state;
  return the_state;
}

int current_device() {
  require(state().device != kNoDevice, "a device is chosen before it is used");
  return state().device;
}

void use_device(int device) {
  state().device = device;
  state().statistics.contexts.insert(device);
}

int device_in_use() { return state().device; }

const Statistics& statistics() { return state().statistics; }

Statistics restart() {
  State& s = state();
  require_nothing_held(s);
  s.device = kNoDevice;
  s.launches = s.pending_launches = 0;
  s.last_error = cudaSuccess;
  s.fault.clear();
  return std::exchange(s.statistics, {});
}

std::string setting(const std::string& name) {
  const char* value = std::getenv(("CUDA_DOUBLE_" + name).c_str());
  return value == nullptr ? "" : value;
}

long setting(const std::string& name, long otherwise) {
  return setting(name).empty() ? otherwise : std::stol(setting(name));
}

void require(bool condition, const std::string& rule) {
  if (condition) return;
  std::fprintf(stderr, "CUDA is misused. The rule: %s.\n", rule.c_str());
  std::abort();
}

bool fails(const char* call) {
  Statistics& counted = state().statistics;
  if (++counted.calls != setting("FAIL", 0)) return false;
  counted.failed_call = call;
  return true;
}

cudaError_t raised(cudaError_t error) { return state().last_error = error; }

CUstream_st& stream_of(cudaStream_t stream) {
  State& s = state();
  if (stream == nullptr)
    return s.default_streams.try_emplace(s.device, CUstream_st{s.device}).first->second;
  require(s.streams.contains(stream), "a stream is used only while it exists");
  return *stream;
}

cudaError_t drain(CUstream_st& stream) {
  for (; !stream.work.empty(); stream.work.pop_front()) stream.work.front()();
  return state().fault.empty() ? cudaSuccess : raised(cudaErrorIllegalAddress);
}

std::byte* backing(int device, const void* address, std::size_t bytes) {
  auto& allocations = state().allocations;
  const auto start = reinterpret_cast<std::uint64_t>(address);
  auto entry = allocations.upper_bound(start);
  require(entry != allocations.begin(), "a device address comes from cudaMalloc");
  auto& [base, allocation] = *--entry;
  require(start - base + bytes <= allocation.bytes.size(), "an access stays in its allocation");
  require(allocation.device == device, "memory is used on its own device");
  return allocation.bytes.data() + (start - base);
}

}  // namespace linpoint::cuda_double
