#include <fmt/format.h>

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

std::vector<std::string> identify_gpus() {
  try {
    const Runtime& runtime = load_runtime();
    std::vector<std::string> names(runtime.count_devices());
    for (std::size_t i = 0; i < names.size(); ++i) names[i] = runtime.identify(static_cast<int>(i));
    return names;
  } catch (const BackendError&) {
    return {};
  }
}

void OpenGpus::open_more(std::size_t count) {
  for (const std::size_t wanted = devices.size() + count; devices.size() < wanted && !spare.empty();
       spare.erase(spare.begin())) {
    try {
      devices.push_back(load_runtime().open_device(spare.front()));
    } catch (const BackendError& error) {
      failures.emplace_back(error.what());
    }
  }
}

OpenGpus open_gpus(const std::vector<int>& numbers, Opening opening) {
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
  }
  for (const int number : numbers) gpus.devices.push_back(runtime.open_device(number));
  if (!numbers.empty()) return gpus;

  for (int number = 0; number < count; ++number) gpus.spare.push_back(number);
  gpus.open_more(opening == Opening::at_once ? count : 1);
  if (gpus.devices.empty()) throw BackendError(gpus.failures.front());
  return gpus;
}

}  // namespace linpoint::gpu
