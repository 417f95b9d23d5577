#pragma once

#include <functional>
#include <span>

#include "jobs/mixture.hpp"
#include "sampling/records.hpp"
#include "support/json.hpp"

namespace linpoint {

/// The --window of a saved fit.
std::optional<Interval> saved_window(const Json& fit);

/// What a saved fit sampled.
struct SavedMixture {
  /// Throws InputError or Json::exception.
  SavedMixture(const Json& fit, const std::string& file);

  /// Hands the first `count` samples to `take` in order, each as a row of --save-samples.
  using Take = std::function<void(const Records&, std::size_t i, std::span<const double> row)>;
  void draw(std::uint64_t count, const RunOptions& run, const Take& take) const;

  /// The names of a row's columns after r_dip, r_peak and r_lp: the coefficients, and for the lcdm
  /// basis `ruler`, and with multipoles `alpha_ap`.
  std::vector<std::string> names() const;
  std::size_t coefficient_count() const { return sample_columns(plan) - 3; }

  /// −ln of the joint density of a sample's component and its coefficients.
  double minus_log_posterior(const Records& records, std::size_t i,
                             std::span<const double> row) const;

  CurveMixture mixture;
  Plan plan;
};

}  // namespace linpoint
