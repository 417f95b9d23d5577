#pragma once

// What a survey measures of a theory's multipoles. Row i is the multipole ell[i], which is 0, 2 or
// 4, averaged over bins[i]. An empty `ell` stands for the monopole in every row. Lengths are in the
// theory's Mpc/h.

#include <optional>
#include <span>
#include <vector>

#include "linpoint/redshift_space.hpp"
#include "linpoint/theory.hpp"

namespace linpoint {

/// The multipoles of b² P(k) with the factor of `space`, when features are stretched by `across`
/// and `along` the line of sight. A fit then finds α⊥ = 1/across and α∥ = 1/along.
std::vector<double> expected_multipoles(const Theory& theory, const RedshiftSpace& space,
                                        std::span<const Interval> bins, std::span<const int> ell,
                                        double across = 1, double along = 1);

/// The joint Gaussian covariance of the rows, for tracers with the spectrum b² (1 + β μ²)² P. By
/// default β is the theory's f/b, or 0 in real space. The monopole alone gets the isotropic
/// covariance of gaussian_covariance(). Throws InputError.
Matrix multipole_covariance(const Theory& theory, const SurveyOptions& survey,
                            std::span<const Interval> bins, std::span<const int> ell,
                            std::optional<double> beta = {});

}  // namespace linpoint
