"""`linpoint theory` against the same formulas, evaluated plainly with SciPy."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import CubicSpline
from scipy.special import eval_legendre, spherical_jn

SPECTRUM = Path(__file__).resolve().parents[1] / "released/0.1.0/pk.txt"
TRACERS = f"--redshift 0.57 --bias 2 --power-spectrum {SPECTRUM.name}"
MU, MU_WEIGHTS = np.polynomial.legendre.leggauss(24)


def theory(words):
    command = ["linpoint", "theory", *words.split(), "--json", "-"]
    run = subprocess.run(command, cwd=SPECTRUM.parent, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def tracer_power(k):
    return 4 * np.exp(CubicSpline(*np.log(np.loadtxt(SPECTRUM).T))(np.log(k)))


def shell_rule(centres, width, points):
    """Returns the nodes and weights of the mean over each shell, with a row for each."""
    x, weights = np.polynomial.legendre.leggauss(points)
    s = np.add.outer(centres, width * x / 2)
    weights = weights * s**2
    return s, weights / weights.sum(axis=1, keepdims=True)


def projection(ell):
    return (ell + 0.5) * MU_WEIGHTS * eval_legendre(ell, MU)


def multipoles(centres, width, beta, perp, par, smoothing, across, along):
    k = 0.002 * np.arange(1, 1001)[:, None]
    kept = 1 - np.exp(-((k * smoothing) ** 2) / 2) if smoothing else 1
    damping = np.exp(-(k**2) * (perp**2 * (1 - MU**2) + par**2 * MU**2) / 2)
    integrand = 0.002 * k**2 / (2 * np.pi**2) * tracer_power(k) * (1 + beta * MU**2 * kept) ** 2
    s, weights = shell_rule(centres, width, 6)
    stretch = np.sqrt(MU**2 / along**2 + (1 - MU**2) / across**2)
    r = np.arange(30.0, 180.0)
    xi = 0
    for ell in (0, 2, 4, 6):
        true = spherical_jn(ell, np.outer(r, k)) @ (integrand * damping) @ projection(ell)
        angular = (-1) ** (ell // 2) * eval_legendre(ell, MU / along / stretch)
        xi = xi + CubicSpline(r, true)(s[..., None] * stretch) * angular
    return np.concatenate([(xi @ projection(ell) * weights).sum(axis=1) for ell in (0, 2, 4)])


@pytest.mark.parametrize(
    ("words", "model"),
    [
        ("", {}),
        (
            "--reconstruction recsym --distortion 1.05",
            {"perp": 3, "par": 6, "across": 1.05 ** (-1 / 3), "along": 1.05 ** (2 / 3)},
        ),
        (
            "--reconstruction reciso --reconstruction-smoothing 10 --beta 0.5 --smearing-perp 4 "
            "--smearing-par 5 --dilation 0.96",
            {"beta": 0.5, "perp": 4, "par": 5, "smoothing": 10, "across": 0.96, "along": 0.96},
        ),
    ],
)
def test_multipoles(words, model):
    result = theory(f"{TRACERS} --multipoles 0,2,4 --range 50:150 --bin-width 10 {words}")
    f, smearing = result["growth_rate"], result["real_space_smearing"]
    defaults = {"beta": f / 2, "perp": smearing, "par": (1 + f) * smearing, "smoothing": 0}
    model = defaults | {"across": 1, "along": 1} | model
    found = result["prediction"]
    assert found["ell"] == [0] * 10 + [2] * 10 + [4] * 10
    assert (found["alpha_perp"], found["alpha_par"]) == pytest.approx(
        (1 / model["across"], 1 / model["along"])
    )
    # The transforms promise 1e-4 of the acoustic peak, whose height is 5e-3.
    assert found["xi"] == pytest.approx(multipoles(np.arange(55, 150, 10), 10, **model), abs=5e-7)


def test_the_joint_covariance():
    density, volume, width = 3e-4, 2e9, 5
    result = theory(
        f"{TRACERS} --multipoles 0,2,4 --range 90:105 --bin-width {width} "
        f"--density {density} --volume {volume / 2} --realisations 2"
    )
    centres = np.array([92.5, 97.5, 102.5])
    s, weights = shell_rule(centres, width, 16)
    k = 0.001 * np.arange(1, 4001)
    power = tracer_power(k)[:, None] * (1 + result["growth_rate"] / 2 * MU**2) ** 2
    modes = []
    for ell in (0, 2, 4):
        means = (spherical_jn(ell, s[..., None] * k) * weights[..., None]).sum(axis=1)
        modes += list((2 * ell + 1) * (1j**ell).real * means[..., None] * eval_legendre(ell, MU))
    measure = 0.001 * k[:, None] ** 2 * MU_WEIGHTS * power * (power + 2 / density)
    expected = np.einsum("ikm,jkm->ij", modes * measure, modes) / (2 * np.pi**2 * volume)
    shells = 4 * np.pi / 3 * ((centres + width / 2) ** 3 - (centres - width / 2) ** 3)
    expected += np.diag(np.outer([1, 5, 9], 2 / (density**2 * volume * shells)).ravel())

    found = np.array(result["prediction"]["covariance"])
    assert (found == found.T).all()
    errors = np.sqrt(np.diag(expected))
    # The reference stops at k = 4, and so misses about 1e-6 of the variance.
    assert np.abs((found - expected) / np.outer(errors, errors)).max() < 1e-5


@pytest.mark.parametrize(
    ("omega_k", "w0", "wa"), [(0.1, -1, 0), (-0.1, -1, 0), (0, -0.75, -0.9), (0.05, -1.2, 0.5)]
)
def test_distances_and_growth(omega_k, w0, wa):
    z, omega_m = 1.5, 0.31
    result = theory(f"--redshift {z} --omega-k {omega_k} --w0 {w0} --wa {wa}")

    def hubble(a):
        dark = a ** (-3 * (1 + w0 + wa)) * np.exp(-3 * wa * (1 - a))
        return np.sqrt(omega_m / a**3 + omega_k / a**2 + (1 - omega_m - omega_k) * dark)

    def slopes(log_a, state):
        """The state is D and a² dD/dt."""
        a = np.exp(log_a)
        return np.array([state[1] / a**2, 1.5 * omega_m * state[0] / a]) / hubble(a)

    a, first = 1 / (1 + z), 1e-8
    times = np.log([first, a, 1])
    start = [1, first**2 * hubble(first)]
    growth, speed = solve_ivp(slopes, times[::2], start, t_eval=times[1:], rtol=1e-11, atol=0).y
    radial = quad(lambda x: 1 / hubble(1 / (1 + x)), 0, z)[0]
    transverse = radial * np.sinc(np.sqrt(complex(-omega_k)) * radial / np.pi).real
    expected = {
        "d_m": 2997.92458 * transverse,
        "d_h": 2997.92458 / hubble(a),
        "growth": growth[0] / growth[1],
        "growth_rate": speed[0] / (a**2 * hubble(a) * growth[0]),
    }
    # This is the accuracy that cosmology.hpp states.
    assert {key: result[key] for key in expected} == pytest.approx(expected, rel=1e-8)
