#include "theory/redshift_space.hpp"

#include <cmath>

#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// The mean of μ² over angles, weighted by Kaiser's factor (1 + β μ²)².
double mean_mu_squared(double beta) {
  const double boost = 1 + 2 * beta / 3 + beta * beta / 5;
  return (1 + 6 * beta / 5 + 3 * beta * beta / 7) / (3 * boost);
}

}  // namespace

Options options_of(RedshiftSpaceOptions& space) {
  return {
      {"--reconstruction", "", choice(space.reconstruction, {"none", "recsym", "reciso"}),
       "How the data were reconstructed; sets the default smearing"},
      {"--reconstruction-smoothing", "R", &space.smoothing,
       "The smoothing scale of reciso, for multipoles (15)"},
      {"--smearing-perp", "X", &space.smearing_perp,
       "Smearing of multipoles across the line of sight"},
      {"--smearing-par", "X", &space.smearing_par, "Their smearing along the line of sight"},
      {"--beta", "X", &space.beta, "Their growth rate over bias (f/b, or 0.4 without --bias)"},
  };
}

void validate(const RedshiftSpaceOptions& space, bool with_multipoles) {
  const auto check = [&](const char* option, const std::optional<double>& value, Interval allowed) {
    if (!value) return;
    if (!with_multipoles) {
      io::refuse("{} describes the anisotropy of xi; give --multipoles 0,2 too, or leave it out",
                 option);
    }
    require_within(option, *value, allowed);
  };
  check("--reconstruction-smoothing", space.smoothing, {1, 100});
  check("--smearing-perp", space.smearing_perp, {0, 50});
  check("--smearing-par", space.smearing_par, {0, 50});
  check("--beta", space.beta, {0, 3});
  if (space.smoothing && space.reconstruction != Reconstruction::reciso) {
    io::refuse(
        "--reconstruction-smoothing changes the model only with --reconstruction reciso; give "
        "that, or leave it out");
  }
}

double default_beta(const Theory& theory, const TheoryOptions& tracers) {
  if (tracers.real_space) return 0;
  return tracers.bias ? theory.background.growth_rate / *tracers.bias : 0.4;
}

RedshiftSpace settle_redshift_space(const RedshiftSpaceOptions& space, const Theory& theory,
                                    const TheoryOptions& tracers, double to_fiducial) {
  const bool reconstructed = space.reconstruction != Reconstruction::none;
  const double across = reconstructed ? 3 : theory.matter.smearing() / to_fiducial;
  const double stretch = reconstructed ? 2 : 1 + theory.background.growth_rate;
  return settled_space({space.reconstruction, space.smoothing, space.smearing_perp.value_or(across),
                        space.smearing_par.value_or(tracers.real_space ? across : stretch * across),
                        space.beta.value_or(default_beta(theory, tracers))});
}

RedshiftSpace settled_space(const RedshiftSpaceOptions& space) {
  return {space.beta.value(), space.smearing_perp.value(), space.smearing_par.value(),
          space.reconstruction == Reconstruction::reciso ? space.smoothing.value_or(15) : 0};
}

double monopole_smearing_factor(double growth_rate, double beta) {
  return std::sqrt(1 + growth_rate * (2 + growth_rate) * mean_mu_squared(beta));
}

double monopole_smearing(const RedshiftSpace& space) {
  return std::sqrt(std::lerp(space.smearing_perp * space.smearing_perp,
                             space.smearing_par * space.smearing_par, mean_mu_squared(space.beta)));
}

}  // namespace linpoint
