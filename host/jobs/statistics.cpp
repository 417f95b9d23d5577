#include "jobs/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace linpoint {
namespace {

/// The error of the scatter comes from the fourth moment, as the medians have long tails.
void add_moments(Performance& performance, const std::vector<double>& medians) {
  const auto n = static_cast<double>(medians.size());
  const double mean = std::accumulate(medians.begin(), medians.end(), 0.0) / n;
  double variance = 0;
  double fourth = 0;
  for (const double median : medians) {
    const double square = (median - mean) * (median - mean);
    variance += square / (n - 1);
    fourth += square * square / n;
  }
  const double scatter = std::sqrt(variance);
  const double noise = (fourth - variance * variance * (n - 3) / (n - 1)) / n;
  performance.mean = {mean, scatter / std::sqrt(n)};
  performance.scatter = {scatter, noise > 0 ? std::sqrt(noise) / (2 * scatter) : 0};
}

/// The rank of a median scatters by √n / 2, whatever the distribution.
Statistic median_with_error(std::vector<double> values) {
  std::ranges::sort(values);
  const auto last = static_cast<double>(values.size() - 1);
  const auto at = [&](double rank) {
    const double below = std::min(std::floor(rank), last - 1);
    const auto i = static_cast<std::size_t>(below);
    return std::lerp(values[i], values[i + 1], rank - below);
  };
  const double spread = std::min(std::sqrt(last + 1), last) / 2;
  return {at(last / 2), (at(last / 2 + spread) - at(last / 2 - spread)) / 2};
}

}  // namespace

Statistic share_of(std::uint64_t hits, std::uint64_t trials) {
  const auto n = static_cast<double>(trials);
  const double share = static_cast<double>(hits) / n;
  return {share, std::sqrt(n * share * (1 - share) + 0.25) / (n + 1)};
}

Performance performance_of(std::span<const MockResult> results, Percentiles MockResult::*estimate,
                           std::optional<double> truth) {
  std::vector<double> medians;
  std::vector<double> errors;
  std::uint64_t held68 = 0;
  std::uint64_t held95 = 0;
  for (const MockResult& result : results) {
    if (!result.detected()) continue;
    const Percentiles& r_lp = result.*estimate;
    medians.push_back(r_lp.median);
    errors.push_back((r_lp.hi68 - r_lp.lo68) / 2);
    if (truth && Interval{r_lp.lo68, r_lp.hi68}.contains(*truth)) ++held68;
    if (truth && Interval{r_lp.lo95, r_lp.hi95}.contains(*truth)) ++held95;
  }
  Performance performance;
  if (medians.size() < 2) return performance;
  add_moments(performance, medians);
  performance.median_error = median_with_error(std::move(errors));
  if (truth) {
    performance.bias = {performance.mean->value - *truth, performance.mean->error};
    performance.coverage68 = share_of(held68, medians.size());
    performance.coverage95 = share_of(held95, medians.size());
  }
  return performance;
}

}  // namespace linpoint
