#include "jobs/ensemble.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "backends/cpu/host_backend.hpp"
#include "backends/sampler.hpp"
#include "jobs/anisotropy.hpp"
#include "jobs/checks.hpp"
#include "jobs/ensemble_options.hpp"
#include "linpoint/error.hpp"
#include "sampling/estimate.hpp"
#include "support/parallel.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// Up to so many samples, one thread is done with a mock in about a millisecond.
constexpr std::uint64_t kFewSamples = 1 << 17;

HostBackend one_thread() { return {best_kernel(), RunInfo()}; }

FitSetup set_up_ensemble(const EnsembleOptions& options, const MockStack& stack) {
  validate(options);
  FitSetup setup = set_up_fit(options.fit, stack.mean);
  if (!setup.binning.placed()) {
    io::refuse(
        "--bin-weights: an ensemble needs weights that are not negative, in bins that each lie at "
        "the separation that the mocks give it; fit other bins one measurement at a time");
  }
  if (options.simulate) warn_of_defaults(options.fit.fiducial.theory, setup.fiducial.warnings);
  return setup;
}

Percentiles limits_of(const std::optional<Summary>& summary) {
  return summary ? static_cast<const Percentiles&>(*summary) : Percentiles{NAN, NAN, NAN, NAN, NAN};
}

}  // namespace

MockRows& MockRows::operator+=(const MockRows& later) {
  results.insert(results.end(), later.results.begin(), later.results.end());
  faults.insert(later.faults.begin(), later.faults.end());
  return *this;
}

/// A mock on its way. It has a plan from its fit until its result is complete.
struct Ensemble::Mock {
  MockResult result;
  std::string fault;
  std::vector<Whitening> whitened;
  std::optional<Calibration> calibration;
  std::optional<Plan> plan;
  std::optional<CurveMixture> mixture;  ///< of multipoles
};

Ensemble::Ensemble(const MockStack& stack, const EnsembleOptions& options)
    : stack_(stack),
      options_(options),
      setup_(set_up_ensemble(options, stack)),
      source_(stack, options, setup_),
      fitter_(source_, setup_, options.device_algebra) {}

void Ensemble::fit_mock(Mock& mock) const {
  const std::uint32_t index = mock.result.index;
  try {
    FittedMock fitted = fitter_.fit(index, std::exchange(mock.whitened, {}));
    mock.result.degree = fitted.degree;
    mock.result.chi2 = fitted.chi2;
    mock.calibration = std::move(fitted.calibration);
    mock.result.log_odds = fitted.log_odds;
    mock.plan = plan_of(fitted.mixture.posteriors, setup_.options.sampling, index);
    if (fitted.mixture.anisotropic()) mock.mixture = std::move(fitted.mixture);
  } catch (const InputError& error) {
    mock.fault = error.what();
  }
}

void Ensemble::finish(Mock& mock, const Tally& tally, Backend& backend,
                      const Advance& advance) const {
  const Task task{&mock.plan.value(), 0, samples_each()};
  const Estimate estimate =
      reported(summarise_tally(task, tally, backend, advance), setup_.options);
  MockResult& result = mock.result;
  result.feature_fraction = estimate.feature_fraction();
  result.r_lp = result.uncalibrated = limits_of(estimate.r_lp);
  if (mock.calibration && estimate.r_lp) result.r_lp = (*mock.calibration)(result.uncalibrated);
  result.r_dip = limits_of(estimate.r_dip);
  result.r_peak = limits_of(estimate.r_peak);
  if (mock.mixture) {
    AlphaSamples alphas = draw_alphas(*mock.mixture, task, setup_.fiducial.ruler(), backend);
    result.alpha_perp = percentiles_of(alphas.perp);
    result.alpha_par = percentiles_of(alphas.par);
  }
  mock.mixture.reset();
  mock.plan.reset();
}

/// A mock stays on one thread from its fit to its row, and so its tally in that core's cache.
void Ensemble::sample_apart(std::span<Mock> mocks, int threads, const Advance& advance) const {
  parallel_for(mocks.size(), threads, [&](std::uint64_t i, int thread) {
    if (thread == 0) advance(i);
    Mock& mock = mocks[i];
    fit_mock(mock);
    if (!mock.plan) return;
    Tally tally;
    best_kernel().run({&*mock.plan, 0, samples_each()}, tally, nullptr);
    HostBackend host = one_thread();
    finish(mock, tally, host, {});
  });
}

