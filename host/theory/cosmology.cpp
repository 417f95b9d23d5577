#include "linpoint/cosmology.hpp"

#include <fmt/format.h>
#include <boost/math/quadrature/gauss.hpp>

#include <cmath>

#include "linpoint/error.hpp"
#include "support/option.hpp"

namespace linpoint {
namespace {

constexpr double kHubbleDistance = 2997.92458;  // c/H₀ in Mpc/h

struct Growth {
  double factor = 1;  ///< D, with any normalisation
  double rate = 1;    ///< f
};

/// Background integrals run over u = √a, in which they are smooth down to a = 0.
class Expansion {
 public:
  explicit Expansion(const Cosmology& cosmology)
      : omega_m_(cosmology.omega_m),
        omega_k_(cosmology.omega_k),
        w0_(cosmology.w0),
        wa_(cosmology.wa) {}

  /// u³ H/H₀.
  double rate(double u) const { return std::sqrt(omega_m_ + omega_k_ * u * u + dark_energy(u)); }

  /// The transverse comoving distance, in units of c/H₀.
  double distance(double u) const {
    const double radial = Rule::integrate([this](double v) { return 2 / rate(v); }, u, 1.0);
    if (omega_k_ == 0) return radial;
    const double root = std::sqrt(std::abs(omega_k_));
    return (omega_k_ > 0 ? std::sinh(root * radial) : std::sin(root * radial)) / root;
  }

  /// D(u)/D(1), and f.
  Growth growth(double u) const {
    if (w0_ != -1 || wa_ != 0) {
      const Growth then = solve_growth(u);
      return {then.factor / solve_growth(1).factor, then.rate};
    }
    const double here = rate(u);
    const double integral = growth_integral(u);
    return {
        here / std::pow(u, 3) * integral / growth_integral(1),
        (std::pow(u, 5) / (here * integral) - 1.5 * omega_m_ - omega_k_ * u * u) / (here * here)};
  }

 private:
  using Rule = boost::math::quadrature::gauss<double, 30>;

  /// a³ times the density of dark energy.
  double dark_energy(double u) const {
    return (1 - omega_m_ - omega_k_) * std::pow(u, -6 * (w0_ + wa_)) *
           std::exp(3 * wa_ * (u * u - 1));
  }

  /// ∫ da / (a H/H₀)³, which H turns into the growing mode if dark energy is constant.
  double growth_integral(double u) const {
    return Rule::integrate([this](double v) { return 2 * std::pow(v, 4) / std::pow(rate(v), 3); },
                           0.0, u);
  }

  /// df / d ln a, for dark energy that does not cluster.
  double growth_rate_slope(double log_a, double f) const {
    const double a = std::exp(log_a);
    const double dark = dark_energy(std::sqrt(a));
    const double total = omega_m_ + omega_k_ * a + dark;
    const double friction = 0.5 + (omega_k_ * a / 2 - 1.5 * (w0_ + wa_ * (1 - a)) * dark) / total;
    return 1.5 * omega_m_ / total - f * (f + friction);
  }

  /// Integrates f and ln D by Runge and Kutta's rule. An error in the first f dies out as a^(−5/2).
  Growth solve_growth(double u) const {
    constexpr int kSteps = 1000;
    constexpr double kStart = -14;
    const double step = (2 * std::log(u) - kStart) / kSteps;
    double f = 1;
    double log_factor = 0;
    for (int i = 0; i < kSteps; ++i) {
      const double log_a = kStart + i * step;
      const double k1 = step * growth_rate_slope(log_a, f);
      const double k2 = step * growth_rate_slope(log_a + step / 2, f + k1 / 2);
      const double k3 = step * growth_rate_slope(log_a + step / 2, f + k2 / 2);
      const double k4 = step * growth_rate_slope(log_a + step, f + k3);
      log_factor += step * (f + (k1 + k2 + k3) / 6);
      f += (k1 + 2 * k2 + 2 * k3 + k4) / 6;
    }
    return {std::exp(log_factor), f};
  }

