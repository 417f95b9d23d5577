#pragma once

// Measures how a fit distorts the theory's linear point, so that it can be undone.

#include "jobs/mixture.hpp"
#include "linpoint/calibration.hpp"

namespace linpoint {

/// The degree that is calibrated unless one is given.
inline constexpr int kCalibratedDegree = 5;

/// Its dip is too shallow, so a fit distorts it more than a true spectrum. See docs/estimates.md.
inline constexpr const char* kRoughCalibration =
    "calibrating with Eisenstein & Hu's spectrum makes r_LP about 1.4% too high, and alpha and D_V "
    "2.7% too low; give --transfer camb or --power-spectrum before quoting them";

/// Fixes the degree of a calibrated fit, and refuses what does not go with one. Throws InputError.
void settle_calibration(FitSetup& setup);

/// The theory's smeared ξ(s/λ): a row a bin, and a column for each λ from 0.9 to 1.1.
Matrix dilated_curves(const Selection& bins, const FitOptions& options, const Fiducial& fiducial);

/// From the design and those curves, both whitened. Throws InputError if the fit does not follow
/// the curves from λ = 0.97 to 1.03.
Calibration calibration_of(const Matrix& design, const Matrix& curves, const FitOptions& options,
                           const Fiducial& fiducial);
/// The same for the covariance that the observations of a list share.
Calibration calibration_of(const ModelFitter& fitter, const FitSetup& setup);

}  // namespace linpoint
