"""Runs CAMB over the family of cosmologies behind the built-in spectrum and the lcdm basis.

Lengths are in Mpc and k is in 1/Mpc, so that h enters only through the expansion rate.
"""

from __future__ import annotations

import hashlib
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import camb
import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

Array = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Parameters:
    """A flat LCDM cosmology, in which one species of neutrino has all the mass."""

    baryons: float  # Omega_b h^2
    cold: float  # Omega_c h^2
    h: float
    n_s: float
    neutrino_mass: float  # eV
    n_eff: float


LOWEST = Parameters(0.018, 0.08, 0.55, 0.88, 0.0, 2.5)
HIGHEST = Parameters(0.026, 0.17, 0.85, 1.05, 0.4, 3.8)


class Run(NamedTuple):
    """What CAMB gives for all matter at redshift 0."""

    parameters: Parameters
    k: Array
    transfer: Array  # P is proportional to k^n_s times its square
    sound_horizon: float  # at the drag epoch
    omega_m: float


def family(count: int, seed: int) -> list[Parameters]:
    """Spreads `count` cosmologies, a power of two, evenly over the family."""
    points = qmc.Sobol(6, seed=seed).random(count)
    scaled = qmc.scale(points, astuple(LOWEST), astuple(HIGHEST))
    return [Parameters(*(round(float(value), 6) for value in point)) for point in scaled]


def run_camb(parameters: Parameters, cache: Path) -> Run:
    """Takes about a second, unless `cache` holds the run."""
    key = hashlib.sha256(repr((camb.__version__, astuple(parameters))).encode()).hexdigest()
    path = cache / f"{key[:16]}.npz"
    if not path.exists():
        settings = camb.set_params(
            H0=100 * parameters.h,
            ombh2=parameters.baryons,
            omch2=parameters.cold,
            mnu=parameters.neutrino_mass,
            nnu=parameters.n_eff,
            WantCls=False,
            Want_CMB=False,
            DoLensing=False,
        )
        settings.set_matter_power(redshifts=[0], kmax=10, silent=True)
        results = camb.get_transfer_functions(settings)
        data = results.get_matter_transfer_data()
        cache.mkdir(parents=True, exist_ok=True)
        np.savez(
            path,
            k=data.q,
            transfer=data.transfer_z("delta_tot").astype(float),
            sound_horizon=results.get_derived_params()["rdrag"],
            omega_m=settings.omegam,
        )
    with np.load(path) as saved:
        horizon, omega_m = float(saved["sound_horizon"]), float(saved["omega_m"])
        return Run(parameters, saved["k"], saved["transfer"], horizon, omega_m)
