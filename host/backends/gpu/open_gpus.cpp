#include <fmt/format.h>
#include <fmt/ranges.h>

#include "backends/gpu/gpu_backend.hpp"
#include "support/module.hpp"

namespace linpoint::gpu {

const Runtime& load_runtime() {
  try {
    return *static_cast<const Runtime*>(load_module("linpoint_cuda", "linpoint_gpu_runtime"));
  } catch (const Error& error) {
    throw BackendError(fmt::format(
        "this installation has no CUDA backend ({}); build it where nvcc is found", error.what()));
  }
}

const Algebra& load_algebra() {
  return *static_cast<const Algebra*>(load_module("linpoint_cuda_algebra", "linpoint_gpu_algebra"));
}

int count_gpus() {
  try {
    return load_runtime().count_devices();
  } catch (const BackendError&) {
    return 0;
  }
}

OpenGpus open_gpus(const std::vector<int>& numbers) {
  const Runtime& runtime = load_runtime();
  const int count = runtime.count_devices();
  OpenGpus gpus;
  for (const int number : numbers) {
    if (number >= count) {
      throw BackendError(fmt::format(
          "--device is {}, but the visible GPUs end at {}; they are numbered from 0, after "
          "CUDA_VISIBLE_DEVICES has chosen them",
          number, count - 1));
    }
    gpus.devices.push_back(runtime.open_device(number));
  }
  if (!numbers.empty()) return gpus;

  std::vector<std::string> failures;
  for (int number = 0; number < count; ++number) {
    try {
      gpus.devices.push_back(runtime.open_device(number));
    } catch (const BackendError& error) {
      failures.emplace_back(error.what());
    }
  }
  if (gpus.devices.empty()) throw BackendError(failures.front());
  if (!failures.empty()) gpus.notice = fmt::format("Left out: {}.", fmt::join(failures, "; "));
  return gpus;
}

}  // namespace linpoint::gpu
