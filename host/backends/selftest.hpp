#pragma once

#include <string>
#include <vector>

namespace linpoint {

struct SelftestReport {
  std::string text;
  bool passed = true;
  std::vector<std::string> untested = {};  ///< what this machine or installation lacks
};

/// Runs the known answers on each instruction set and each GPU of this machine, and times them.
SelftestReport selftest(bool require_gpu);

}  // namespace linpoint
