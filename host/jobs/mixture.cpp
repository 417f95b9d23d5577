#include "jobs/mixture.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/calibration.hpp"
#include "jobs/fit_options.hpp"
#include "model/family.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

void add_component(CurveMixture& mixture, const Model& model, const Selection& bins,
                   const FitOptions& options, const Frame& frame) {
  const Templates functions = templates_of(options.model);
  const Interval window = window_of(options);
  const double unit = frame.to_result;
  mixture.components.push_back({model.degree, options.data.range, bins.data.s.size(),
                                functions.smearing, 1, model.posterior.mean,
                                model.posterior.factor});
  mixture.templates.push_back(
      {unit * functions.centre, unit * functions.scale, unit * functions.smearing});
  mixture.posteriors.push_back({model.posterior.mean,
                                model.posterior.factor,
                                unit * functions.centre,
                                unit * functions.scale,
                                {unit * window.lo, unit * window.hi}});
}

std::vector<double> ends_or(std::vector<double> ends, double fallback) {
  if (ends.empty()) ends.push_back(fallback);
  std::ranges::sort(ends);
  return ends;
}

/// By ascending start, and then end.
std::vector<Interval> ranges_of(const FitOptions& options) {
  std::vector<Interval> ranges;
  for (const double lo : ends_or(options.averaging.range_starts, options.data.range.lo)) {
    for (const double hi : ends_or(options.averaging.range_ends, options.data.range.hi)) {
      ranges.push_back({lo, hi});
    }
  }
  return ranges;
}

Selection bins_of_range(const Measurement& measurement, const DataOptions& options) {
  try {
    return select_bins(measurement, options);
  } catch (const InputError& error) {
    io::refuse("among the ranges of --range-starts and --range-ends: {}", error.what());
  }
}

void set_weights(CurveMixture& mixture, const std::vector<double>& log_weights) {
  const double largest = std::ranges::max(log_weights);
  double total = 0;
  for (const double log_weight : log_weights) total += std::exp(log_weight - largest);
  for (std::size_t i = 0; i < log_weights.size(); ++i) {
    mixture.components[i].weight = std::exp(log_weights[i] - largest) / total;
    mixture.posteriors[i].weight = mixture.components[i].weight;
  }
}

}  // namespace

FitSetup set_up_fit(const FitOptions& options) {
  FitSetup setup{options, {}};
  setup.fiducial = settle_fiducial(options.fiducial, setup.options.model, "--basis polynomial");
  validate(setup.options);
  if (options.calibrate) settle_calibration(setup);
  return setup;
}

Matrix design_of(const Selection& bins, const ModelOptions& options) {
  const auto at = [&](std::span<const double> separations) {
    return templates_of(options).at(separations, candidate_degrees(options).hi);
  };
  return options.bin_average ? bin_averages(bins.data.edges, at) : at(bins.data.s);
}

void widen_for_mocks(Posterior& posterior, const Selection& bins) {
  const double stretch = std::sqrt(bins.posterior_scale(posterior.mean.size()));
  for (double& value : posterior.factor.values()) value *= stretch;
}

ModelFamily fit_selection(const Selection& bins, const ModelOptions& options) {
  ModelFamily family =
      fit_family(whiten(bins.covariance_factor, design_of(bins, options), bins.data.xi), options);
  for (Model& model : family.models) widen_for_mocks(model.posterior, bins);
  return family;
}

std::vector<RangeBins> averaged_ranges(const Measurement& measurement, const FitOptions& options,
                                       std::vector<std::string>& warnings) {
  std::vector<RangeBins> ranges;
  DataOptions data = options.data;
  for (const Interval range : ranges_of(options)) {
    data.range = range;
    Selection bins = bins_of_range(measurement, data);
    const auto same = [&](const RangeBins& seen) { return seen.bins.data.s == bins.data.s; };
    if (std::ranges::any_of(ranges, same)) continue;
    for (const std::string& warning : bins.data.warnings) {
      if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
    }
    ranges.push_back({range, std::move(bins)});
  }
  return ranges;
}

std::vector<SmearingNode> averaged_smearings(const FitOptions& options) {
  return smearing_nodes(templates_of(options.model).smearing,
                        options.averaging.smearing_error.value_or(0),
                        options.averaging.smearing_nodes);
}

// Evidences of different bins cannot be compared. So each is taken relative to that of the highest
// degree on the same bins, as if that model predicted the bins that a range leaves out.
CurveMixture averaged_mixture(std::span<const RangeBins> ranges, const FitOptions& options,
                              const Frame& frame, const FamilyFitter& fit) {
  const std::vector<SmearingNode> nodes = averaged_smearings(options);
  CurveMixture mixture;
  std::vector<double> log_weights;
  FitOptions member = options;
  for (std::size_t r = 0; r < ranges.size(); ++r) {
    member.data.range = ranges[r].range;
    const double top = fit(r, options.model).models.back().posterior.log_evidence;
    for (const SmearingNode& node : nodes) {
      member.model.smearing = node.smearing;
      for (const Model& model : fit(r, member.model).models) {
        add_component(mixture, model, ranges[r].bins, member, frame);
        log_weights.push_back(model.posterior.log_evidence - top + std::log(node.probability));
      }
    }
  }
  set_weights(mixture, log_weights);
  return mixture;
}

FittedModels fit_models(const Measurement& measurement, const FitOptions& options,
                        const Frame& frame) {
  FittedModels fitted;
  fitted.bins = select_bins(measurement, options.data);
  fitted.family = fit_selection(fitted.bins, options.model);
  if (!options.averaging.enabled()) {
    fitted.mixture = model_alone(fitted.family.selected(), fitted.bins, options, frame);
    return fitted;
  }
  const auto ranges = averaged_ranges(measurement, options, fitted.bins.data.warnings);
  fitted.mixture =
      averaged_mixture(ranges, options, frame, [&](std::size_t range, const ModelOptions& model) {
        return fit_selection(ranges[range].bins, model);
      });
  return fitted;
}

CurveMixture model_alone(const Model& model, const Selection& bins, const FitOptions& options,
                         const Frame& frame) {
  CurveMixture mixture;
  add_component(mixture, model, bins, options, frame);
  return mixture;
}

Interval span_of(const FitOptions& options) {
  Interval span = options.data.range;
  for (const Interval range : ranges_of(options)) {
    span = {std::min(span.lo, range.lo), std::max(span.hi, range.hi)};
  }
  if (options.robustness) span = {span.lo - kRangeVariation, span.hi + kRangeVariation};
  return span;
}

}  // namespace linpoint
