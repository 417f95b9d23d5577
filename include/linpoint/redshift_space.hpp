#pragma once

#include <optional>

namespace linpoint {

/// What was done to the galaxies' positions before their pairs were counted.
enum class Reconstruction {
  none,
  recsym,  ///< undoes the bulk flows, and keeps the redshift-space distortions
  reciso,  ///< also removes the distortions on large scales, as BOSS and eBOSS did
};

/// How the feature is smeared and distorted. Lengths are in Mpc/h. The first option sets the
/// default smearing of every basis; the others are for multipoles.
struct RedshiftSpaceOptions {
  Reconstruction reconstruction = Reconstruction::none;
  std::optional<double> smoothing;      ///< R of RecIso; by default 15
  std::optional<double> smearing_perp;  ///< Σ⊥; by default the theory's, or 3 after reconstruction
  std::optional<double> smearing_par;  ///< Σ∥; by default (1 + f) times the theory's Σ⊥, or 6
  std::optional<double> beta;          ///< by default f/b, or 0.4 without a bias
};

/// The factor (1 + β μ² T)² exp(−k² [Σ⊥² (1 − μ²) + Σ∥² μ²] / 2) on a linear spectrum. T is 1, or
/// 1 − exp(−k² R² / 2) after RecIso reconstruction.
struct RedshiftSpace {
  double beta = 0;
  double smearing_perp = 0;
  double smearing_par = 0;
  double smoothing = 0;  ///< R; 0 stands for T = 1
};

}  // namespace linpoint
