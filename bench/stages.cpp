// The vectorised kernel on one thread, run as far as each of its stages. "normals" is the limit:
// the rate at which the deviates alone are drawn.
//
//   stages_bench [--benchmark_...] [XI COV LO HI]

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include "backends/cpu/kernel.hpp"
#include "backends/pilot.hpp"
#include "jobs/mixture.hpp"
#include "tests/support/posteriors.hpp"

namespace {

using namespace linpoint;

void register_stages(const Kernel& kernel, const std::string& model, const Plan& plan) {
  constexpr std::int64_t kSamples = 1 << 16;
  constexpr std::pair<const char*, Stage> kStages[] = {{"bits", Stage::bits},
                                                       {"normals", Stage::normals},
                                                       {"slopes", Stage::slopes},
                                                       {"roots", Stage::roots},
                                                       {"counts", Stage::counts}};
  for (const auto& stage : kStages) {
    const std::string name =
        fmt::format("{}/{}/{}/{}", kernel.instruction_set,
                    plan.precision == Precision::single ? "single" : "double", model, stage.first);
    benchmark::RegisterBenchmark(name.c_str(), [=](benchmark::State& state) {
      std::uint64_t first = 0;
      while (state.KeepRunningBatch(kSamples)) {
        kernel.rehearse({&plan, first += kSamples, kSamples}, stage.second);
      }
    });
  }
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  Measurement measurement = test::example_measurement();
  Interval range{60, 130};
  if (argc == 5) {
    ReadOptions files;
    files.xi = argv[1];
    files.cov = argv[2];
    measurement = read_measurement(files);
    range = {std::stod(argv[3]), std::stod(argv[4])};
  } else if (benchmark::ReportUnrecognizedArguments(argc, argv)) {
    return 2;
  }
  FitOptions options;
  options.data.range = range;
  options.model.basis = Basis::lcdm;
  const auto lcdm = fit_models(measurement, set_up_fit(options, measurement)).mixture.posteriors;
  for (const Kernel& kernel : simd_kernels()) {
    for (const Precision precision : {Precision::single, Precision::double_}) {
      for (const int degree : {3, 5, 7, 10, 14}) {
        const CurvePosterior posterior = test::fitted_posterior(measurement, range, degree);
        register_stages(kernel, std::to_string(degree), make_plan({posterior}, precision, {}));
      }
      register_stages(kernel, "lcdm", make_plan(lcdm, precision, {}));
    }
  }
  benchmark::RunSpecifiedBenchmarks();
}
