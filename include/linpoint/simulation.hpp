#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "linpoint/measurement.hpp"
#include "linpoint/redshift_space.hpp"
#include "linpoint/theory.hpp"

namespace linpoint {

/// How a survey would measure the theory. Lengths are in Mpc/h.
struct PredictionOptions {
  Interval range{40, 160};  ///< the outer edges of the bins
  double bin_width = 4;
  std::optional<double> smearing;  ///< in place of the theory's
  double dilation = 1;             ///< λ: the mean is ξ(s/λ), whose linear point is λ r_LP
  SurveyOptions survey;

  std::vector<int> multipoles = {};  ///< {0, 2} or {0, 2, 4}; empty for the monopole alone
  RedshiftSpaceOptions redshift_space = {};
  /// For multipoles: the stretch along the line of sight over that across it, at a fixed volume.
  double distortion = 1;

  /// The factors by which features are stretched. A fit finds α⊥ and α∥ to be their reciprocals.
  double stretch_across() const;
  double stretch_along() const;
};

/// The expected measurement.
struct Prediction {
  /// `xi` is b_eff² ξ(s/λ), smeared and averaged over each bin; `s` is the bin's midpoint.
  /// `covariance` and `error` are empty without a survey. Multipoles follow one another, and
  /// `ell` labels their rows.
  Measurement mean;
  std::vector<double> xi_linear;  ///< of matter at `s`: no bias, smearing or dilation
  double smearing = 0;            ///< the Σ in `mean`; for multipoles, its rms over directions
  std::optional<RedshiftSpace> redshift_space = {};  ///< that of the multipoles, if there are any
};

/// Throws InputError.
Prediction predict(const Theory& theory, const PredictionOptions& options);

/// Draws Gaussian mocks about a mean.
class Simulator {
 public:
  /// Throws InputError unless `mean` has a positive definite covariance.
  explicit Simulator(const Measurement& mean);

  /// The ξ of one mock, which depends on nothing but `seed` and `index`. Safe from any thread.
  std::vector<double> draw(std::uint64_t seed, std::uint64_t index) const;

 private:
  std::vector<double> mean_;
  Matrix factor_;
};

/// All that `linpoint theory` computes.
struct TheoryRequest {
  TheoryOptions theory;
  PredictionOptions prediction;
  LengthUnit unit = LengthUnit::mpc_over_h;  ///< of the JSON and the summary
};

/// Lengths are in Mpc/h.
struct TheoryResult {
  TheoryRequest options;
  Theory theory;
  Prediction prediction;
  std::vector<std::string> warnings;
};

/// Throws InputError.
TheoryResult compute_theory(const TheoryRequest& options);

struct SimulationOptions {
  TheoryOptions theory;
  PredictionOptions prediction;  ///< needs a survey
  std::uint64_t count = 1;       ///< of mocks
  std::uint64_t seed = 0;
};

struct SimulationResult {
  SimulationOptions options;
  TheoryResult expected;
  Matrix mocks;  ///< a row for each of the expected ξ, a column a mock
  std::vector<std::string> warnings;
};

/// Throws InputError.
SimulationResult simulate(const SimulationOptions& options);

/// The formats "linpoint.theory/1" and "linpoint.simulate/1".
std::string json_text(const TheoryResult& result);
std::string json_text(const SimulationResult& result);
std::string summary_text(const TheoryResult& result);
std::string summary_text(const SimulationResult& result);

/// Files that read_measurement() reads, in Mpc/h: the expected ξ; one mock, or a stack of several;
/// and their covariance, which needs a survey.
std::string table_text(const TheoryResult& result);
std::string table_text(const SimulationResult& result);
std::string covariance_text(const TheoryResult& result);

}  // namespace linpoint
