#pragma once

#include "model/observation.hpp"
#include "model/posterior.hpp"

namespace linpoint {

/// The exact evidence of every model of a grid, for any observation and any scale of the prior, in
/// O(N M) operations a model. So only the models that carry weight need be fitted, and none can be
/// overlooked.
class GridEvidence {
 public:
  /// `prior` has independent coefficients, and is at the scale 1. The first `fixed` of them have a
  /// mean of 0, and the same columns in every design as in `white_design`.
  GridEvidence(const Matrix& white_design, Prior prior, std::size_t fixed);

  /// Adds a model, by its whitened design.
  void add(const Matrix& white_design);

  /// ln p(y|H) of each model, in the order in which they were added.
  std::vector<double> log_evidences(const Observation& observation, double scale) const;

 private:
  /// X is the design after `absorb_`, times the prior's widths, and Xᵀ X = V diag(eigenvalues) Vᵀ.
  struct Decomposition {
    Matrix directions;  ///< the columns of X V, and some of zeros
    std::vector<double> eigenvalues;
    std::vector<double> mean;  ///< the ξ of the prior's mean, after `absorb_`
  };

  Prior prior_;
  std::size_t fixed_;
  /// The lower factor of I + B Bᵀ, where B are the fixed columns times their widths.
  Matrix absorb_;
  std::vector<Decomposition> models_;
};

}  // namespace linpoint
