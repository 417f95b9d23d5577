#pragma once

#include "backends/gpu/device.hpp"

namespace linpoint::cuda {

std::unique_ptr<gpu::Queue> open_queue(const gpu::Device& device);

}  // namespace linpoint::cuda
