#include "theory/table_checks.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "support/refuse.hpp"
#include "theory/eisenstein_hu.hpp"
#include "theory/emulator.hpp"

namespace linpoint {
namespace {

/// r_LP/r_d of CAMB's spectra, which is within 0.002 of this for the named cosmologies.
constexpr double kUsualRulerRatio = 0.939;
/// A table's r_LP may differ by so much from the cosmology's, and D_V/r_d then errs by as much.
constexpr double kRulerTolerance = 0.003;

/// The linear point of a CambEmulator or an EisensteinHu; NaN if it has none.
double linear_point_of(const auto& model, double horizon) {
  const auto feature =
      acoustic_feature(LinearSpectrum([&model](double k) { return model.power(k); }), horizon);
  return feature ? feature->r_lp : NAN;
}

bool same_ruler(double r_lp, double other) { return std::abs(r_lp / other - 1) < kRulerTolerance; }

/// The standard deviation of ln(table / model) over the acoustic scales.
double shape_misfit(const PowerSpline& spline, const auto& model) {
  constexpr int kPoints = 56;
  double mean = 0;
  double square = 0;
  for (int i = 0; i < kPoints; ++i) {
    const double k = 0.02 + 0.005 * i;
    const double difference = std::log(spline(k) / model.power(k));
    mean += difference / kPoints;
    square += difference * difference / kPoints;
  }
  return std::sqrt(std::max(square - mean * mean, 0.0));
}

/// The named cosmologies whose spectra have the table's shape and linear point, the best first.
std::vector<std::string> fitting_cosmologies(const PowerSpline& spline, double r_lp) {
  // Two Boltzmann codes agree to a few tenths of a per cent. Several names may share a spectrum.
  constexpr double kWorstMisfit = 0.01;
  constexpr double kTie = 0.001;
  std::vector<std::pair<double, CosmologyName>> misfits;
  for (std::size_t i = 0; i < kCosmologyNames.size(); ++i) {
    const auto name = static_cast<CosmologyName>(i);
    misfits.emplace_back(shape_misfit(spline, CambEmulator(named_cosmology(name))), name);
  }
  std::ranges::sort(misfits);
  std::vector<std::string> names;
  for (const auto& [misfit, name] : misfits) {
    if (misfit > std::min(misfits.front().first + kTie, kWorstMisfit)) break;
    const Cosmology cosmology = named_cosmology(name);
    const CambEmulator model(cosmology);
    if (same_ruler(r_lp, linear_point_of(model, model.sound_horizon()))) {
      names.push_back(cosmology.name);
    }
  }
  return names;
}

std::string ruler_remedy(const Theory& theory, const PowerSpline& spline) {
  const std::vector<std::string> names = fitting_cosmologies(spline, theory.feature.r_lp);
  if (!names.empty()) {
    return io::text("the table fits --cosmology {}", fmt::join(names, " or "));
  }
  const EisensteinHu formula(theory.cosmology);
  if (same_ruler(theory.feature.r_lp, linear_point_of(formula, theory.sound_horizon)) &&
      shape_misfit(spline, formula) < 0.002) {
    return "the table follows Eisenstein & Hu's formula, so give one from CAMB or CLASS, or none";
  }
  return "no named cosmology fits the table, so check that k is in h/Mpc, and give its own with "
         "--omega-m, --omega-b, --h, --neutrino-mass and --n-eff";
}

/// Empty if the table's linear point is that of the cosmology.
std::string ruler_warning(const Theory& theory, const std::string& name,
                          const PowerSpline& spline) {
  // Outside the emulator's family the cosmology's own linear point is known only roughly.
  const bool rough = outside_camb_family(theory.cosmology).has_value();
  const double expected =
      rough ? kUsualRulerRatio * theory.sound_horizon
            : linear_point_of(CambEmulator(theory.cosmology), theory.sound_horizon);
  const double offset = theory.feature.r_lp / expected - 1;
  if (!(std::abs(offset) >= (rough ? 0.015 : kRulerTolerance))) return {};
  return io::text(
      "the linear point of {} is {:.2f} Mpc/h, {:.1f}% {} that of the cosmology ({}), which moves "
      "D_V/r_d by as much; {}",
      name, theory.feature.r_lp, 100 * std::abs(offset), offset > 0 ? "above" : "below",
      theory.cosmology.name, ruler_remedy(theory, spline));
}

}  // namespace

std::optional<LinearFeature> acoustic_feature(const LinearSpectrum& spectrum, double horizon) {
  return spectrum.feature({0.5 * horizon, 1.6 * horizon});
}

LinearFeature tabulated_feature(const Theory& theory, const std::string& name) {
  if (!Interval{0.01, 5}.contains(theory.matter.sigma8())) {
    io::refuse(
        "{} gives sigma8 = {:.3g} at redshift {}; give the linear matter spectrum in (Mpc/h)^3, "
        "and its redshift as --power-spectrum-redshift",
        name, theory.matter.sigma8(), theory.redshift);
  }
  const auto near = [](const std::optional<LinearFeature>& feature, double horizon, double share) {
    return feature && std::abs(feature->r_lp / (kUsualRulerRatio * horizon) - 1) < share;
  };
  const auto feature = acoustic_feature(theory.matter, theory.sound_horizon);
  if (!near(feature, theory.sound_horizon, 0.15)) {
    const double horizon = theory.sound_horizon / theory.cosmology.h;
    if (const auto other = acoustic_feature(theory.matter, horizon); near(other, horizon, 0.05)) {
      io::refuse(
          "{} is a spectrum in Mpc, not Mpc/h: its linear point is at {:.1f}, where {:.1f} Mpc or "
          "{:.1f} Mpc/h is expected; divide k by h and multiply P by h^3, so that k is in h/Mpc",
          name, other->r_lp, kUsualRulerRatio * horizon, kUsualRulerRatio * theory.sound_horizon);
    }
  }
  if (!feature) {
    io::refuse(
        "the correlation function of {} has no dip and peak near {:.0f} Mpc/h; give a linear "
        "spectrum with baryon oscillations, and k in h/Mpc",
        name, theory.sound_horizon);
  }
  return *feature;
}

std::vector<std::string> table_warnings(const Theory& theory, const std::string& name,
                                        const PowerSpline& spline, double table_redshift) {
  std::vector<std::string> warnings;
  const Cosmology& cosmology = theory.cosmology;
  const double today = theory.matter.sigma8() / theory.background.growth;
  const auto explains = [&](double factor) {
    return std::abs(today * factor / cosmology.sigma8 - 1) <= 0.08;
  };
  if (!explains(1)) {
    warnings.push_back(io::text(
        "{} is taken to be at redshift {}, which makes sigma8 {:.3f} today, against {} in the "
        "cosmology; if it is at another redshift, give that as --power-spectrum-redshift{}",
        name, table_redshift, today, cosmology.sigma8,
        explains(std::pow(cosmology.h, 1.5)) ? "; if its P is in Mpc^3, multiply it by h^3" : ""));
  }
  if (std::string warning = ruler_warning(theory, name, spline); !warning.empty()) {
    warnings.push_back(std::move(warning));
  }
  const EisensteinHu linear(cosmology);
  const double excess = spline(0.5) / spline(0.1) * linear.power(0.1) / linear.power(0.5);
  if (excess > 1.3) {
    warnings.push_back(io::text(
        "{} has {:.1f} times the linear power at k = 0.5 h/Mpc, relative to 0.1; give a linear "
        "spectrum, without halofit",
        name, excess));
  }
  return warnings;
}

}  // namespace linpoint
