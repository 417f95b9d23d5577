#pragma once

#include <string>

namespace linpoint {

struct SelftestReport {
  std::string text;
  bool passed = true;
};

/// Runs the known answers on each instruction set and each GPU of this machine.
SelftestReport selftest(bool require_gpu);

}  // namespace linpoint
