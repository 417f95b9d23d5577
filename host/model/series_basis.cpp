#include "model/series_basis.hpp"

#include <algorithm>
#include <cmath>

#include "model/smearing_nodes.hpp"
#include "model/table_basis.hpp"
#include "model/template_table.hpp"
#include "model/templates.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

std::vector<double> ends_or(std::vector<double> ends, double fallback) {
  if (ends.empty()) ends.push_back(fallback);
  std::ranges::sort(ends);
  return ends;
}

/// By ascending start, and then end.
std::vector<Interval> averaged_ranges(const AveragingOptions& averaging, Interval range) {
  std::vector<Interval> ranges;
  for (const double lo : ends_or(averaging.range_starts, range.lo)) {
    for (const double hi : ends_or(averaging.range_ends, range.hi)) ranges.push_back({lo, hi});
  }
  return ranges;
}

/// Adds the ranges of an average that differ in their bins, and gives their warnings to the first.
void add_ranges(ModelList& list, const Measurement& measurement, DataOptions data,
                const Binning& binning, const AveragingOptions& averaging) {
  for (const Interval range : averaged_ranges(averaging, data.range)) {
    data.range = range;
    Selection bins;
    try {
      bins = binning.select(measurement, data);
    } catch (const InputError& error) {
      io::refuse("among the ranges of --range-starts and --range-ends: {}", error.what());
    }
    const auto same = [&](const RangeBins& seen) { return seen.bins.data.s == bins.data.s; };
    if (std::any_of(list.ranges.begin() + 1, list.ranges.end(), same)) continue;
    std::vector<std::string>& warnings = list.ranges.front().bins.data.warnings;
    for (const std::string& warning : bins.data.warnings) {
      if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
    }
    list.ranges.push_back({range, std::move(bins)});
  }
}

FunctionsAt series_functions(const ModelOptions& options, double smearing) {
  if (is_tabulated(options)) return smeared_functions(used_functions(options), smearing);
  const int degree = candidate_degrees(options).hi;
  return [templates = Templates{options.r_fid, options.sigma_fid, smearing},
          degree](std::span<const double> s) { return templates.at(s, degree); };
}

}  // namespace

Bounds<int> candidate_degrees(const ModelOptions& options) {
  if (options.degree) return {*options.degree, *options.degree};
  const int last = static_cast<int>(options.tables.basis.values.columns()) - 1;
  return options.degrees.value_or(is_tabulated(options) ? Bounds<int>{last, last}
                                                        : Bounds<int>{3, 10});
}

double smearing_of(const ModelOptions& options) {
  return options.basis == Basis::polynomial ? 0 : options.smearing.value();
}

Prior prior_of(const ModelOptions& options, int degree) {
  constexpr double kCosine[] = {1, 0, -1, 0};
  const PriorOptions& settings = options.prior;
  Prior prior;
  double unit = settings.amplitude;
  double factorial = 1;
  for (int m = 0; m <= degree; ++m) {
    prior.mean.push_back(settings.zero_mean ? 0 : unit * kCosine[m % 4]);
    prior.width.push_back(unit * settings.width * std::pow(factorial, settings.growth));
    unit *= options.sigma_fid / settings.scale;
    factorial *= m + 1;
  }
  return prior;
}

Interval all_ranges(const AveragingOptions& averaging, Interval range) {
  const std::vector<Interval> ranges = averaged_ranges(averaging, range);
  return {std::min(range.lo, ranges.front().lo), std::max(range.hi, ranges.back().hi)};
}

ModelList series_models(const Measurement& measurement, const DataOptions& data,
                        const ModelOptions& options, const Binning& binning,
                        const AveragingOptions& averaging, const std::optional<Interval>& window) {
  ModelList list;
  list.ranges.push_back({data.range, binning.select(measurement, data)});
  list.basis = {options.r_fid, options.sigma_fid};
  const Bounds<int> degrees = candidate_degrees(options);
  const Prior prior =
      is_tabulated(options) ? table_prior(options, data.range) : prior_of(options, degrees.hi);
  if (is_tabulated(options))
    list.basis = table_basis(options, window.value_or(all_ranges(averaging, data.range)));

  const auto add = [&](std::size_t range, double smearing) -> NestedModels& {
    Measurement& rows = list.ranges[range].bins.data;
    std::vector<BinNode> nodes = binning.nodes(rows, options.bin_average);
    if (is_tabulated(options)) {
      check_reach(options.tables.basis, span_of(nodes), smearing,
                  list.ranges.front().bins.data.warnings);
    }
    const auto design = [nodes = std::move(nodes), count = rows.s.size(),
                         at = series_functions(options, smearing)] {
      return binned(nodes, count, at);
    };
    return list.models.emplace_back(
        NestedModels{range, design, prior, static_cast<std::size_t>(degrees.lo) + 1, {smearing}});
  };
  const double central = smearing_of(options);
  add(0, central);
  if (!averaging.enabled()) return list;

  add_ranges(list, measurement, data, binning, averaging);
  const std::vector<SmearingNode> smearings =
      smearing_nodes(central, averaging.smearing_error.value_or(0), averaging.smearing_nodes);
  for (std::size_t range = 1; range < list.ranges.size(); ++range) {
    const std::size_t reference = list.models.size();
    if (smearings.front().smearing != central) add(range, central);
    for (const SmearingNode& node : smearings) {
      NestedModels& models = add(range, node.smearing);
      models.log_prior = std::log(node.probability);
      models.reference = reference;
    }
  }
  return list;
}

}  // namespace linpoint
