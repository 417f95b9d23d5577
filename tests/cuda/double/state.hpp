#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <set>
#include <vector>

#include "tests/cuda/double/double.hpp"

// The runtime leaves this type undefined.
struct CUstream_st {
  int device = 0;
  std::deque<std::function<void()>> work = {};
  int queries = 0;
};

namespace linpoint::cuda_double {

struct Allocation {
  int device;
  std::vector<std::byte> bytes;
};

struct State {
  ~State();

  Statistics statistics;
  int device = kNoDevice;  ///< the one whose context is current
  cudaError_t last_error = cudaSuccess;
  std::string fault;  ///< of a kernel; as on a GPU, every later call fails
  int launches = 0;
  int pending_launches = 0;

  std::uint64_t next_address = std::uint64_t{0x7D} << 56;
  std::map<std::uint64_t, Allocation> allocations;
  std::map<const std::byte*, std::vector<std::byte>> pinned;
  std::set<cudaStream_t> streams;
  std::map<int, CUstream_st> default_streams;
  std::map<const void*, int> handles;  ///< of the libraries, with their devices
};

State& state();

/// The runtime would make a context on device 0 for a call that needs one and finds none.
int current_device();

/// The variable CUDA_DOUBLE_<name>.
std::string setting(const std::string& name);
long setting(const std::string& name, long otherwise);

void require(bool condition, const std::string& rule);

/// Counts a call, and tells whether it is to fail.
bool fails(const char* call);

/// Remembers an error for cudaGetLastError.
cudaError_t raised(cudaError_t error);

/// Null stands for the default stream of the current device.
CUstream_st& stream_of(cudaStream_t stream);
cudaError_t drain(CUstream_st& stream);

/// Where the host keeps `bytes` bytes at an address of `device`.
std::byte* backing(int device, const void* address, std::size_t bytes);

template <class T>
T* backing(int device, const T* address, std::size_t count) {
  return reinterpret_cast<T*>(
      backing(device, static_cast<const void*>(address), count * sizeof(T)));
}

}  // namespace linpoint::cuda_double
