"""The program against method.py, on the synthetic example."""

import json
import subprocess
from pathlib import Path

import method
import numpy as np
import pytest
from scipy.special import factorial

SOURCE = Path(__file__).resolve().parents[2]
XI, COV = (SOURCE / f"examples/synthetic_cmass_{part}.txt" for part in ("xi", "cov"))
DATA = (*np.loadtxt(XI, usecols=(0, 1), unpack=True), np.loadtxt(COV))
DEGREES = range(3, 11)
SAMPLES = 100_000
LEVELS = {"lo95": 0.025, "lo68": 0.16, "median": 0.5, "hi68": 0.84, "hi95": 0.975}


def program_fit(words):
    command = ["linpoint", "fit", XI, "--cov", COV, "--skip-checks", "--json", "-", *words.split()]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def assert_share(found, due, count):
    """Allows 4.5 binomial errors of the reference's samples and the program's 1e6 together."""
    variance = max(due * (1 - due), 1 / count) * (1 / count + 1e-6)
    assert found == pytest.approx(due, abs=4.5 * np.sqrt(variance))


def assert_same_distribution(result, components):
    drawn = method.sample(components, SAMPLES, np.random.default_rng(1))
    drawn = drawn[~np.isnan(drawn[:, 0])]
    assert_share(len(drawn) / SAMPLES, result["feature_fraction"], SAMPLES)
    for name, values in zip(("r_dip", "r_peak", "r_lp"), drawn.T, strict=True):
        for key, level in LEVELS.items():
            assert_share(np.mean(values < result[name][key]), level, len(values))


def test_the_reference_has_the_templates_of_arbitrary_precision():
    cases = json.loads((SOURCE / "tests/expected/laguerre.json").read_text())
    assert cases
    for case in cases:
        row = method.templates(np.array([case["x"]]), 16, 1, case["x_fid"], 1)[0]
        np.testing.assert_allclose(row * factorial(np.arange(17)), case["nu"], rtol=1e-9)


@pytest.mark.parametrize(
    ("words", "bounds", "smearing", "degrees", "prior"),
    [
        ("--smearing 8.3", (60, 120), 8.3, DEGREES, {}),
        ("--smearing 4.5 --range 50:150", (50, 150), 4.5, DEGREES, {}),
        ("--basis polynomial --range 62:130", (62, 130), 0, DEGREES, {}),
        ("--smearing 8 --degree 5 --prior-growth 1", (60, 120), 8, [5], {"growth": 1}),
        ("--smearing 8 --degree 10 --prior-scale 15", (60, 120), 8, [10], {"scale": 15}),
        (
            "--smearing 8 --degrees 4:7 --prior-zero-mean --prior-width 3 --prior-amplitude 1e-3",
            (60, 120),
            8,
            range(4, 8),
            {"zero_mean": True, "width": 3, "amplitude": 1e-3},
        ),
    ],
)
def test_a_fit(words, bounds, smearing, degrees, prior):
    result = program_fit(words)
    fits = [method.fit(*method.within(*DATA, bounds), d, smearing, **prior) for d in degrees]
    chosen = method.select(fits)
    assert result["selected_degree"] == chosen.degree
    # Both sides work in double, and 1e-6 leaves room for the conditioning at degree 10.
    for model, due in zip(result["models"], fits, strict=True):
        for key in ("degree", "log_evidence", "reduced_log_evidence", "chi2", "aicc", "complexity"):
            assert model[key] == pytest.approx(getattr(due, key), abs=1e-6), key
        np.testing.assert_allclose(model["mean"], due.mean, atol=1e-6 * abs(due.mean).max())
        if due is chosen:
            cov = due.root @ due.root.T
            np.testing.assert_allclose(model["covariance"], cov, atol=1e-6 * cov.max())
    assert_same_distribution(result, [(chosen, bounds, 1)])


@pytest.mark.parametrize(
    ("words", "ranges"),
    [
        ("--average", [(60, 120)]),
        ("--range-starts 60,70 --range-ends 120,130", [(60, 120), (60, 130), (70, 120), (70, 130)]),
    ],
)
def test_an_average_over_degrees_and_ranges(words, ranges):
    result = program_fit("--smearing 8.3 " + words)
    components = method.mixture(DATA, DEGREES, ranges, {8.3: 1}, 8.3)
    found = {(part["degree"], *part["range"]): part["weight"] for part in result["components"]}
    due = {(one.degree, *bounds): weight for one, bounds, weight in components}
    assert found == pytest.approx(due, abs=1e-6)
    assert_same_distribution(result, components)


def test_an_average_over_the_smearing():
    result = program_fit("--smearing 8 --smearing-error 1.5 --degrees 3:5 --range 60:130")
    # An even grid over five standard deviations stands for the Gaussian prior.
    beliefs = {8 + 1.5 * z: np.exp(-z * z / 2) for z in np.linspace(-5, 5, 41)}
    assert_same_distribution(result, method.mixture(DATA, range(3, 6), [(60, 130)], beliefs, 8))
