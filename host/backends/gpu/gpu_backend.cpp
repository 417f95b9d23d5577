#include "backends/gpu/gpu_backend.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "support/algebra.hpp"

namespace linpoint::gpu {
namespace {

std::vector<Device*> addresses(std::span<const std::unique_ptr<Device>> devices) {
  std::vector<Device*> list;
  list.reserve(devices.size());
  for (const auto& device : devices) list.push_back(device.get());
  return list;
}

RunInfo with_threads(int threads) {
  RunInfo info;
  info.threads = threads;
  return info;
}

}  // namespace

GpuBackend::GpuBackend(OpenGpus gpus, int host_threads, Limits limits)
    : gpus_(std::move(gpus)),
      scheduler_(addresses(gpus_.devices), limits, &guard_, [this] { return open_more(); }),
      host_(best_kernel(), with_threads(host_threads)) {}

/// Doubles the number of devices, as far as there are any.
std::vector<Device*> GpuBackend::open_more() {
  const std::size_t before = gpus_.devices.size();
  gpus_.open_more(before);
  return addresses(std::span(gpus_.devices).subspan(before));
}

RunInfo GpuBackend::info() const {
  RunInfo info = with_threads(host_.info().threads);
  info.backend = "cuda";
  for (const auto& device : gpus_.devices) info.devices.push_back(device->name);
  std::vector<std::string> notices;
  if (!gpus_.failures.empty()) {
    notices.push_back(fmt::format("Left out: {}.", fmt::join(gpus_.failures, "; ")));
  }
  if (!gpus_.spare.empty()) {
    notices.push_back(
        fmt::format("The work did not call for GPU {}.", fmt::join(gpus_.spare, ", ")));
  }
  if (!bands_notice_.empty()) notices.push_back(bands_notice_);
  info.notice = fmt::format("{}", fmt::join(notices, " "));
  return info;
}

std::vector<Tally> GpuBackend::tally(std::span<const Task> tasks, const Advance& advance) {
  return scheduler_.tally(tasks, advance);
}

Tally GpuBackend::record(const Task& task, const RecordSink& sink) {
  return scheduler_.record(task, sink);
}

bool GpuBackend::read(const Feed& feed) {
  scheduler_.read(feed);
  return true;
}

Matrix GpuBackend::order_statistics(std::span<const CurveGroup> groups,
                                    std::span<const std::size_t> ranks) {
  const Algebra* algebra = nullptr;
  try {
    algebra = &load_algebra();
  } catch (const Error& error) {
    bands_notice_ = fmt::format("The CPU made the bands: {}.", error.what());
    return host_.order_statistics(groups, ranks);
  }
  Matrix statistics = algebra->order_statistics(gpus_.devices.front()->number, groups, ranks);

  std::vector<CurveGroup> last_point;
  for (const auto& [templates, coefficients] : groups) {
    last_point.push_back(
        {algebra::transposed(algebra::column(templates.row(templates.rows() - 1))), coefficients});
  }
  check_close(*gpus_.devices.front(), statistics.row(statistics.rows() - 1),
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
  algebra->whiten(gpus_.devices.front()->number, problems);

  host_.whiten({&ours, 1});
  // A matrix on the edge of being singular may pass on one side alone.
  if (const Whitening& theirs = problems.back(); ours.log_det && theirs.log_det) {
    check_close(*gpus_.devices.front(), theirs.columns.values(), ours.columns.values());
  }
}

}  // namespace linpoint::gpu
