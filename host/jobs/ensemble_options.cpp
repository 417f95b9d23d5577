#include "jobs/ensemble_options.hpp"

#include <algorithm>

#include "data/io_options.hpp"
#include "jobs/fit_options.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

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
          {"--simulate", "N", &ensemble.simulate, "Draw N Gaussian mocks about the theory"},
          {"--bin-width", "X", &ensemble.bin_width, "Of their bins, if no file gives those (4)"},
          {"--dilation", "X", &ensemble.dilation, "Stretch them, and so their linear point, by X"},
          {"--mock-smearing", "X", &ensemble.mock_smearing, "Their smearing (default: the fit's)"},
          {"--device-algebra", "", &ensemble.device_algebra,
           "Factorise the covariances on the GPU; changes the last digits"},
      });
  append(options, "",
         without(options_of(ensemble.fit), {"--skip-checks", "--robustness", "--curves"}));
  return options;
}

void validate(const EnsembleOptions& ensemble) {
  // The rows of so many take 2 GB, and their JSON 5 GB.
  constexpr double kMostSimulated = 1e7;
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
}

}  // namespace linpoint
