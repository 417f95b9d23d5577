// The runtime's allocations and copies.

#include <algorithm>
#include <cstring>

#include "tests/cuda/double/state.hpp"

using namespace linpoint::cuda_double;

namespace {

constexpr std::byte kPoisonByte{0xFF};

void require_pinned(const void* address, std::size_t count) {
  const auto* start = static_cast<const std::byte*>(address);
  const bool found = std::ranges::any_of(state().pinned, [&](const auto& entry) {
    return entry.first <= start && start + count <= entry.first + entry.second.size();
  });
  require(found, "an asynchronous copy uses pinned memory, which outlives it");
}

void copy(int device, void* to, const void* from, std::size_t count, cudaMemcpyKind kind) {
  if (kind == cudaMemcpyHostToDevice) {
    std::memcpy(backing(device, static_cast<const void*>(to), count), from, count);
  } else {
    require(kind == cudaMemcpyDeviceToHost, "a copy names its direction");
    std::memcpy(to, backing(device, from, count), count);
    state().statistics.downloaded += count;
  }
}

}  // namespace

extern "C" {

cudaError_t cudaMalloc(void** devPtr, size_t size) {
  State& s = state();
  if (fails(__func__)) return raised(cudaErrorUnknown);
  std::size_t used = size;
  for (const auto& [address, allocation] : s.allocations) {
    if (allocation.device == s.device) used += allocation.bytes.size();
  }
  if (used > static_cast<std::size_t>(setting("MEMORY", 1L << 30))) {
    ++s.statistics.refused_allocations;
    return raised(cudaErrorMemoryAllocation);
  }
  s.allocations[s.next_address] = {current_device(), std::vector(size, kPoisonByte)};
  std::memcpy(devPtr, &s.next_address, sizeof s.next_address);
  s.next_address += std::uint64_t{1} << 36;
  return cudaSuccess;
}

cudaError_t cudaFree(void* devPtr) {
  const cudaError_t status = drain(stream_of(nullptr));
  require(state().allocations.erase(reinterpret_cast<std::uint64_t>(devPtr)) == 1,
          "cudaFree takes what cudaMalloc gave, once");
  return status;
}

cudaError_t cudaMallocHost(void** ptr, size_t size) {
  if (fails(__func__)) return raised(cudaErrorUnknown);
  std::vector bytes(size, kPoisonByte);
  std::byte* address = bytes.data();
  state().pinned[address] = std::move(bytes);
  *ptr = address;
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* ptr) {
  require(state().pinned.erase(static_cast<std::byte*>(ptr)) == 1,
          "cudaFreeHost takes what cudaMallocHost gave, once");
  return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void* devPtr, int value, size_t count, cudaStream_t stream) {
  if (fails(__func__)) return raised(cudaErrorUnknown);
  stream_of(stream).work.emplace_back([=, device = stream_of(stream).device] {
    std::memset(backing(device, static_cast<const void*>(devPtr), count), value, count);
  });
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* dst, const void* src, size_t count, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  if (fails(__func__)) return raised(cudaErrorUnknown);
  const void* host = kind == cudaMemcpyHostToDevice ? src : dst;
  require_pinned(host, count);
  if (kind == cudaMemcpyDeviceToHost) std::memset(dst, static_cast<int>(kPoisonByte), count);
  const std::string before(static_cast<const char*>(host), count);
  stream_of(stream).work.emplace_back([=, device = stream_of(stream).device] {
    require_pinned(host, count);
    require(std::memcmp(before.data(), host, count) == 0, "the host leaves a copy's memory alone");
    copy(device, dst, src, count, kind);
  });
  return cudaSuccess;
}

cudaError_t cudaMemcpy2D(void* dst, size_t dpitch, const void* src, size_t spitch, size_t width,
                         size_t height, cudaMemcpyKind kind) {
  require(width <= dpitch && width <= spitch, "a row fits its pitch");
  if (fails(__func__)) return raised(cudaErrorUnknown);
  const cudaError_t status = drain(stream_of(nullptr));
  for (std::size_t row = 0; row < height; ++row) {
    copy(state().device, static_cast<char*>(dst) + row * dpitch,
         static_cast<const char*>(src) + row * spitch, width, kind);
  }
  return status;
}

cudaError_t cudaMemcpy(void* dst, const void* src, size_t count, cudaMemcpyKind kind) {
  return cudaMemcpy2D(dst, count, src, count, count, 1, kind);
}

}  // extern "C"
