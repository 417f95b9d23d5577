#pragma once

// From fitted models to what is sampled, and from samples back to those models.

#include "jobs/fit_setup.hpp"
#include "model/model_fitter.hpp"
#include "sampling/sample_file.hpp"

namespace linpoint {

/// The components of a fit as Gaussians over polynomials. The lengths of those, and of all that is
/// drawn from them, are in the unit of the results.
struct CurveMixture {
  /// `window` is in the Mpc/h of the measurement; by default each component has its own.
  /// Throws InputError.
  CurveMixture(BasisDescription functions, std::vector<MixtureComponent> models,
               const std::optional<Interval>& window, const Frame& to_results);

  BasisDescription basis;
  std::vector<MixtureComponent> components;
  std::vector<CurvePosterior> posteriors;  ///< one for each of those
  Frame frame;

  bool anisotropic() const { return basis.lcdm && basis.lcdm->highest_multipole > 0; }

  /// A sample's ln α_AP in the fiducial cosmology. It needs the coefficients from number
  /// first_anisotropic() on.
  double log_alpha_ap(std::size_t component, std::span<const double> coefficients) const;
  /// The same from the two that matter: number first_anisotropic() and the next.
  double log_alpha_ap(std::size_t component, double derivative, double amplitude) const;
  std::size_t first_anisotropic() const;

  /// For the lcdm basis: the ruler λ of a sample's component, and with multipoles its α_AP.
  /// They refer to this mixture.
  DerivedColumns derived_columns() const;

 private:
  double log_frame_ratio_;
};

/// A measurement, fitted.
struct FittedModels {
  ModelFitter fitter;
  FittedList fitted;
  CurveMixture mixture;

  const Selection& bins() const { return fitter.list().ranges.front().bins; }
};

/// Fits a measurement that has its covariance. Throws InputError.
FittedModels fit_models(const Measurement& measurement, const FitSetup& setup);

}  // namespace linpoint
