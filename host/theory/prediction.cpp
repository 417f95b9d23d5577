#include "linpoint/simulation.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "linpoint/error.hpp"
#include "support/option.hpp"

namespace linpoint {
namespace {

std::vector<Interval> even_bins(Interval range, double width) {
  // Dilation must keep every separation within reach of the transforms.
  constexpr double kFarthest = 0.8 * LinearSpectrum::kLargestSeparation;
  if (!(range.lo >= 0 && range.lo < range.hi && range.hi <= kFarthest)) {
    throw InputError(fmt::format("--range is {}:{}; give two different ends from 0 to {} Mpc/h",
                                 range.lo, range.hi, kFarthest));
  }
  require_within("--bin-width", width, {0.01, kFarthest});
  const double exact = (range.hi - range.lo) / width;
  const double count = std::round(exact);
  if (count < 1 || std::abs(exact - count) > 1e-6) {
    throw InputError(fmt::format(
        "--range {}:{} is not a whole number of bins of --bin-width {}; try --range {}:{:.10g}",
        range.lo, range.hi, width, range.lo, range.lo + std::ceil(exact) * width));
  }
  if (count > kMostPredictedBins) {
    throw InputError(fmt::format("--bin-width {} cuts --range {}:{} into {} bins; use at most {}",
                                 width, range.lo, range.hi, count, kMostPredictedBins));
  }
  std::vector<Interval> bins;
  bins.reserve(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) {
    bins.push_back({range.lo + i * width, range.lo + (i + 1) * width});
  }
  return bins;
}

}  // namespace

Prediction predict(const Theory& theory, const PredictionOptions& options) {
  Prediction prediction;
  prediction.smearing = options.smearing.value_or(theory.smearing);
  if (options.smearing) require_within("--smearing", *options.smearing, {0, 50});
  require_within("--dilation", options.dilation, {0.8, 1.25});

  Measurement& mean = prediction.mean;
  mean.edges = even_bins(options.range, options.bin_width);
  for (const Interval& bin : mean.edges) mean.s.push_back(std::midpoint(bin.lo, bin.hi));
  mean.xi = theory.tracer().binned_correlation(mean.edges, prediction.smearing, options.dilation);
  prediction.xi_linear = theory.matter.correlation(mean.s);

  if (options.survey.given()) {
    mean.covariance = gaussian_covariance(theory, options.survey, mean.edges);
    for (std::size_t i = 0; i < mean.s.size(); ++i) {
      mean.error.push_back(std::sqrt(mean.covariance(i, i)));
    }
  } else if (options.survey.realisations != 1) {
    throw InputError(fmt::format(
        "--realisations {} divides the Gaussian covariance; give --density and --volume too",
        options.survey.realisations));
  }
  return prediction;
}

TheoryResult compute_theory(const TheoryRequest& options) {
  TheoryResult result{options, make_theory(options.theory), {}, {}};
  result.prediction = predict(result.theory, options.prediction);
  result.warnings = result.theory.warnings;
  return result;
}

}  // namespace linpoint
