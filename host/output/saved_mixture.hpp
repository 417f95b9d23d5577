#pragma once

#include <functional>
#include <span>

#include "jobs/mixture.hpp"
#include "sampling/records.hpp"
#include "support/json.hpp"

namespace linpoint {

/// What a saved fit sampled.
struct SavedMixture {
  /// Throws InputError or Json::exception.
  SavedMixture(const Json& fit, const std::string& file);

  /// Hands the first `count` samples to `take` in order, each as a row of --save-samples.
  using Take = std::function<void(const Records&, std::size_t i, std::span<const double> row)>;
  void draw(std::uint64_t count, const RunOptions& run, const Take& take) const;

  CurveMixture mixture;
  Plan plan;
};

}  // namespace linpoint
