#pragma once

#include <algorithm>
#include <chrono>
#include <string>

#include "backends/pilot.hpp"
#include "sampling/backend.hpp"
#include "sampling/sample_file.hpp"

namespace linpoint {

/// The plan of a mixture under a user's options. Each `stream` has its own random numbers.
inline Plan plan_of(const std::vector<CurvePosterior>& posteriors, const SamplingOptions& options,
                    std::uint32_t stream = 0) {
  // For the few samples of a mock, a full pilot run would be a fifth of the work.
  const std::size_t pilot = std::clamp<std::uint64_t>(options.samples / 64, 256, kPilotSamples);
  // The test for joined cells costs a component what it saves in so many samples. The series always
  // takes it, since it settles the bits of their released samples.
  constexpr std::uint64_t kSamplesPerTest = 2000;
  const bool may_join =
      posteriors.front().loadings.empty() || options.samples >= kSamplesPerTest * posteriors.size();
  return make_plan(posteriors, options.precision, {options.seed, stream}, options.draws, pilot,
                   may_join);
}

/// Throws BackendError if the backend that is named is unavailable, and InputError for bad options.
std::unique_ptr<Backend> open_backend(const RunOptions& options);

using BackendOpener = std::function<std::unique_ptr<Backend>(const RunOptions&)>;

/// A backend at work for one run: it reports progress and keeps the time.
class Sampler {
 public:
  /// Throws as open_backend() does.
  explicit Sampler(const RunOptions& options, const BackendOpener& open = open_backend);

  /// Samples a task. If `path` is not empty, the samples are streamed to that .npy file, a row
  /// each: r_dip, r_peak and r_LP (NaN without a feature), the coefficients, and `derived`.
  Estimate estimate(const Task& task, const std::string& path = {},
                    const DerivedColumns& derived = {});

  /// Tells the user's callback of a call's progress, and throws Interrupted if it says to stop.
  Advance advance(std::uint64_t total) const;

  Backend& backend() { return *backend_; }
  RunInfo info() const;

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  RunOptions options_;
  std::unique_ptr<Backend> backend_;
};

}  // namespace linpoint
