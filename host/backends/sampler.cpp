#include "backends/sampler.hpp"

#include "linpoint/error.hpp"
#include "sampling/estimate.hpp"

namespace linpoint {

Sampler::Sampler(const RunOptions& options, const BackendOpener& open)
    : options_(options), backend_(open(options)) {}

Estimate Sampler::estimate(const Task& task, const std::string& path,
                           const DerivedColumns& derived) {
  const Advance report = advance(task.count);
  if (path.empty())
    return summarise(task, backend_->tally({&task, 1}, report).front(), *backend_, report);

  SampleFile file(path, task, derived);
  const Tally tally = backend_->record(task, [&](const Records& records) {
    file.append(records);
    report(records.first + records.count - task.first);
  });
  Estimate estimate = summarise(task, tally, *backend_, report);
  file.commit();
  return estimate;
}

Advance Sampler::advance(std::uint64_t total) const {
  return [this, total](std::uint64_t done) {
    if (options_.progress && !options_.progress(done, total)) throw Interrupted();
  };
}

RunInfo Sampler::info() const {
  RunInfo info = backend_->info();
  info.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  info.saved_samples = options_.save_samples;
  return info;
}

}  // namespace linpoint