  double omega_m_;
  double omega_k_;
  double w0_;
  double wa_;
};

void check_expansion(const Cosmology& cosmology) {
  if (cosmology.omega_m + cosmology.omega_k > 1) {
    throw InputError(fmt::format(
        "--omega-m {} and --omega-k {} leave a negative density of dark energy; lower one of them",
        cosmology.omega_m, cosmology.omega_k));
  }
  if (cosmology.w0 + cosmology.wa >= 0) {
    throw InputError(
        fmt::format("--w0 {} and --wa {} make dark energy outweigh matter at early times; keep "
                    "their sum below 0",
                    cosmology.w0, cosmology.wa));
  }
  const Expansion expansion(cosmology);
  for (int i = 1; i < 100 && cosmology.omega_k < 0; ++i) {
    if (std::pow(expansion.rate(i / 100.0), 2) > cosmology.omega_m / 2) continue;
    throw InputError(fmt::format(
        "--omega-k {} with --omega-m {} all but halts the expansion in the past; raise one of them",
        cosmology.omega_k, cosmology.omega_m));
  }
}

}  // namespace

Cosmology named_cosmology(CosmologyName name) {
  switch (name) {
    case CosmologyName::boss:
      return {"boss", 0.31, 0.04814, 0.676, 0.97, 0.8, 0.06};
    case CosmologyName::qpm:
      return {"qpm", 0.29, 0.04586, 0.7, 0.97, 0.8, 0};
    case CosmologyName::hades:
      // The paper prints Ωb = 0.04586, but its Σ, peak and linear point are those of 0.049.
      return {"hades", 0.3175, 0.049, 0.6711, 0.9624, 0.833, 0};
    case CosmologyName::planck18:
      return {"planck18", 0.3153, 0.0493, 0.6736, 0.9649, 0.8111, 0.06};
    case CosmologyName::desi:
    case CosmologyName::abacus:
      // These are ω_b = 0.02237 and ω_c = 0.12.
      return {name == CosmologyName::desi ? "desi" : "abacus",
              0.315192,
              0.049302,
              0.6736,
              0.9649,
              0.807952,
              0.06};
    case CosmologyName::quijote:
      return {"quijote", 0.3175, 0.049, 0.6711, 0.9624, 0.834, 0};
    case CosmologyName::patchy:
      return {"patchy", 0.307115, 0.048206, 0.6777, 0.9611, 0.8288, 0};
  }
  throw Error("unknown cosmology");
}

Cosmology make_cosmology(const CosmologyOptions& options) {
  Cosmology cosmology = named_cosmology(options.name.value_or(CosmologyName::boss));
  bool modified = false;
  const auto replace = [&](const char* option, double& field, const std::optional<double>& value,
                           Interval allowed) {
    if (!value) return;
    require_within(option, *value, allowed);
    modified |= *value != field;
    field = *value;
  };
  replace("--omega-m", cosmology.omega_m, options.omega_m, kMatterLimits);
  replace("--omega-b", cosmology.omega_b, options.omega_b, {0.01, 0.2});
  replace("--h", cosmology.h, options.h, kHubbleLimits);
  replace("--n-s", cosmology.n_s, options.n_s, {0.7, 1.3});
  replace("--sigma8", cosmology.sigma8, options.sigma8, {0.1, 2});
  replace("--neutrino-mass", cosmology.neutrino_mass, options.neutrino_mass, {0, 0.6});
  replace("--n-eff", cosmology.n_eff, options.n_eff, {1, 6});
  replace("--w0", cosmology.w0, options.w0, {-3, 0});
  replace("--wa", cosmology.wa, options.wa, {-5, 3});
  replace("--omega-k", cosmology.omega_k, options.omega_k, {-0.2, 0.2});
  check_expansion(cosmology);
  if (2 * cosmology.omega_b > cosmology.omega_m) {
    throw InputError(fmt::format("--omega-b is {}, more than half of --omega-m, {}; lower it",
                                 cosmology.omega_b, cosmology.omega_m));
  }
  if (modified) cosmology.name += ", modified";
  return cosmology;
}

std::string describe_extensions(const Cosmology& cosmology) {
  std::string text;
  if (cosmology.omega_k != 0) text += fmt::format(", omega_k {:g}", cosmology.omega_k);
  if (cosmology.w0 != -1 || cosmology.wa != 0) {
    text += fmt::format(", w0 {:g}, wa {:g}", cosmology.w0, cosmology.wa);
  }
  return text;
}

Background background_at(const Cosmology& cosmology, double redshift) {
  const Expansion expansion(cosmology);
  const double u = 1 / std::sqrt(1 + redshift);
  const double hubble = expansion.rate(u) / std::pow(u, 3);
  const Growth growth = expansion.growth(u);

  Background background;
  background.growth = growth.factor;
  background.growth_rate = growth.rate;
  background.d_m = kHubbleDistance * expansion.distance(u);
  background.d_h = kHubbleDistance / hubble;
  background.d_v = std::cbrt(redshift * background.d_m * background.d_m * background.d_h);
  return background;
}

double neutrino_density(const Cosmology& cosmology) { return cosmology.neutrino_mass / 93.14; }

double sound_horizon(const Cosmology& cosmology) {
  const double h2 = cosmology.h * cosmology.h;
  const double neutrinos = neutrino_density(cosmology);
  const double megaparsecs = 55.154 * std::exp(-72.3 * std::pow(neutrinos + 0.0006, 2)) /
                             std::pow(cosmology.omega_m * h2 - neutrinos, 0.25351) /
                             std::pow(cosmology.omega_b * h2, 0.12807);
  return megaparsecs * cosmology.h / (1 + (cosmology.n_eff - kStandardNeutrinos) / 30.6);
}

const char* unit_name(LengthUnit unit) { return unit == LengthUnit::mpc ? "Mpc" : "Mpc/h"; }

double unit_factor(LengthUnit unit, const Cosmology& cosmology) {
  return unit == LengthUnit::mpc ? 1 / cosmology.h : 1;
}

}  // namespace linpoint
