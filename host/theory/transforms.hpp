#pragma once

// From spectra to the multipoles of ξ in redshift space, and from those to what a survey measures
// when its distances are wrong. Lengths are in Mpc/h, and k in h/Mpc.

#include <functional>
#include <span>
#include <vector>

#include "linpoint/redshift_space.hpp"
#include "linpoint/types.hpp"

namespace linpoint {

/// Smooth functions on an even grid of separations, with cubic interpolation between its nodes.
struct CurveTable {
  double first = 0;
  double step = 1;
  Matrix values;  ///< a row a node, of which there are at least five; a column a function

  double node(std::size_t row) const { return first + step * static_cast<double>(row); }
  /// Adds `weight` times each function at `r` to `sums`.
  void add(double r, double weight, std::span<double> sums) const;
  /// r ∂f/∂r of one function at a node.
  double log_derivative(std::size_t row, std::size_t column) const;
};

/// The multipoles 0, 2, … of the same functions, on the same grid.
using MultipoleTables = std::vector<CurveTable>;

/// ξ_ℓ(r) = i^ℓ ∫ dk k² P_ℓ(k) j_ℓ(kr) / 2π², for spectra that vanish at k = 0. From 20 Mpc/h on,
/// or anywhere with a smearing of 3 or more, it is good to about 1e-4 of the acoustic peak.
class HankelTransform {
 public:
  /// For separations in `span`, even ℓ up to `highest_ell` (at most 6), and spectra that carry a
  /// Gaussian smearing of at least `smearing`.
  HankelTransform(Interval span, double smearing, int highest_ell);

  const std::vector<double>& wavenumbers() const { return k_; }
  /// `spectra` has a row for each of wavenumbers(), and a column for each function.
  CurveTable operator()(int ell, const Matrix& spectra) const;

 private:
  std::vector<double> k_;
  CurveTable grid_;
  std::vector<Matrix> kernels_;  ///< by ℓ/2: a row a separation, a column a wavenumber
};

/// Multipoles beyond this one are left out of a distorted ξ.
inline constexpr int kHighestTrueMultipole = 6;

/// The multipoles 0 to 6 of the factor that `space` describes: a row for each k, a column for each
/// ℓ.
Matrix redshift_space_factors(std::span<const double> k, const RedshiftSpace& space);

/// The multipoles up to `highest_ell`, over `span`, of a ξ whose features are stretched by `across`
/// and `along` the line of sight. `truth` must cover `span` divided by either.
MultipoleTables distorted(const MultipoleTables& truth, double across, double along,
                          int highest_ell, Interval span);

/// A term of the sum that gives one measured row from a function of separation.
struct BinNode {
  std::size_t row = 0;
  double s = 0;
  double weight = 1;
};

/// Gauss's rule for the mean over each bin, with weight s², of functions as smooth as a smeared ξ.
std::vector<BinNode> shell_nodes(std::span<const Interval> bins);

/// From the least to the greatest separation.
Interval span_of(std::span<const BinNode> nodes);

/// The bin averages of the multipoles of a linear spectrum in redshift space, stretched as by
/// distorted(). Row i is the multipole ell[i] in bins[i].
std::vector<double> binned_multipoles(const std::function<double(double)>& power,
                                      const RedshiftSpace& space, std::span<const Interval> bins,
                                      std::span<const int> ell, double across = 1,
                                      double along = 1);

}  // namespace linpoint
