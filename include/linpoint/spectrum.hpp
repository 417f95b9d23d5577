#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "linpoint/types.hpp"

namespace linpoint {

/// The baryon acoustic feature of a correlation function, in Mpc/h.
struct LinearFeature {
  double r_dip = 0;
  double r_peak = 0;
  double r_lp = 0;  ///< midway between them
};

/// A linear power spectrum and the integrals over it. Lengths are in Mpc/h, k in h/Mpc and P in
/// (Mpc/h)³. Separations go up to kLargestSeparation; from 20 Mpc/h on, ξ is good to 1e-7 σ₈².
class LinearSpectrum {
 public:
  static constexpr double kLargestSeparation = 500;

  LinearSpectrum() = default;
  /// Samples `power` from k = 1e-5 to 100.
  explicit LinearSpectrum(const std::function<double(double)>& power);

  /// The same with P multiplied by amplitude², as by growth or bias.
  LinearSpectrum scaled(double amplitude) const;

  /// P(k), for k from 0.001 to 10. From 0.01 on, it is within 1e-4 of the function that was
  /// sampled.
  double power(double k) const;

  /// The rms contrast in spheres of 8 Mpc/h.
  double sigma8() const { return sigma8_; }
  /// Σ = (∫ P dk / 3π²)^½, the rms relative displacement of a distant pair along one axis.
  double smearing() const { return smearing_; }

  /// ξ(r) for r > 0, smoothed by a Gaussian of standard deviation `smearing` on each axis.
  std::vector<double> correlation(std::span<const double> r, double smearing = 0) const;
  /// The mean of the smoothed ξ(s/dilation) over each bin, with weight s².
  std::vector<double> binned_correlation(std::span<const Interval> bins, double smearing,
                                         double dilation = 1) const;

  /// The minimum and later maximum of ξ in `window` with the largest rise, to 0.002 Mpc/h.
  std::optional<LinearFeature> feature(Interval window) const;

  /// The covariance of ξ in `bins` for a Poisson sample of a Gaussian field with this spectrum.
  /// `density` is in (h/Mpc)³ and `volume` in (Mpc/h)³. Good to 1e-4 of the diagonal.
  Matrix gaussian_covariance(std::span<const Interval> bins, double density, double volume) const;

 private:
  /// The weights w of ξ(r) = Σ w j₀(kr), without the tail that the smearing removes.
  std::vector<double> transform_weights(double smearing) const;

  std::vector<double> power_;  ///< on an even grid in k
  double sigma8_ = 0;
  double smearing_ = 0;
};

}  // namespace linpoint
