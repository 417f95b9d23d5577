// Which GPUs a run touches, and how it leaves the process that called it.

#include "backends/sampler.hpp"
#include "linpoint/fit.hpp"
#include "tests/cuda/fixture.hpp"

namespace linpoint::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Neighbour : public OnTheDouble {
 protected:
  Neighbour() { set("THREADS", 32); }
  void sample(Backend& backend) const {
    EXPECT_TRUE(backend.tally({&task_, 1}, {}) == scalar_tallies({&task_, 1}));
  }

  const Plan plan_ = mixed_plan(3);
  const Task task_{&plan_, 0, 900};
};

TEST_F(Neighbour, ADefaultFitMakesNoCallToCuda) {
  FitOptions options;
  options.model.smearing = 8.3;
  RunOptions run;
  run.threads = 1;
  const RunInfo info = fit(example_measurement(), options, run).run;
  EXPECT_EQ(info.backend, "cpu");
  EXPECT_THAT(info.notice, HasSubstr("No GPU was sought"));
  EXPECT_EQ(cuda_double::restart().calls, 0);
}

TEST_F(Neighbour, AutoWeighsTheJobAgainstTheThreadsAndSaysWhy) {
  const double weight = core_seconds({random_posterior(5, 1)}, {.samples = 1'000'000'000});
  RunOptions run;
  run.threads = 64;
  EXPECT_EQ(Sampler(run, open_backend, weight).info().backend, "cpu");
  run.threads = 2;
  const RunInfo info = Sampler(run, open_backend, weight).info();
  EXPECT_EQ(info.backend, "cuda");
  EXPECT_THAT(info.notice, HasSubstr("A GPU was chosen: the CPU would sample for about"));
  set("DRIVER", 0);
  EXPECT_EQ(Sampler(run, open_backend, weight).info().notice,
            "No GPU was used: no NVIDIA driver is installed.");
}

TEST_F(Neighbour, TheCallersDeviceIsCurrentAgainEvenInACallback) {
  for (const int callers : {cuda_double::kNoDevice, 0}) {
    if (callers != cuda_double::kNoDevice) cuda_double::use_device(callers);
    const auto check = [&](auto&&...) { EXPECT_EQ(cuda_double::device_in_use(), callers); };
    auto backend = gpus({1});
    check();
    backend->tally({&task_, 1}, check);
    backend->record(task_, check);
    const CurveGroup group{Matrix(1, 1, 1), Matrix(2, 1, 1)};
    const std::size_t rank = 0;
    backend->order_statistics({&group, 1}, {&rank, 1});
    backend.reset();
    check();
    EXPECT_EQ(cuda_double::restart().contexts.contains(0), callers == 0);
  }
}

TEST_F(Neighbour, OpensMoreGpusOnlyAfterWaitingForTheFirst) {
  for (const double patience : {1e9, 0.0}) {
    // The double keeps the host waiting on its later devices.
    set("DEVICES", 4);
    set("NO_IMAGE", 0);
    set_variable("CUDA_VISIBLE_DEVICES", "0,1,2");
    {
      gpu::GpuBackend backend(gpu::open_gpus({}, gpu::Opening::as_needed), 1,
                              {.samples = 32, .patience = patience});
      sample(backend);
      EXPECT_EQ(backend.info().devices.size(), patience > 0 ? 1 : 2);
      EXPECT_EQ(backend.info().notice.ends_with("did not call for GPU 2."), patience > 0);
    }
    const cuda_double::Statistics statistics = cuda_double::restart();
    EXPECT_EQ(statistics.contexts, (patience > 0 ? std::set{1} : std::set{1, 2}));
    EXPECT_EQ(statistics.launches.size(), statistics.contexts.size());
  }
}

TEST_F(Neighbour, KeepsTheCallersContextOnAGpuThatItCannotUse) {
  set("NO_IMAGE", 0);
  cuda_double::use_device(0);
  EXPECT_EQ(gpu::open_gpus({}).devices.size(), 1);
  EXPECT_THAT(cuda_double::restart().contexts, ElementsAre(0, 1));
}

TEST_F(Neighbour, LeavesOutAGpuThatAnotherProcessHasToItself) {
  set("TAKEN", 0);
  const RunInfo info = gpus({})->info();
  EXPECT_THAT(info.devices, ElementsAre(HasSubstr("1: Test double B")));
  EXPECT_THAT(info.notice, HasSubstr("exclusive-process mode"));
  EXPECT_THAT(error_of<BackendError>([] { gpus({0}); }), HasSubstr("exclusive-process mode"));
}

TEST_F(Neighbour, TellsGpusApartWithoutOpeningThem) {
  const std::vector<std::string> both = gpu::identify_gpus();
  ASSERT_EQ(both.size(), 2);
  EXPECT_NE(both[0], both[1]);
  set_variable("CUDA_VISIBLE_DEVICES", "1");
  EXPECT_THAT(gpu::identify_gpus(), ElementsAre(both[1]));
  EXPECT_TRUE(cuda_double::restart().contexts.empty());
}

TEST_F(Neighbour, RunsTheGuardOnceForEachKernelAndDevice) {
  const auto backend = gpus({0});
  for (int round = 0; round < 5; ++round) sample(*backend);
  EXPECT_EQ(cuda_double::statistics().launches.at(0), 2 + 5);
  const Plan other = mixed_plan(4);
  const Task task{&other, 0, 10};
  backend->tally({&task, 1}, {});
  EXPECT_EQ(cuda_double::statistics().launches.at(0), 2 + 5 + 2 + 1);
}

}  // namespace
}  // namespace linpoint::test
