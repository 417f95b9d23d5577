#include "backends/selftest.hpp"

#include <fmt/format.h>
#include <sys/utsname.h>

#include "backends/gpu/gpu_backend.hpp"
#include "backends/known_answers.hpp"

namespace linpoint {
namespace {

using Failures = std::vector<std::string>;

void note(SelftestReport& report, const std::string& name, const std::string& outcome) {
  report.text += fmt::format("  {:<44} {}\n", name, outcome);
}

void run_check(SelftestReport& report, const std::string& name,
               const std::function<Failures()>& check) {
  Failures failures;
  try {
    failures = check();
  } catch (const Error& error) {
    failures = {error.what()};
  }
  note(report, name, failures.empty() ? "passed" : "FAILED");
  for (const std::string& failure : failures) report.text += fmt::format("      {}\n", failure);
  report.passed = report.passed && failures.empty();
}

/// Problems whose answers are small integers.
Failures failed_algebra(Backend& backend) {
  const auto matrix = [](std::size_t rows, std::initializer_list<double> values) {
    Matrix made(rows, values.size() / rows);
    std::ranges::copy(values, made.values().begin());
    return made;
  };
  const auto close = [](const Matrix& a, const Matrix& b) {
    return std::ranges::equal(a.values(), b.values(),
                              [](double x, double y) { return std::abs(x - y) < 1e-12; });
  };
  Failures failures;
  const Matrix columns = matrix(2, {2, 4, 6, 4, 8, 12});
  std::vector<Whitening> problems{{matrix(2, {4, 2, 2, 10}), columns},
                                  {matrix(2, {1, 2, 2, 1}), columns}};
  backend.whiten(problems);
  if (!close(problems[0].columns, matrix(2, {1, 2, 3, 1, 2, 3})) || problems[1].log_det) {
    failures.emplace_back("the batched factorisation is wrong");
  }
  const CurveGroup group{matrix(2, {1, 2, 3, -1}), matrix(3, {5, 1, 0, 2, 1, 0})};
  constexpr std::size_t kRanks[] = {0, 2};
  if (!close(backend.order_statistics({&group, 1}, kRanks), matrix(2, {1, 7, -2, 14}))) {
    failures.emplace_back("the percentiles of curves are wrong");
  }
  return failures;
}

void check_gpu(SelftestReport& report, int number) {
  gpu::GpuBackend backend(gpu::open_gpus({number}), 1);
  const std::string name = "GPU " + backend.info().devices.front();
  run_check(report, name, [&] { return failed_known_answers(backend); });
  try {
    gpu::load_algebra();
  } catch (const Error& error) {
    return note(report, "  with cuBLAS and cuSOLVER", fmt::format("absent: {}", error.what()));
  }
  run_check(report, "  with cuBLAS and cuSOLVER", [&] { return failed_algebra(backend); });
}

void check_gpus(SelftestReport& report, bool required) {
  int count = 0;
  try {
    count = gpu::load_runtime().count_devices();
    note(report, "NVIDIA driver", gpu::load_runtime().describe());
  } catch (const BackendError& error) {
    note(report, "GPU", fmt::format("{}: {}", required ? "FAILED" : "absent", error.what()));
    report.passed = report.passed && !required;
  }
  for (int number = 0; number < count; ++number) {
    try {
      check_gpu(report, number);
    } catch (const BackendError& error) {
      run_check(report, fmt::format("GPU {}", number), [&] { return Failures{error.what()}; });
    }
  }
}

}  // namespace

SelftestReport selftest(bool require_gpu) {
  utsname system{};
  uname(&system);
  SelftestReport report{fmt::format("linpoint {}, built by compiler {}, on {} {} {}\n", version(),
                                    __VERSION__, system.sysname, system.release, system.machine)};
  run_check(report, "Philox", [] {
    return philox_gives_published_answers() ? Failures{} : Failures{"not the published answers"};
  });
  std::vector<Kernel> kernels = simd_kernels();
  kernels.insert(kernels.begin(), scalar_kernel());
  for (const Kernel& kernel : kernels) {
    HostBackend backend(kernel, {});
    run_check(report, fmt::format("CPU, {}", kernel.instruction_set),
              [&] { return failed_known_answers(backend); });
  }
  check_gpus(report, require_gpu);
  report.text += report.passed ? "All that is present passed.\n"
                               : "Some checks FAILED. Please send us this report.\n";
  return report;
}

}  // namespace linpoint
