#pragma once

#include <mutex>

#include "model/observation.hpp"
#include "model/posterior.hpp"

namespace linpoint {

/// A whitened design W = Q R that many mocks share. It is factorised once, when the first mock
/// needs it. Each mock then adds only its prior and, if it is left out of the covariance, one row.
/// Safe from any thread.
class SharedDesign {
 public:
  explicit SharedDesign(Matrix white) : white_(std::move(white)) {}

  const Matrix& white() const { return white_; }

  /// Returns what nested_posteriors() does, to rounding. The prior's coefficients must be
  /// independent. Throws InputError.
  std::vector<Posterior> posteriors(const Observation& seen, const Prior& prior,
                                    std::size_t fewest) const;

 private:
  void factorise() const;

  Matrix white_;
  mutable std::once_flag factorised_;
  mutable Matrix r_;
  mutable Matrix q_;
};

}  // namespace linpoint
