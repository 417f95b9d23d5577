// Finds and opens devices, and says why when there is none to use.

#include <cstdlib>

#include "current_device.hpp"
#include "launch.hpp"
#include "queue.hpp"
#include "status.hpp"
#include "support/module.hpp"

namespace linpoint::cuda {
namespace {

std::string version_text(int version) {
  return std::to_string(version / 1000) + '.' + std::to_string(version % 1000 / 10);
}

int driver_version() {
  int driver = 0;
  LINPOINT_CHECK(cudaDriverGetVersion, &driver);
  return driver;
}

std::string describe_versions() {
  return "it supports CUDA " + version_text(driver_version()) + ", and linpoint was built with " +
         version_text(CUDART_VERSION);
}

[[noreturn]] void explain_driver() {
  if (driver_version() == 0) throw BackendError("no NVIDIA driver is installed");
  throw BackendError("the NVIDIA driver is too old: " + describe_versions() +
                     "; update the driver, or build with an older toolkit");
}

int count_devices() {
  int count = 0;  // a call that fails does not write it
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaErrorInsufficientDriver) explain_driver();
  if (status == cudaErrorStubLibrary) {
    throw BackendError(
        "no NVIDIA driver was loaded, only the toolkit's stub of it; take the stubs folder off "
        "LD_LIBRARY_PATH");
  }
  if (status != cudaErrorNoDevice) check(status, "cudaGetDeviceCount");
  if (status == cudaErrorNoDevice || count == 0) {
    const char* visible = std::getenv("CUDA_VISIBLE_DEVICES");
    throw BackendError(
        "the NVIDIA driver finds no device" +
        (visible != nullptr ? " with CUDA_VISIBLE_DEVICES='" + std::string(visible) + "'" : ""));
  }
  return count;
}

std::string identify(int number) {
  cudaDeviceProp properties{};
  LINPOINT_CHECK(cudaGetDeviceProperties, &properties, number);
  std::string name;
  for (const unsigned char byte : properties.uuid.bytes) name += std::to_string(byte) + '.';
  return name;
}

/// Whether anything in this process has already made the device's primary context.
bool has_context(int number) {
  CUdevice device = 0;
  check(driver_function<decltype(cuDeviceGet)>("cuDeviceGet")(&device, number), "cuDeviceGet");
  unsigned flags = 0;
  int active = 0;
  constexpr const char* kCall = "cuDevicePrimaryCtxGetState";
  check(driver_function<decltype(cuDevicePrimaryCtxGetState)>(kCall)(device, &flags, &active),
        kCall);
  return active != 0;
}

/// Makes a device current, which gives it a context if it has none.
void enter(int number, const std::string& name) {
  const cudaError_t status = cudaSetDevice(number);
  if (status == cudaErrorDevicesUnavailable) {
    static_cast<void>(cudaGetLastError());
    int mode = cudaComputeModeDefault;
    LINPOINT_CHECK(cudaDeviceGetAttribute, &mode, cudaDevAttrComputeMode, number);
    if (mode == cudaComputeModeExclusiveProcess) {
      throw BackendError("GPU " + name +
                         " is in exclusive-process mode, and another process has it; start no "
                         "more processes or ranks on a node than it has GPUs");
    }
    if (mode == cudaComputeModeProhibited) {
      throw BackendError("GPU " + name + " is in a compute mode that prohibits all work");
    }
  }
  check(status, ("opening device " + name).c_str());
}

class CudaDevice : public gpu::Device {
 public:
  explicit CudaDevice(int index) {
    cudaDeviceProp properties{};
    LINPOINT_CHECK(cudaGetDeviceProperties, &properties, index);
    const std::string architecture = std::to_string(10 * properties.major + properties.minor);
    number = index;
    name = std::to_string(index) + ": " + properties.name + " (sm_" + architecture + ")";
    multiprocessors = properties.multiProcessorCount;

    const CallersContext callers;
    const bool had_context = has_context(index);
    enter(index, name);
    cudaFuncAttributes attributes{};
    const cudaError_t status =
        cudaFuncGetAttributes(&attributes, sampling_kernel(false, detail::kLowestDegree));
    // A reset would destroy what another library holds there, so only a new context is given up.
    if (status != cudaSuccess && !had_context) static_cast<void>(cudaDeviceReset());
    if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorInvalidDeviceFunction ||
        status == cudaErrorUnsupportedPtxVersion) {
      static_cast<void>(cudaGetLastError());
      throw BackendError("this build has no kernel image for GPU " + name +
                         "; build with -DCMAKE_CUDA_ARCHITECTURES=" + architecture +
                         " and a toolkit that supports it");
    }
    check(status, ("loading the kernels on device " + name).c_str());
  }

  std::unique_ptr<gpu::Queue> open_queue() override { return cuda::open_queue(*this); }
};

std::unique_ptr<gpu::Device> open_device(int number) {
  return std::make_unique<CudaDevice>(number);
}

}  // namespace

LINPOINT_EXPORT const gpu::Runtime linpoint_gpu_runtime{count_devices, open_device, identify,
                                                        describe_versions};

}  // namespace linpoint::cuda
