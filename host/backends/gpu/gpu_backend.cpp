#include "backends/gpu/gpu_backend.hpp"

#include <fmt/format.h>

#include "backends/gpu/guard.hpp"
#include "support/algebra.hpp"

namespace linpoint::gpu {
namespace {

std::vector<Device*> addresses(const std::vector<std::unique_ptr<Device>>& devices) {
  std::vector<Device*> list;
  list.reserve(devices.size());
  for (const auto& device : devices) list.push_back(device.get());
  return list;
}

RunInfo describe_gpus(const std::vector<std::unique_ptr<Device>>& devices, std::string notice,
                      int threads) {
  RunInfo info;
  info.backend = "cuda";
  info.threads = threads;
  for (const auto& device : devices) info.devices.push_back(device->name);
  info.notice = std::move(notice);
  return info;
}

}  // namespace

GpuBackend::GpuBackend(OpenGpus gpus, int host_threads, Limits limits)
    : devices_(std::move(gpus.devices)),
      scheduler_(addresses(devices_), limits),
      info_(describe_gpus(devices_, std::move(gpus.notice), host_threads)),
      host_(best_kernel(), info_) {}

std::vector<Tally> GpuBackend::tally(std::span<const Task> tasks, const Advance& advance) {
  for (const auto& device : devices_) check_bits(*device, tasks);
  return scheduler_.tally(tasks, advance);
}

Tally GpuBackend::record(const Task& task, const RecordSink& sink) {
  for (const auto& device : devices_) check_bits(*device, {&task, 1});
  return scheduler_.record(task, sink);
}

Matrix GpuBackend::order_statistics(std::span<const CurveGroup> groups,
                                    std::span<const std::size_t> ranks) {
  const Algebra* algebra = nullptr;
  try {
    algebra = &load_algebra();
  } catch (const Error& error) {
    const std::string notice = fmt::format("The CPU made the bands: {}.", error.what());
    if (!info_.notice.ends_with(notice)) info_.notice += (info_.notice.empty() ? "" : " ") + notice;
    return host_.order_statistics(groups, ranks);
  }
  Matrix statistics = algebra->order_statistics(devices_.front()->number, groups, ranks);

  std::vector<CurveGroup> last_point;
  for (const auto& [templates, coefficients] : groups) {
    last_point.push_back(
        {algebra::transposed(algebra::column(templates.row(templates.rows() - 1))), coefficients});
  }
  check_close(*devices_.front(), statistics.row(statistics.rows() - 1),
              host_.order_statistics(last_point, ranks).values());
  return statistics;
}

void GpuBackend::whiten(std::span<Whitening> problems) {
  if (problems.empty()) return;
  const Algebra* algebra = nullptr;
  try {
    algebra = &load_algebra();
  } catch (const Error& error) {
    throw BackendError(fmt::format(
        "--device-algebra needs cuBLAS and cuSOLVER, but {}; put them on the library path, or "
        "leave the option out",
        error.what()));
  }
  Whitening ours = problems.back();
  algebra->whiten(devices_.front()->number, problems);

  host_.whiten({&ours, 1});
  // A matrix on the edge of being singular may pass on one side alone.
  if (const Whitening& theirs = problems.back(); ours.log_det && theirs.log_det) {
    check_close(*devices_.front(), theirs.columns.values(), ours.columns.values());
  }
}

}  // namespace linpoint::gpu
