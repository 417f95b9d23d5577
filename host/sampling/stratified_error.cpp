#include "sampling/stratified_error.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace linpoint {
namespace {

using Lengths = std::array<std::vector<double>, detail::kQuantities>;

Lengths pilot_lengths(const Plan& plan, std::size_t count, Backend& backend) {
  Lengths lengths;
  backend.record({&plan, 0, count}, [&](const Records& records) {
    for (std::size_t i = 0; i < records.count; ++i) {
      const double dip = records.length(detail::kDipField, i);
      const double peak = records.length(detail::kPeakField, i);
      lengths[detail::kDip].push_back(dip);
      lengths[detail::kPeak].push_back(peak);
      lengths[detail::kLinearPoint].push_back((dip + peak) / 2);
    }
  });
  return lengths;
}

/// The variance of one sample's pull on a percentile that stratifying leaves: half the mean square
/// difference between twins. One more is counted, so that a short pilot errs on the high side.
double unstratified_variance(std::span<const double> first, std::span<const double> second,
                             double percentile, double level) {
  const auto pull = [&](double r) { return std::isnan(r) ? 0 : (r < percentile ? 1 : 0) - level; };
  double squares = 1;
  for (std::size_t i = 0; i < first.size(); ++i) {
    const double difference = pull(first[i]) - pull(second[i]);
    squares += difference * difference;
  }
  return squares / 2 / static_cast<double>(first.size());
}

/// What the lattice itself adds to that. Of n points, about √n lie near enough to a percentile's
/// contour to fall either way; more in a mixture, whose components each get the lattice in runs.
/// The factors are fitted to the scatter between seeds.
double lattice_variance(const Task& task) {
  double total = 0;
  double roots = 0;
  for (const CurvePosterior& posterior : task.plan->posteriors) {
    total += posterior.weight;
    roots += std::sqrt(posterior.weight);
  }
  const double factor = task.plan->mixture.size == 1 ? 0.15 : 0.5;
  return factor * roots / std::sqrt(total * static_cast<double>(task.count));
}

}  // namespace

void rescale_for_stratified_draws(const Task& task, Estimate& estimate, Backend& backend) {
  // Twins share their point of the lattice and their component, and no other random number.
  Plan twin = *task.plan;
  twin.mixture.stream.seed = ~twin.mixture.stream.seed;
  const std::size_t count = std::clamp<std::uint64_t>(task.count / 8, 1 << 10, 1 << 16);
  const Lengths first = pilot_lengths(*task.plan, count, backend);
  const Lengths second = pilot_lengths(twin, count, backend);
  const double lattice = lattice_variance(task);

  const std::array summaries{&*estimate.r_dip, &*estimate.r_peak, &*estimate.r_lp};
  for (int q = 0; q < detail::kQuantities; ++q) {
    for (const auto& [member, level] : {std::pair{&Percentiles::lo95, 0.025},
                                        {&Percentiles::lo68, 0.16},
                                        {&Percentiles::median, 0.5},
                                        {&Percentiles::hi68, 0.84},
                                        {&Percentiles::hi95, 0.975}}) {
      const double left = unstratified_variance(first[q], second[q], summaries[q]->*member, level);
      const double whole = level * (1 - level) * estimate.feature_fraction();
      summaries[q]->monte_carlo_error.*member *= std::sqrt(std::min(1.0, (left + lattice) / whole));
    }
  }
}

}  // namespace linpoint
