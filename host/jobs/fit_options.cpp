#include "jobs/fit_options.hpp"

#include <fmt/format.h>

#include "data/io_options.hpp"
#include "linpoint/error.hpp"
#include "model/family.hpp"
#include "model/model_options.hpp"
#include "sampling/sampling_options.hpp"
#include "theory/theory_options.hpp"

namespace linpoint {
namespace {

Options averaging_options(AveragingOptions& averaging) {
  return {
      {"--average", "", &averaging.average, "Sample all degrees, weighted by their evidence"},
      {"--range-starts", "A,B...", &averaging.range_starts, "And all ranges with these starts"},
      {"--range-ends", "A,B...", &averaging.range_ends, "And with these ends"},
      {"--smearing-error", "X", &averaging.smearing_error,
       "And a Gaussian prior of this width on the smearing"},
      {"--smearing-nodes", "N", &averaging.smearing_nodes, "Nodes that stand for that prior"},
  };
}

void validate_averaging(const AveragingOptions& averaging, const ModelOptions& model) {
  for (const double start : averaging.range_starts) {
    require_within("--range-starts", start, {0, 1e6});
  }
  for (const double end : averaging.range_ends) require_within("--range-ends", end, {0, 1e6});
  require_within("--smearing-nodes", averaging.smearing_nodes, {1, 32});
  if (averaging.smearing_error) {
    require_within("--smearing-error", *averaging.smearing_error, {0, 100});
    if (model.basis != Basis::laguerre) {
      throw InputError(
          "--smearing-error has no effect with --basis polynomial; drop one of the two");
    }
  }
  constexpr std::size_t kMostComponents = 20'000;
  const Bounds<int> degrees = candidate_degrees(model);
  const std::size_t components = std::max<std::size_t>(averaging.range_starts.size(), 1) *
                                 std::max<std::size_t>(averaging.range_ends.size(), 1) *
                                 (averaging.smearing_error ? averaging.smearing_nodes : 1) *
                                 (degrees.hi - degrees.lo + 1);
  if (components > kMostComponents) {
    throw InputError(
        fmt::format("--range-starts, --range-ends, --smearing-nodes and --degrees make {} models; "
                    "use at most {}",
                    components, kMostComponents));
  }
}

}  // namespace

Options options_of(FitOptions& fit) {
  Options options;
  append(options, "Model", options_of(fit.data));
  append(options, "Model",
         {{"--window", "LO:HI", &fit.window, "Where to look for the feature (the range)"}});
  append(options, "Model", options_of(fit.model));
  append(options, "Model",
         {{"--polynomial-correction", "", &fit.polynomial_correction,
           "Multiply r_LP by 1.005; only with --basis polynomial"}});
  append(options, "Averaging", averaging_options(fit.averaging));
  append(options, "Theory",
         {{"--calibrate", "", &fit.calibrate,
           "Correct r_LP and its error with this theory, at degree 5 or --degree"}});
  append(options, "Theory", options_of(fit.fiducial));
  append(options, "Sampling", options_of(fit.sampling));
  append(options, "Sampling",
         {
             {"--skip-checks", "", &fit.skip_checks, "Omit the polynomial and converged estimates"},
             {"--robustness", "", &fit.robustness,
              "Repeat with other priors and ranges, and at each degree"},
             {"--curves", "", &fit.curves, "Put the bands of xi_L(r) and xi(s) in the JSON"},
         });
  return options;
}

void validate(const FitOptions& fit) {
  validate(fit.model);
  validate(fit.sampling);
  validate_averaging(fit.averaging, fit.model);
  if (fit.polynomial_correction && fit.model.basis != Basis::polynomial) {
    throw InputError(
        "--polynomial-correction would undo the smearing a second time in the Laguerre basis; drop "
        "it, or give --basis polynomial");
  }
  if (fit.window) {
    const auto [lo, hi] = *fit.window;
    if (!(lo >= 0 && hi - lo >= 1e-3 && hi <= 1e6)) {
      throw InputError(
          fmt::format("--window is {}:{}; give two separations, the smaller first", lo, hi));
    }
  }
}

}  // namespace linpoint
