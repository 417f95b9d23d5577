// The runtime's devices, errors and streams.

#include <cuda.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <sstream>
#include <utility>

#include "tests/cuda/double/state.hpp"

using namespace linpoint::cuda_double;

namespace {

/// As in CUDA, the list ends at the first entry that names no device.
std::vector<int> visible_devices() {
  const long count = setting("DEVICES", 2);
  const char* chosen = std::getenv("CUDA_VISIBLE_DEVICES");
  std::istringstream list(chosen != nullptr ? chosen : "0,1,2,3,4,5,6,7");
  std::vector<int> devices;
  for (int device = 0; list >> device && device >= 0 && device < count; list.ignore()) {
    devices.push_back(device);
  }
  return devices;
}

bool exists(int device) { return device >= 0 && std::cmp_less(device, visible_devices().size()); }

bool is_taken(int device) { return visible_devices()[device] == setting("TAKEN", kNoDevice); }

/// The context of device d is the address of element d.
char contexts[8];

}  // namespace

extern "C" {

CUresult cuCtxGetCurrent(CUcontext* pctx) {
  if (fails(__func__)) return CUDA_ERROR_UNKNOWN;
  const int device = state().device;
  *pctx = device == kNoDevice ? nullptr : reinterpret_cast<CUcontext>(&contexts[device]);
  return CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext ctx) {
  state().device =
      ctx == nullptr ? kNoDevice : static_cast<int>(reinterpret_cast<char*>(ctx) - contexts);
  return CUDA_SUCCESS;
}

/// A handle is not the device's number here, since the driver does not promise that.
CUresult cuDeviceGet(CUdevice* device, int ordinal) {
  require(exists(ordinal), "a device's number is below the count");
  if (fails(__func__)) return CUDA_ERROR_UNKNOWN;
  *device = 100 + ordinal;
  return CUDA_SUCCESS;
}

CUresult cuDevicePrimaryCtxGetState(CUdevice dev, unsigned int* flags, int* active) {
  require(exists(dev - 100), "a device's handle comes from cuDeviceGet");
  if (fails(__func__)) return CUDA_ERROR_UNKNOWN;
  *flags = 0;
  *active = state().statistics.contexts.contains(dev - 100) ? 1 : 0;
  return CUDA_SUCCESS;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attr, int device) {
  require(exists(device) && attr == cudaDevAttrComputeMode, "only the compute mode is asked for");
  if (fails(__func__)) return raised(cudaErrorUnknown);
  *value = is_taken(device) ? cudaComputeModeExclusiveProcess : cudaComputeModeDefault;
  return cudaSuccess;
}

cudaError_t cudaDeviceReset() {
  state().statistics.contexts.erase(current_device());
  return cudaSuccess;
}

cudaError_t cudaDriverGetVersion(int* driverVersion) {
  if (fails(__func__)) return raised(cudaErrorUnknown);
  *driverVersion = static_cast<int>(std::max(0L, setting("DRIVER", CUDART_VERSION)));
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  const long driver = setting("DRIVER", CUDART_VERSION);
  if (fails(__func__)) return raised(cudaErrorUnknown);
  if (driver < 0) return raised(cudaErrorStubLibrary);
  if (driver / 1000 < CUDART_VERSION / 1000) return raised(cudaErrorInsufficientDriver);
  if (visible_devices().empty()) return raised(cudaErrorNoDevice);
  *count = static_cast<int>(visible_devices().size());
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* prop, int device) {
  require(exists(device), "a device's number is below the count");
  if (fails(__func__)) return raised(cudaErrorUnknown);
  std::memset(prop, 0xFF, sizeof *prop);
  std::snprintf(prop->name, sizeof prop->name, "Test double %c", 'A' + visible_devices()[device]);
  prop->uuid.bytes[0] = static_cast<char>(visible_devices()[device]);
  prop->major = 8;
  prop->minor = 0;
  prop->multiProcessorCount = 1 + device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  require(exists(device), "a device's number is below the count");
  if (fails(__func__) || is_taken(device)) return raised(cudaErrorDevicesUnavailable);
  use_device(device);
  return cudaSuccess;
}

cudaError_t cudaGetLastError() { return std::exchange(state().last_error, cudaSuccess); }

const char* cudaGetErrorName(cudaError_t error) {
  return error == cudaErrorMemoryAllocation ? "cudaErrorMemoryAllocation" : "cudaErrorOther";
}

const char* cudaGetErrorString(cudaError_t error) {
  if (error == cudaErrorIllegalAddress) return state().fault.c_str();
  return error == cudaErrorMemoryAllocation ? "out of memory" : "an injected failure";
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* pStream, unsigned int flags) {
  require(flags == cudaStreamNonBlocking, "streams do not wait for the default one");
  if (fails(__func__)) return raised(cudaErrorUnknown);
  *pStream = new CUstream_st{current_device()};
  state().streams.insert(*pStream);
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const cudaError_t status = drain(stream_of(stream));
  return fails(__func__) ? raised(cudaErrorLaunchFailure) : status;
}

/// Work takes one query more on each further device.
cudaError_t cudaStreamQuery(cudaStream_t stream) {
  CUstream_st& queue = stream_of(stream);
  if (fails(__func__)) return raised(cudaErrorLaunchFailure);
  if (!queue.work.empty() && ++queue.queries % (queue.device + 2) != 0) return cudaErrorNotReady;
  return drain(queue);
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  require(stream != nullptr && stream_of(stream).work.empty(), "a stream ends with no work left");
  state().streams.erase(stream);
  delete stream;
  return cudaSuccess;
}

}  // extern "C"
