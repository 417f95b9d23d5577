#include "data/conversion.hpp"

#include <cmath>

#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// After division by s², errors below this share of ξ suggest that the covariance was of ξ already.
constexpr double kTinyError = 3e-4;

void mix_covariance(Measurement& data, const Mixing& mixing) {
  data.covariance = mixed_covariance(data.covariance, mixing);
  data.deviations = mixed_rows(data.deviations, mixing);
  data.variance = mixed_variance(data.variance, mixing);
}

std::vector<double> covariance_errors(const Measurement& data) {
  std::vector<double> errors(has_covariance(data) ? data.s.size() : 0);
  for (std::size_t bin = 0; bin < errors.size(); ++bin) {
    errors[bin] = std::sqrt(variance_at(data, bin));
  }
  return errors;
}

/// The median of |a / b|; NaN if either is empty.
double usual_ratio(std::vector<double> a, const std::vector<double>& b) {
  if (b.empty()) a.clear();
  for (std::size_t bin = 0; bin < a.size(); ++bin) a[bin] = std::abs(a[bin] / b[bin]);
  return median_of(std::move(a));
}

void remove_s_squared(Measurement& data, Matrix& mocks, bool from_xi, bool from_covariance) {
  Mixing division = picking(index_range(data.s.size()));
  for (std::size_t bin = 0; bin < division.size(); ++bin) {
    division[bin][0].weight = 1 / (data.s[bin] * data.s[bin]);
  }
  if (from_xi) {
    data.xi = mixed(data.xi, division);
    data.error = mixed(data.error, division);
    mocks = mixed_rows(mocks, division);
    data.sources[0].description += "; divided by s^2";
  }
  if (!from_covariance || !has_covariance(data)) return;
  mix_covariance(data, division);
  data.sources[1].description += "; of s^2 xi";
  if (const double share = usual_ratio(covariance_errors(data), data.xi); share < kTinyError) {
    data.warnings.push_back(
        text("as the covariance of s^2 xi, {} gives errors of only {:.1e} of xi; if it is that of "
             "xi, give --cov-quantity xi",
             data.sources[1].path, share));
  }
}

void scale_to_mean(Measurement& data, std::uint64_t realisations) {
  if (realisations == 1 || !has_covariance(data)) return;
  const auto count = static_cast<double>(realisations);
  // The error column may be that of the mean, or that of one realisation like the covariance.
  if (usual_ratio(data.error, covariance_errors(data)) > std::pow(count, -0.25)) {
    for (double& value : data.error) value /= std::sqrt(count);
  }
  for (double& value : data.covariance.values()) value /= count;
  for (double& value : data.variance) value /= count;
  for (double& value : data.deviations.values()) value /= std::sqrt(count);
  data.sources[1].description += text("; divided by {} realisations", realisations);
}

/// Weights each bin by the volume of its shell, as its pairs are. A merged bin that would hold an
/// empty one, or span a gap, has no terms.
Mixing shell_weights(const Measurement& data, const std::vector<Interval>& edges,
                     std::size_t factor) {
  const std::vector<double> errors = covariance_errors(data);
  Mixing mixing(data.s.size() / factor);
  for (std::size_t merged = 0; merged < mixing.size(); ++merged) {
    double volume = 0;
    for (const std::size_t bin : index_range(factor, merged * factor)) {
      const auto [lo, hi] = edges[bin];
      const bool empty = (!errors.empty() && errors[bin] == 0) ||
                         (!data.error.empty() && data.error[bin] == 0 && data.xi[bin] == 0);
      if (empty || (bin % factor > 0 && std::abs(lo - edges[bin - 1].hi) > 0.05 * (hi - lo))) {
        mixing[merged].clear();
        break;
      }
      mixing[merged].push_back({bin, hi * hi * hi - lo * lo * lo});
      volume += mixing[merged].back().weight;
    }
    for (Term& term : mixing[merged]) term.weight /= volume;
  }
  return mixing;
}

void rebin(Measurement& data, Matrix& mocks, std::size_t factor, const std::string& file) {
  if (factor == 1) return;
  if (data.s.size() / factor < kMinFitBins) {
    refuse("--rebin {} leaves {} of the {} bins of {}, and a fit needs at least {}; lower it",
           factor, data.s.size() / factor, data.s.size(), file, kMinFitBins);
  }
  const std::vector<Interval> edges = Axis{data.s, data.edges}.extents();
  const Mixing mixing = shell_weights(data, edges, factor);
  const std::size_t left_over = data.s.size() % factor;

  // Centres give the centre of the merged bin, and mean separations its mean separation.
  bool centred = true;
  for (std::size_t bin = 0; bin < data.edges.size(); ++bin) {
    centred = centred && std::abs(data.s[bin] - middle_of(edges[bin])) <
                             1e-3 * (edges[bin].hi - edges[bin].lo);
  }
  const std::vector<double> errors_before = mixed(covariance_errors(data), mixing);
  data.s = mixed(data.s, mixing);
  data.edges.clear();
  Indices firsts;
  for (std::size_t bin = 0; bin < mixing.size(); ++bin) {
    firsts.push_back(bin * factor);
    data.edges.push_back({edges[bin * factor].lo, edges[(bin + 1) * factor - 1].hi});
    if (centred || mixing[bin].empty()) data.s[bin] = middle_of(data.edges[bin]);
  }
  data.xi = mixed(data.xi, mixing);
  data.lines = picked(data.lines, firsts);
  mocks = mixed_rows(mocks, mixing);
  mix_covariance(data, mixing);

  // Only the covariance knows how far the errors of merged bins fall.
  const std::vector<double> errors_after = covariance_errors(data);
  data.error = errors_after.empty() ? std::vector<double>() : mixed(data.error, mixing);
  for (std::size_t bin = 0; bin < data.error.size(); ++bin) {
    data.error[bin] *= errors_after[bin] / errors_before[bin];
  }
  data.sources[0].description +=
      text("; merged by {} into {}{}", factor, describe_bins(data.s),
           left_over > 0 ? text(", without the last {}", left_over) : "");
}

}  // namespace

void convert(Measurement& data, Matrix& mocks, const Curve& curve, Quantity covariance_quantity,
             const ReadOptions& options) {
  remove_s_squared(data, mocks, curve.quantity == Quantity::s2_xi,
                   covariance_quantity == Quantity::s2_xi);
  scale_to_mean(data, options.realisations);
  rebin(data, mocks, options.rebin, curve.file);
  if (options.input_unit == LengthUnit::mpc) {
    const double h = options.h.value_or(1);
    for (double& s : data.s) s *= h;
    for (Interval& edges : data.edges) edges = {edges.lo * h, edges.hi * h};
    data.sources[0].description += text("; from Mpc to Mpc/h with h = {:g}", h);
  }
  if (data.covariance.empty() && has_covariance(data) && data.s.size() <= kMaxDenseBins) {
    data.covariance = covariance_at(data, index_range(data.s.size()));
    data.variance.clear();
    data.deviations = {};
  }
}

}  // namespace linpoint::io
