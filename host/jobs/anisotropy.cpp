#include "jobs/anisotropy.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>

#include "sampling/monte_carlo_error.hpp"

namespace linpoint {
namespace {

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double covariance_of(std::span<const double> x, std::span<const double> y) {
  const double x_mean = mean_of(x);
  const double y_mean = mean_of(y);
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum += (x[i] - x_mean) * (y[i] - y_mean);
  return sum / static_cast<double>(x.size() - 1);
}

Summary summary_of(std::vector<double> values, const Percentiles& monte_carlo_error) {
  const double mean = mean_of(values);
  const double deviation = std::sqrt(covariance_of(values, values));
  return {percentiles_of(values), mean, deviation, monte_carlo_error};
}

std::vector<double> alpha_ap_of(const AlphaSamples& samples) {
  std::vector<double> ratios(samples.par.size());
  std::ranges::transform(samples.par, samples.perp, ratios.begin(), std::divides());
  return ratios;
}

/// In a Gaussian the 95% limits lie 1.97 times the 68% half-width from the median, and the standard
/// deviation equals that half-width. A covariance would mislead if either is over 10% off.
bool looks_gaussian(const Summary& summary) {
  constexpr double kTolerance = 0.1;
  const double sigma = summary.half_width();
  const auto near = [&](double found, double noise, double sigmas) {
    return std::abs(found - sigmas * sigma) <= kTolerance * sigmas * sigma + 2 * noise;
  };
  const Percentiles& noise = summary.monte_carlo_error;
  return near(summary.hi95 - summary.median, noise.hi95, 1.97) &&
         near(summary.median - summary.lo95, noise.lo95, 1.97) && near(summary.std, noise.hi68, 1);
}

/// Equal bins that reach as far beyond the 95% limits as those lie from the median.
std::vector<double> edges_around(const Summary& summary) {
  constexpr int kBins = 48;
  const double least = 1e-6 * summary.median;
  const double lo = 2 * summary.lo95 - summary.median - least;
  const double hi = 2 * summary.hi95 - summary.median + least;
  std::vector<double> edges;
  for (int i = 0; i <= kBins; ++i)
    edges.push_back(std::lerp(lo, hi, static_cast<double>(i) / kBins));
  return edges;
}

void count_jointly(const AlphaSamples& samples, Anisotropy& found) {
  found.perp_edges = edges_around(found.alpha_perp);
  found.par_edges = edges_around(found.alpha_par);
  found.counts = Matrix(found.perp_edges.size() - 1, found.par_edges.size() - 1);
  const auto bin_of = [](const std::vector<double>& edges,
                         double value) -> std::optional<std::size_t> {
    const double share = (value - edges.front()) / (edges.back() - edges.front());
    if (!(share >= 0 && share < 1)) return {};
    return std::min(static_cast<std::size_t>(share * static_cast<double>(edges.size() - 1)),
                    edges.size() - 2);
  };
  for (std::size_t i = 0; i < samples.perp.size(); ++i) {
    const auto row = bin_of(found.perp_edges, samples.perp[i]);
    const auto column = bin_of(found.par_edges, samples.par[i]);
    if (row && column) ++found.counts(*row, *column);
  }
}

}  // namespace

void AlphaSamples::add(const CurveMixture& mixture, const Records& records, double ruler) {
  drawn += records.count;
  const std::size_t first = mixture.first_anisotropic();
  std::array<double, detail::kGroupSize> derivatives{};
  std::array<double, detail::kGroupSize> amplitudes{};
  // The samples of a group share their component.
  for (std::size_t begin = 0, size = 0; begin < records.count; begin += size) {
    size = std::min<std::size_t>(detail::kGroupSize - (records.first + begin) % detail::kGroupSize,
                                 records.count - begin);
    records.coefficient(first, begin, std::span(derivatives).first(size));
    records.coefficient(first + 1, begin, std::span(amplitudes).first(size));
    const std::size_t origin = records.origin(begin);
    const Interval window = records.posterior(begin).window;
    for (std::size_t n = 0; n < size; ++n) {
      if (!records.has_feature(begin + n)) {
        if (keeps_gaps) {
          perp.push_back(NAN);
          par.push_back(NAN);
        }
        continue;
      }
      const double root = std::exp(mixture.log_alpha_ap(origin, derivatives[n], amplitudes[n]) / 3);
      const double alpha = 2 * ruler /
                           (length_at(window, records.at(detail::kDipField, begin + n)) +
                            length_at(window, records.at(detail::kPeakField, begin + n)));
      perp.push_back(alpha / root);
      par.push_back(alpha * root * root);
    }
  }
}

Percentiles percentiles_of(std::span<double> values) {
  Percentiles found{NAN, NAN, NAN, NAN, NAN};
  if (values.empty()) return found;
  // The median halves the values, and each further limit lies in a part of one half.
  const auto select = [&](double level, auto from, auto to) {
    const auto nth = values.begin() + std::lround(level * static_cast<double>(values.size() - 1));
    if (nth >= from && nth < to) std::nth_element(from, nth, to);
    return nth;
  };
  const auto median = select(0.5, values.begin(), values.end());
  const auto lo68 = select(0.16, values.begin(), median);
  const auto hi68 = select(0.84, median + 1, values.end());
  const auto lo95 = select(0.025, values.begin(), lo68);
  const auto hi95 = select(0.975, hi68 + 1, values.end());
  return {*median, *lo68, *hi68, *lo95, *hi95};
}

std::optional<Anisotropy> anisotropy_of(const CurveMixture& mixture, const Task& task, double ruler,
                                        const Theory& theory, Backend& backend) {
  const auto draw = [&](const Task& part, bool keeps_gaps) {
    AlphaSamples drawn;
    drawn.keeps_gaps = keeps_gaps;
    backend.record(part, [&](const Records& records) { drawn.add(mixture, records, ruler); });
    return drawn;
  };
  const Task capped{task.plan, task.first, std::min(task.count, kMostAlphaSamples)};
  const AlphaSamples samples = draw(capped, false);
  if (samples.perp.size() < 2) return {};
  const AlphaSamples pilot = draw({task.plan, 0, kMixturePilot}, true);
  Anisotropy found;
  found.samples = samples.drawn;
  found.alpha_perp = summary_of(samples.perp, monte_carlo_errors(capped, pilot.perp));
  found.alpha_par = summary_of(samples.par, monte_carlo_errors(capped, pilot.par));
  found.alpha_ap = summary_of(alpha_ap_of(samples), monte_carlo_errors(capped, alpha_ap_of(pilot)));
  found.correlation =
      covariance_of(samples.perp, samples.par) / (found.alpha_perp.std * found.alpha_par.std);
  found.gaussian = looks_gaussian(found.alpha_perp) && looks_gaussian(found.alpha_par) &&
                   looks_gaussian(found.alpha_ap);
  count_jointly(samples, found);
  if (const Background& background = theory.background; background.d_m > 0) {
    found.d_m_over_r_d = scaled_summary(found.alpha_perp, background.d_m / theory.sound_horizon);
    found.d_h_over_r_d = scaled_summary(found.alpha_par, background.d_h / theory.sound_horizon);
  }
  return found;
}

Summary scaled_summary(const Summary& summary, double factor) {
  return {scaled(summary, factor), summary.mean * factor, summary.std * factor,
          scaled(summary.monte_carlo_error, factor)};
}

}  // namespace linpoint
