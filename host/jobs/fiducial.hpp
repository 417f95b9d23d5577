#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "linpoint/distance.hpp"
#include "linpoint/model.hpp"

namespace linpoint {

/// What the fiducial theory brings to an analysis. It does not depend on the measurement, so one
/// serves any number of them.
struct Fiducial {
  std::optional<Theory> theory;  ///< only if an option asks for one
  Frame frame;
  SurveyOptions survey;
  std::vector<std::string> warnings;

  /// The measurement itself, unless there is a survey: then its bins around `span`, with the
  /// Gaussian covariance. Throws InputError.
  Measurement with_covariance(const Measurement& measurement, Interval span) const;

  /// The theory's smeared ξ(s/dilation), averaged over each bin. Lengths are the measurement's, and
  /// the smearing is by default the theory's.
  std::vector<double> expected_xi(std::span<const Interval> bins, std::optional<double> smearing,
                                  double dilation) const;
  /// The theory's r_LP, in the unit of the results.
  double ruler() const;

  /// Adds the theory's inputs and warnings to those of a measurement.
  void annotate(Measurement& measurement) const;
};

/// Also completes `model` with the theory's smearing, if it needs one, and validates it.
/// `alternative` tells a user how to do without the smearing. Throws InputError.
Fiducial settle_fiducial(const FiducialOptions& options, ModelOptions& model,
                         std::string_view alternative);

/// Passes on the options that reading shares with the fit: the multipoles, h, the number of
/// realisations, and whether a covariance must be read. Call it before read_measurement(). Throws
/// InputError.
void share_options(ReadOptions& read, const DataOptions& data, FiducialOptions& fiducial);

}  // namespace linpoint
