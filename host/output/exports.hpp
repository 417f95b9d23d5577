#pragma once

// Files for other programs, from a saved fit. They are named after `root`, and none appears
// unless all can be opened. All of these throw InputError.

#include <cstdint>
#include <string>
#include <vector>

#include "linpoint/sampling.hpp"
#include "output/saved_result.hpp"

namespace linpoint {

struct Exported {
  std::vector<std::string> paths;
  std::vector<std::string> warnings;
};

inline constexpr std::uint64_t kDefaultChainSamples = 100'000;

/// A GetDist chain of those among the first `samples` samples that have a feature.
Exported export_getdist(const SavedResult& fit, const std::string& root, std::uint64_t samples,
                        const RunOptions& run);

/// A Gaussian and a tabulated likelihood of D_V/r_d for Cobaya's bao.generic, each with its YAML.
Exported export_cobaya(const SavedResult& fit, const std::string& root);

}  // namespace linpoint
