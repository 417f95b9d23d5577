#include <memory>

#include "backends/selftest.hpp"
#include "cli/commands.hpp"
#include "cli/outputs.hpp"

namespace linpoint::cli {

Command selftest_command() {
  const auto require_gpu = std::make_shared<bool>(false);
  return {"selftest",
          "Check every backend on this machine against known answers, and time it",
          "Examples:\n"
          "  linpoint selftest\n"
          "  linpoint selftest --require-gpu > report.txt",
          {{"--require-gpu", "", require_gpu.get(), "Fail if there is no GPU to check"}},
          [require_gpu] {
            const SelftestReport report = selftest(*require_gpu);
            ResultOutput("").deliver("", report.text, {});
            return report.passed ? kSuccess : kBackendFailed;
          },
          /*takes_config=*/false};
}

}  // namespace linpoint::cli
