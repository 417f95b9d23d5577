#pragma once

// The runtime's current device is the driver's current context, which every library in a thread
// shares. cudaGetDevice and cudaSetDevice cannot restore it: where the caller had none, they would
// make a context on device 0. So the driver itself is asked.

#include <cuda.h>
#include <dlfcn.h>

#include "status.hpp"

namespace linpoint::cuda {

/// Returns a function of the driver, which counting the devices has loaded and initialised.
/// cudaGetDriverEntryPoint would do as well, but does not promise to make no context.
template <class Function>
Function* driver_function(const char* name) {
  void* address = dlsym(RTLD_DEFAULT, name);
  if (address == nullptr) {
    static void* const driver = dlopen("libcuda.so.1", RTLD_NOW);
    if (driver != nullptr) address = dlsym(driver, name);
  }
  if (address == nullptr) fail(name, "the driver lacks it", false);
  return reinterpret_cast<Function*>(address);
}

inline void check(CUresult status, const char* call) {
  if (status != CUDA_SUCCESS) fail(call, "driver status " + std::to_string(status), false);
}

/// Gives the calling thread back the context that it had, or none, at the end of a scope.
class CallersContext {
 public:
  CallersContext() {
    static auto* const get = driver_function<decltype(cuCtxGetCurrent)>("cuCtxGetCurrent");
    static auto* const set = driver_function<decltype(cuCtxSetCurrent)>("cuCtxSetCurrent");
    set_ = set;
    check(get(&context_), "cuCtxGetCurrent");
  }
  CallersContext(const CallersContext&) = delete;
  CallersContext& operator=(const CallersContext&) = delete;
  /// This fails only while the driver shuts down.
  ~CallersContext() { static_cast<void>(set_(context_)); }

 private:
  decltype(&cuCtxSetCurrent) set_ = nullptr;
  CUcontext context_ = nullptr;
};

/// Makes a device current for a scope.
class CurrentDevice {
 public:
  explicit CurrentDevice(int number) { LINPOINT_CHECK(cudaSetDevice, number); }

 private:
  CallersContext callers_;
};

}  // namespace linpoint::cuda
