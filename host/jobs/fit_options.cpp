#include "jobs/fit_options.hpp"

#include <fmt/format.h>

#include "data/io_options.hpp"
#include "data/rows.hpp"
#include "linpoint/error.hpp"
#include "model/model_options.hpp"
#include "model/series_basis.hpp"
#include "sampling/sampling_options.hpp"
#include "support/refuse.hpp"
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
    if (model.basis == Basis::polynomial) {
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
  append(
      options, "Sampling",
      {
          {"--skip-checks", "", &fit.skip_checks, "Omit the estimates of other bases and degrees"},
          {"--robustness", "", &fit.robustness,
           "Repeat with other ranges, and other priors and degrees or broadbands"},
          {"--curves", "", &fit.curves, "Put the bands of xi_L(r) and xi(s) in the JSON"},
      });
  return options;
}

Basis basis_of(const FitOptions& fit) {
  const ModelOptions& model = fit.model;
  const bool chosen = model.basis_given || model.basis != Basis::laguerre;
  return has_multipoles(fit.data) && !chosen ? Basis::lcdm : model.basis;
}

void refuse_unused_options(FitOptions fit) {
  FitOptions defaults;
  const Options given = options_of(fit);
  const Options usual = options_of(defaults);
  const auto refuse_any = [&](std::initializer_list<std::string_view> names, std::string_view why) {
    for (std::size_t i = 0; i < given.size(); ++i) {
      if (std::ranges::count(names, given[i].name) > 0 && to_text(given[i]) != to_text(usual[i])) {
        io::refuse("{} does not apply {}; leave it out", given[i].name, why);
      }
    }
  };
  const ModelTables& tables = fit.model.tables;
  io::checked_multipoles(fit.data.multipoles);
  if (!tables.bin_weights.values.empty()) {
    refuse_any({"--calibrate", "--density", "--volume"},
               "with --bin-weights, as it needs bins between two edges");
  }
  if (basis_of(fit) != Basis::lcdm) {
    if (has_multipoles(fit.data)) {
      io::refuse("only the lcdm basis fits multipoles; leave out --basis, or --multipoles");
    }
    refuse_any({"--broadband", "--mode-coupling"}, "without --basis lcdm, whose term it sets");
    if (!is_tabulated(fit.model)) return;
    refuse_any({"--prior-growth", "--prior-scale", "--prior-zero-mean", "--r-fid", "--sigma-fid",
                "--calibrate"},
               "to the functions of --basis-file, as it is for the series of powers");
    if (tables.prior.values.empty()) return;
    return refuse_any({"--prior-amplitude", "--prior-width"},
                      "where --basis-prior gives the prior");
  }
  if (is_tabulated(fit.model)) {
    io::refuse("--basis-file is another basis than lcdm, which {}; drop one of the two",
               has_multipoles(fit.data) ? "--multipoles needs" : "--basis names");
  }
  refuse_any({"--degree", "--degrees", "--r-fid", "--sigma-fid"},
             "to the lcdm basis, which is a fixed set of shapes and not a series");
  refuse_any({"--prior-amplitude", "--prior-width", "--prior-growth", "--prior-scale",
              "--prior-zero-mean"},
             "to the lcdm basis, whose prior comes from its family of cosmologies");
  refuse_any({"--calibrate", "--polynomial-correction"},
             "to the lcdm basis, which has no bias from a truncated series to correct");
  refuse_any(
      {"--average", "--range-starts", "--range-ends"},
      "to the lcdm basis, which has no degrees to average over (--robustness varies its range)");
  refuse_any({"--smearing-error", "--smearing-nodes"},
             "to the lcdm basis, which already allows for an error in the smearing");
  refuse_any({"--window"}, "to the lcdm basis, which looks for the feature around each ruler");
  if (!has_multipoles(fit.data)) return;
  refuse_any({"--smearing"}, "to multipoles, which have --smearing-perp and --smearing-par");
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
          fmt::format("--window is {:g}:{:g}; give two separations from 0 to 1e6, the smaller "
                      "first and at least 0.001 apart",
                      lo, hi));
    }
  }
}

}  // namespace linpoint
