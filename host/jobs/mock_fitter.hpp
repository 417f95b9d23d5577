#pragma once

#include "jobs/mock_source.hpp"
#include "sampling/backend.hpp"

namespace linpoint {

/// What is kept of a mock's fit, to sample it.
struct FittedMock {
  int degree = 0;
  double chi2 = 0;
  std::vector<CurvePosterior> posteriors;
  std::optional<Calibration> calibration;
};

/// Fits the mocks of a source, with all that they share done once. Safe from any thread.
class MockFitter {
 public:
  /// Both must outlive this. Throws InputError.
  MockFitter(const MockSource& source, const FitSetup& setup);

  /// The nominal measurement in the fit range, with the warnings of all ranges.
  const Selection& bins() const { return ranges_.front().bins; }

  /// That of the nominal covariance, if one is asked for.
  const std::optional<Calibration>& calibration() const { return calibration_; }

  /// A mock's covariance and columns, for Backend::whiten: one problem for each range.
  std::vector<Whitening> problems(std::uint64_t index) const;
  /// What that makes of them, in O(N) operations a column instead of a factorisation.
  std::vector<Whitening> whitened(std::uint64_t index) const;

  /// Throws InputError.
  FittedMock fit(std::span<const Whitening> whitened) const;

  /// Roughly the memory of a mock's plan, and of its problems if those are counted.
  std::size_t bytes_each(bool with_problems) const;

 private:
  /// What the mocks share in one range.
  struct Shared {
    std::vector<std::size_t> places;  ///< of its bins in the nominal measurement
    Matrix columns;                   ///< the design at each smearing, then `curves_`, then ξ
    Matrix white;                     ///< the same, whitened with the nominal covariance
    double log_det = 0;               ///< of that
    /// Without a mock that is d from the mean, the covariance is the nominal less `leverage` d dᵀ.
    double leverage = 0;
  };

  Shared share(const Selection& bins) const;
  ModelFamily fit_range(std::size_t range, const Whitening& whitened,
                        const ModelOptions& model) const;

  const MockSource& source_;
  const FitSetup& setup_;
  std::vector<RangeBins> ranges_;  ///< the fit range, and then those of the average
  std::vector<double> smearings_;  ///< the model's, and then those of the average
  std::vector<Shared> shared_;
  std::optional<Calibration> calibration_;
  Matrix curves_;  ///< the dilated theory, if each mock needs its own calibration
};

}  // namespace linpoint
