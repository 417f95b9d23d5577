#pragma once

// The preparation that all fits of the same bins share.

#include "jobs/fiducial.hpp"
#include "linpoint/fit.hpp"
#include "model/binning.hpp"
#include "model/model_list.hpp"

namespace linpoint {

struct FitSetup {
  /// Validated, with their tables read, and with the basis, range and smearings that they imply.
  FitOptions options;
  Fiducial fiducial;
  Binning binning = {};

  /// For a measurement that has its covariance. Throws InputError.
  ModelList models(const Measurement& measurement) const;

  /// The options as a result records them: as `given`, but with the basis and range that were used.
  FitOptions recorded(FitOptions given) const;

  /// Σ, for a smeared monopole.
  std::optional<double> smearing() const;

  /// Adds the inputs and warnings of the theory and the tables to those of a measurement.
  void annotate(Measurement& measurement) const;
};

/// `bins` gives only the separations, and may have none. `theory` saves making it again.
/// Throws InputError.
FitSetup set_up_fit(const FitOptions& options, const Measurement& bins,
                    const std::optional<Theory>& theory = {});

/// Adds the files of the model's tables to the sources of a measurement.
void add_table_sources(const ModelOptions& model, const Binning& binning, Measurement& measurement);

/// How far the robustness checks move the ends of the range, in Mpc/h.
inline constexpr double kRangeVariation = 10;

/// The separations that any of the fits asked for may use.
Interval span_of(const FitOptions& options);

inline Interval window_of(const FitOptions& options) {
  return options.window.value_or(options.data.range);
}

}  // namespace linpoint
