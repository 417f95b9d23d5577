#include "jobs/ensemble_options.hpp"

#include <algorithm>
#include <cmath>

#include "data/io_options.hpp"
#include "jobs/fit_options.hpp"
#include "model/model_options.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// The rows of so many mocks take 3 GB, and their JSON 5 GB.
constexpr double kMostSimulated = 1e7;

Options without(Options options, std::initializer_list<std::string_view> names) {
  std::erase_if(options,
                [&](const Option& option) { return std::ranges::count(names, option.name) > 0; });
  return options;
}

}  // namespace

Options options_of(EnsembleInput& input) {
  Options options{{"stacks", "STACK...", &input.stacks, "The mocks: stacks, or a file for each"}};
  append(options, "", without(options_of(input.read), {"xi", "more_xi", "--diagonal-errors"}));
  return options;
}

Options options_of(EnsembleOptions& ensemble) {
  Options options;
  append(
      options, "Ensemble",
      {
          {"--truth", "X", &ensemble.truth, "The mocks' r_LP in Mpc/h (default: the theory's)"},
          {"--truth-alpha", "PERP:PAR", &ensemble.truth_alpha,
           "Their alphas across and along the line of sight (default: those of --truth)"},
          limited({"--simulate", "N", &ensemble.simulate, "Draw N Gaussian mocks about the theory"},
                  {1, kMostSimulated}),
          {"--bin-width", "X", &ensemble.bin_width, "Of their bins, if no file gives those (4)"},
          {"--dilation", "X", &ensemble.dilation, "Stretch them, and so their linear point, by X"},
          {"--distortion", "X", &ensemble.distortion,
           "Stretch their multipoles X times more along the line of sight"},
          {"--mock-smearing", "X", &ensemble.mock_smearing, "Their smearing (default: the fit's)"},
          {"--device-algebra", "", &ensemble.device_algebra,
           "Factorise the covariances on the GPU; changes the last digits"},
      });
  append(options, "",
         without(options_of(ensemble.fit), {"--skip-checks", "--robustness", "--curves"}));
  return options;
}

void validate(const EnsembleOptions& ensemble) {
  if (ensemble.fit.robustness || ensemble.fit.curves) {
    io::refuse("{} is for one measurement; leave it out of an ensemble",
               ensemble.fit.curves ? "--curves" : "--robustness");
  }
  if (ensemble.truth) require_within("--truth", *ensemble.truth, {1, 1e6});
  if (ensemble.simulate) {
    require_within("--simulate", static_cast<double>(*ensemble.simulate), {1, kMostSimulated});
  }
  const auto check = [&](const char* name, std::optional<double> value, Interval allowed) {
    if (!value) return;
    if (!ensemble.simulate) {
      io::refuse("{} describes simulated mocks; add --simulate N, or leave it out", name);
    }
    require_within(name, *value, allowed);
  };
  check("--bin-width", ensemble.bin_width, {0.01, 100});
  check("--dilation", ensemble.dilation, {0.8, 1.25});
  check("--mock-smearing", ensemble.mock_smearing, {0, 50});
  check("--distortion", ensemble.distortion, {0.8, 1.25});

  const bool multipoles = has_multipoles(ensemble.fit.data);
  if (!multipoles && (ensemble.distortion || !ensemble.truth_alpha.empty())) {
    io::refuse("{} is for multipoles; give --multipoles 0,2 too, or leave it out",
               ensemble.distortion ? "--distortion" : "--truth-alpha");
  }
  if (multipoles && ensemble.mock_smearing) {
    io::refuse(
        "--mock-smearing is for the monopole; simulated multipoles have the fit's smearings");
  }
  if (!ensemble.truth_alpha.empty()) true_alphas(ensemble);
  if (ensemble.device_algebra && basis_of(ensemble.fit) == Basis::lcdm) {
    io::refuse(
        "--device-algebra factorises each mock's covariance, and the lcdm basis shares one "
        "factorisation among all the mocks; leave it out");
  }
  if (ensemble.simulate && !ensemble.fit.model.bin_weights.empty()) {
    io::refuse("--simulate draws bins between two edges; leave out --bin-weights");
  }
}

std::pair<double, double> true_alphas(const EnsembleOptions& ensemble) {
  if (ensemble.truth_alpha.empty()) {
    const double across =
        ensemble.dilation.value_or(1) / std::cbrt(ensemble.distortion.value_or(1));
    return {1 / across, 1 / (across * ensemble.distortion.value_or(1))};
  }
  const auto alphas = parse_pair("--truth-alpha", ensemble.truth_alpha, "PERP:PAR");
  for (const double alpha : {alphas.first, alphas.second}) {
    require_within("--truth-alpha", alpha, {0.5, 2});
  }
  return alphas;
}

}  // namespace linpoint
