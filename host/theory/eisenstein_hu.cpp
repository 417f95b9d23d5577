#include "theory/eisenstein_hu.hpp"

#include <cmath>
#include <numbers>

namespace linpoint {

EisensteinHu::EisensteinHu(const Cosmology& cosmology)
    : h_(cosmology.h),
      n_s_(cosmology.n_s),
      baryon_fraction_(cosmology.omega_b / cosmology.omega_m) {
  using std::pow, std::sqrt;
  const double matter = cosmology.omega_m * h_ * h_;
  const double baryons = cosmology.omega_b * h_ * h_;
  const double theta2 = pow(2.7255 / 2.7, 2);  // of the CMB's temperature
  // The density of radiation, over that with the standard neutrinos.
  const double radiation = (1 + 0.2271 * cosmology.n_eff) / (1 + 0.2271 * kStandardNeutrinos);

  // Equations 2 to 7: equality, the drag epoch, the sound horizon and Silk damping.
  const double z_equality = 2.5e4 * matter / (theta2 * theta2 * radiation);
  k_equality_ = 7.46e-2 * matter / (theta2 * sqrt(radiation));
  const double drag1 = 0.313 * pow(matter, -0.419) * (1 + 0.607 * pow(matter, 0.674));
  const double drag2 = 0.238 * pow(matter, 0.223);
  const double z_drag = 1291 * pow(matter, 0.251) / (1 + 0.659 * pow(matter, 0.828)) *
                        (1 + drag1 * pow(baryons, drag2));
  const double loading = 31.5e3 * baryons / (theta2 * theta2);
  const double loading_drag = loading / z_drag;
  const double loading_equality = loading / z_equality;
  horizon_ = 2 / (3 * k_equality_) * sqrt(6 / loading_equality) *
             std::log((sqrt(1 + loading_drag) + sqrt(loading_drag + loading_equality)) /
                      (1 + sqrt(loading_equality)));
  k_silk_ = 1.6 * pow(baryons, 0.52) * pow(matter, 0.73) * (1 + pow(10.4 * matter, -0.95));

  // Equations 11 and 12: how baryons suppress and shift the cold part.
  const double a1 = pow(46.9 * matter, 0.670) * (1 + pow(32.1 * matter, -0.532));
  const double a2 = pow(12.0 * matter, 0.424) * (1 + pow(45.0 * matter, -0.582));
  alpha_cold_ = pow(a1, -baryon_fraction_) * pow(a2, -pow(baryon_fraction_, 3));
  const double b1 = 0.944 / (1 + pow(458 * matter, -0.708));
  const double b2 = pow(0.395 * matter, -0.0266);
  beta_cold_ = 1 / (1 + b1 * (pow(1 - baryon_fraction_, b2) - 1));

  // Equations 14, 15, 23 and 24: the amplitude and nodes of the oscillations.
  const double y = (1 + z_equality) / (1 + z_drag);
  const double root = sqrt(1 + y);
  const double suppression = y * (-6 * root + (2 + 3 * y) * std::log((root + 1) / (root - 1)));
  alpha_baryon_ = 2.07 * k_equality_ * horizon_ * pow(1 + loading_drag, -0.75) * suppression;
  beta_node_ = 8.41 * pow(matter, 0.435);
  beta_baryon_ = 0.5 + baryon_fraction_ + (3 - 2 * baryon_fraction_) * std::hypot(17.2 * matter, 1);
}

double EisensteinHu::power(double k) const {
  const double transfer =
      baryon_fraction_ * baryonic(k * h_) + (1 - baryon_fraction_) * cold(k * h_);
  return std::pow(k, n_s_) * transfer * transfer;
}

// Equations 10, 19 and 20.
double EisensteinHu::pressureless(double k, double alpha, double beta) const {
  const double q = k / (13.41 * k_equality_);
  const double logarithm = std::log(std::numbers::e + 1.8 * beta * q);
  const double curvature = 14.2 / alpha + 386 / (1 + 69.9 * std::pow(q, 1.08));
  return logarithm / (logarithm + curvature * q * q);
}

// Equations 17 and 18.
double EisensteinHu::cold(double k) const {
  const double outside = 1 / (1 + std::pow(k * horizon_ / 5.4, 4));
  return outside * pressureless(k, 1, beta_cold_) +
         (1 - outside) * pressureless(k, alpha_cold_, beta_cold_);
}

// Equations 21 and 22.
double EisensteinHu::baryonic(double k) const {
  const double x = k * horizon_;
  const double phase = x / std::cbrt(1 + std::pow(beta_node_ / x, 3));
  const double envelope =
      pressureless(k, 1, 1) / (1 + std::pow(x / 5.2, 2)) +
      alpha_baryon_ / (1 + std::pow(beta_baryon_ / x, 3)) * std::exp(-std::pow(k / k_silk_, 1.4));
  return envelope * std::sin(phase) / phase;
}

}  // namespace linpoint
