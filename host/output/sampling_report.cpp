#include "output/sampling_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace linpoint {
namespace {

/// Two significant figures of the error, and two decimals at least for an error below 10.
int decimals_for(const Percentiles& values) {
  const double half_width = (values.hi68 - values.lo68) / 2;
  if (!(half_width > 0)) return 2;
  return std::clamp(1 - static_cast<int>(std::floor(std::log10(half_width))),
                    half_width < 10 ? 2 : 0, 6);
}

}  // namespace

void to_json(Json& json, const Percentiles& percentiles) {
  json["median"] = percentiles.median;
  json["lo68"] = percentiles.lo68;
  json["hi68"] = percentiles.hi68;
  json["lo95"] = percentiles.lo95;
  json["hi95"] = percentiles.hi95;
}

void to_json(Json& json, const Summary& summary) {
  to_json(json, static_cast<const Percentiles&>(summary));
  json["mean"] = summary.mean;
  json["std"] = summary.std;
  json["monte_carlo_error"] = summary.monte_carlo_error;
}

void to_json(Json& json, const Histogram& histogram) {
  json["edges"] = histogram.edges;
  json["counts"] = histogram.counts;
}

void to_json(Json& json, const Estimate& estimate) {
  json["samples"] = estimate.samples;
  json["samples_with_feature"] = estimate.with_feature;
  json["feature_fraction"] = estimate.feature_fraction();
  json["r_lp"] = or_null(estimate.r_lp);
  json["r_peak"] = or_null(estimate.r_peak);
  json["r_dip"] = or_null(estimate.r_dip);
  json["r_lp_histogram"] = estimate.r_lp ? Json(estimate.r_lp_histogram) : Json();
}

void to_json(Json& json, const Band& band) {
  json["mean"] = band.mean;
  json["median"] = band.median;
  json["lo68"] = band.lo68;
  json["hi68"] = band.hi68;
  json["lo95"] = band.lo95;
  json["hi95"] = band.hi95;
}

void to_json(Json& json, const Curves& curves) {
  json["samples"] = curves.samples;
  json["r"] = curves.r;
  json["xi_linear"] = curves.linear;
  json["xi"] = curves.observed;
  for (std::size_t i = 0; i < curves.multipoles.size(); ++i) {
    json[fmt::format("xi_{}", 2 * i + 2)] = curves.multipoles[i];
  }
}

void to_json(Json& json, const RunInfo& run) {
  const auto text_or_null = [](const std::string& text) {
    return text.empty() ? Json() : Json(text);
  };
  json["backend"] = run.backend;
  json["instruction_set"] = text_or_null(run.instruction_set);
  json["threads"] = run.threads;
  json["ranks"] = run.ranks;
  json["devices"] = run.devices;
  json["notice"] = text_or_null(run.notice);
  json["saved_samples"] = text_or_null(run.saved_samples);
  json["seconds"] = run.seconds;
  json["version"] = version();
}

std::string with_limits(const Percentiles& summary) {
  return fmt::format("{0:.{3}f} (+{1:.{3}f}, -{2:.{3}f})", summary.median,
                     summary.hi68 - summary.median, summary.median - summary.lo68,
                     decimals_for(summary));
}

std::string limits_line(std::string_view name, const Percentiles& summary) {
  const std::size_t width = 34 - std::min<std::size_t>(name.size(), 34);
  return fmt::format("  {0} {1:>{5}}   {2:.{4}f} to {3:.{4}f}\n", name, with_limits(summary),
                     summary.lo95, summary.hi95, decimals_for(summary), width);
}

std::string estimate_lines(const Estimate& estimate, std::string_view unit) {
  if (!estimate.r_lp) return "No sample has a dip followed by a peak.\n";
  std::string text =
      fmt::format("  {:<10} {:>24}   {}\n", unit, "median and 68% limits", "95% limits");
  text += limits_line("r_dip", *estimate.r_dip) + limits_line("r_peak", *estimate.r_peak) +
          limits_line("r_LP", *estimate.r_lp);
  return text + fmt::format(
                    "  {:.2f}% of {} samples have a feature; the median of r_LP has a Monte Carlo "
                    "error of {:.1g}\n",
                    100 * estimate.feature_fraction(), estimate.samples,
                    estimate.r_lp->monte_carlo_error.median);
}

std::string run_lines(const RunInfo& run) {
  std::string where = fmt::format("{}", fmt::join(run.devices, ", "));
  if (run.devices.empty()) {
    where = fmt::format("{}, {} thread{}", run.instruction_set, run.threads,
                        run.threads == 1 ? "" : "s");
  }
  if (run.ranks > 1) {
    where = run.devices.empty() ? fmt::format("{} ranks; rank 0 has {}", run.ranks, where)
                                : fmt::format("{} ranks, {} GPUs", run.ranks, run.devices.size());
  }
  std::string text = fmt::format("Backend {} ({}), {:.3g} s\n", run.backend, where, run.seconds);
  if (!run.notice.empty()) text += fmt::format("  {}\n", run.notice);
  return text;
}

}  // namespace linpoint