/// The backend gets all the mocks in one call, so that a GPU has many in each launch.
void Ensemble::sample_together(std::span<Mock> mocks, Backend& backend,
                               const Advance& advance) const {
  const int threads = backend.info().threads;
  parallel_for(mocks.size(), threads, [&](std::uint64_t i, int /*thread*/) { fit_mock(mocks[i]); });
  std::vector<Mock*> planned;
  std::vector<Task> tasks;
  for (Mock& mock : mocks) {
    if (!mock.plan) continue;
    planned.push_back(&mock);
    tasks.push_back({&*mock.plan, 0, samples_each()});
  }
  if (tasks.empty()) return;
  const std::vector<Tally> tallies =
      backend.tally(tasks, [&](std::uint64_t done) { advance(done / samples_each()); });

  // A zoomed pass has the same bits anywhere, and a short one is not worth a launch.
  const bool few = samples_each() <= kFewSamples;
  const Advance alive = [&](std::uint64_t /*done*/) { advance(mocks.size()); };
  parallel_for(tasks.size(), few ? threads : 1, [&](std::uint64_t i, int /*thread*/) {
    HostBackend host = one_thread();
    finish(*planned[i], tallies[i], few ? host : backend, few ? Advance() : alive);
  });
}

void Ensemble::whiten_on(Backend& backend, std::span<Mock> mocks) const {
  parallel_for(mocks.size(), backend.info().threads, [&](std::uint64_t i, int /*thread*/) {
    mocks[i].whitened = fitter_.problems(mocks[i].result.index);
  });
  for (std::size_t range = 0; range < mocks.front().whitened.size(); ++range) {
    std::vector<Whitening> problems;
    for (Mock& mock : mocks) problems.push_back(std::move(mock.whitened[range]));
    backend.whiten(problems);
    for (std::size_t i = 0; i < mocks.size(); ++i) {
      mocks[i].whitened[range] = std::move(problems[i]);
    }
  }
}

MockRows Ensemble::rows(std::uint64_t first, std::uint64_t count, Backend& backend,
                        const Advance& advance) const {
  const RunInfo info = backend.info();
  const bool apart = info.backend == "cpu" && samples_each() <= kFewSamples;
  // Enough to keep every thread and GPU busy, in at most about 256 MB.
  const std::uint64_t batch = std::clamp<std::uint64_t>(
      (std::uint64_t{1} << 28) / (sizeof(Tally) + fitter_.bytes_each(options_.device_algebra)), 1,
      4096);

  MockRows rows;
  rows.results.reserve(count);
  for (std::uint64_t done = 0; done < count; done += batch) {
    std::vector<Mock> mocks;
    for (std::uint64_t index = first + done; index < first + std::min(done + batch, count);
         ++index) {
      if (const auto fault = source_.faults().find(index); fault != source_.faults().end()) {
        rows.faults.insert(*fault);
      } else {
        mocks.emplace_back().result.index = static_cast<std::uint32_t>(index);
      }
    }
    if (mocks.empty()) continue;
    if (options_.device_algebra) whiten_on(backend, mocks);
    const Advance report = [&](std::uint64_t more) { advance(done + more); };
    if (apart) {
      sample_apart(mocks, info.threads, report);
    } else {
      sample_together(mocks, backend, report);
    }
    for (const Mock& mock : mocks) {
      if (mock.fault.empty()) {
        rows.results.push_back(mock.result);
      } else {
        rows.faults.emplace(mock.result.index, mock.fault);
      }
    }
  }
  return rows;
}

Plan Ensemble::plan_of_mean() const {
  const ModelFitter& models = fitter_.models();
  const CurveMixture mixture(models.list().basis, models.fit(models.observe()).components,
                             setup_.options.window, setup_.fiducial.frame);
  return plan_of(mixture.posteriors, setup_.options.sampling);
}

void refuse_saved_samples(const RunOptions& run) {
  if (run.save_samples.empty()) return;
  throw InputError("--save-samples is for one measurement; leave it out of an ensemble");
}

EnsembleResult ensemble(const MockStack& stack, const EnsembleOptions& options,
                        const RunOptions& run) {
  refuse_saved_samples(run);
  const Ensemble mocks(stack, options);
  Sampler sampler(run);
  EnsembleResult result =
      mocks.sum_up(mocks.rows(0, mocks.count(), sampler.backend(), sampler.advance(mocks.count())));
  result.run = sampler.info();
  return result;
}

}  // namespace linpoint
