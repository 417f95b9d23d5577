#include "linpoint/distance.hpp"

#include <fmt/format.h>

#include "linpoint/error.hpp"
#include "support/option.hpp"

namespace linpoint {
namespace {

/// A falling function maps percentiles onto percentiles, from the other end.
Percentiles reciprocal_limits(const Percentiles& r, double factor) {
  return {factor / r.median, factor / r.hi68, factor / r.lo68, factor / r.hi95, factor / r.lo95};
}

bool states_data_cosmology(const FrameOptions& options) {
  return options.data_cosmology || options.data_omega_m;
}

/// The stated cosmology behind the separations, which is flat ΛCDM whatever the fiducial one is.
Cosmology data_cosmology(const FrameOptions& options) {
  Cosmology data = named_cosmology(options.data_cosmology.value_or(CosmologyName::boss));
  data.omega_m = options.data_omega_m.value_or(data.omega_m);
  require_within("--data-omega-m", data.omega_m, kMatterLimits);
  return data;
}

/// The parameters on which distances in Mpc/h depend.
std::string describe_expansion(const Cosmology& cosmology) {
  return fmt::format("omega_m {:g}{}", cosmology.omega_m, describe_extensions(cosmology));
}

}  // namespace

Frame make_frame(const TheoryOptions& fiducial, const FrameOptions& options) {
  const Cosmology cosmology = make_cosmology(fiducial.cosmology);
  if (options.data_h) require_within("--data-h", *options.data_h, kHubbleLimits);
  Frame frame;
  if (states_data_cosmology(options)) {
    const Cosmology data = data_cosmology(options);
    if (!fiducial.redshift) {
      throw InputError(
          fmt::format("{} rescales by the distance to the sample; give its --redshift too",
                      options.data_cosmology ? "--data-cosmology" : "--data-omega-m"));
    }
    require_within("--redshift", *fiducial.redshift, kRedshiftLimits);
    // In Mpc/h, h drops out of D_V, and so does Ωm as the redshift goes to 0.
    if (const Background from = background_at(data, *fiducial.redshift); from.d_v > 0) {
      const Background to = background_at(cosmology, *fiducial.redshift);
      frame.to_fiducial = to.d_v / from.d_v;
      frame.perp_to_fiducial = to.d_m / from.d_m;
      frame.par_to_fiducial = to.d_h / from.d_h;
    }
  }
  frame.unit = options.unit;
  frame.to_result = frame.to_fiducial * unit_factor(options.unit, cosmology);
  return frame;
}

std::string describe_frame(const TheoryOptions& fiducial, const FrameOptions& options) {
  if (!states_data_cosmology(options)) {
    const Cosmology cosmology = make_cosmology(fiducial.cosmology);
    return fmt::format(
        "separations assumed to be in the fiducial cosmology ({}: {}); if they are not, give "
        "--data-cosmology or --data-omega-m",
        cosmology.name, describe_expansion(cosmology));
  }
  const Cosmology data = data_cosmology(options);
  return fmt::format("separations stated to be in {} ({})",
                     options.data_omega_m ? "flat LCDM" : "the " + data.name + " cosmology",
                     describe_expansion(data));
}

std::optional<double> stated_h(const TheoryOptions& fiducial, const FrameOptions& options) {
  if (options.data_h) return options.data_h;
  if (options.data_cosmology) return named_cosmology(*options.data_cosmology).h;
  if (fiducial.cosmology.h) return fiducial.cosmology.h;
  if (fiducial.cosmology.name) return named_cosmology(*fiducial.cosmology.name).h;
  return std::nullopt;
}

Distances distances_from(const Percentiles& r_lp, const Theory& theory, LengthUnit unit) {
  const double factor = unit_factor(unit, theory.cosmology);
  const double d_v = theory.background.d_v;
  if (d_v <= 0) throw InputError("--redshift is 0; give that of the sample to get its distance");
  const double ruler = theory.feature.r_lp * factor;
  return {.y_lp = scaled(r_lp, 1 / (d_v * factor)),
          .alpha = reciprocal_limits(r_lp, ruler),
          .d_v = reciprocal_limits(r_lp, ruler * d_v * factor),
          .d_v_over_r_d = reciprocal_limits(r_lp, ruler * d_v / theory.sound_horizon)};
}

Percentiles scaled(const Percentiles& values, double factor) {
  return {factor * values.median, factor * values.lo68, factor * values.hi68, factor * values.lo95,
          factor * values.hi95};
}

}  // namespace linpoint
