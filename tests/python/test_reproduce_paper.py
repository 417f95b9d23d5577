"""examples/reproduce_paper.py prints the numbers that docs/paper.md shows."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from scipy.integrate import quad

SOURCE = Path(__file__).resolve().parents[2]
EXAMPLE = [SOURCE / f"examples/synthetic_cmass_{part}.txt" for part in ("xi", "cov")]
NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")


def reproduce(folder, *words):
    command = [sys.executable, SOURCE / "examples/reproduce_paper.py", "--output", folder, *words]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8")


def rows_of(text, heading):
    """Returns the numbers of each row of the table whose heading starts so."""
    table = re.search(rf"^\| {re.escape(heading)}.*\n.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    return [[float(word) for word in NUMBER.findall(row)] for row in table[1].splitlines()]


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    words = ("--linpoint", "linpoint", "--mocks", "1", "--samples", "2e4", "--cmass", *EXAMPLE)
    run = reproduce(tmp_path_factory.mktemp("paper"), *words)
    assert run.returncode == 0, run.stderr
    return run.stdout


@pytest.mark.parametrize(
    ("heading", "rows", "tolerance"),
    [
        ("Quantity | Paper", 7, 0),
        # These samples leave a Monte Carlo error of 0.03 in the widest limits, which are rounded.
        ("Sample | Range | Paper's degree | Here", 4, 0.21),
        ("b | Σ", 4, 0.12),
    ],
)
def test_the_haloes_are_as_in_the_manual(printed, heading, rows, tolerance):
    manual = rows_of((SOURCE / "docs/paper.md").read_text(encoding="utf-8"), heading)[:rows]
    assert len(manual) == rows
    for found, shown in zip(rows_of(printed, heading)[:rows], manual, strict=True):
        assert found == pytest.approx(shown, abs=tolerance)


def test_y_is_the_linear_point_over_the_distance_behind_the_separations(printed):
    words = ["--basis", "polynomial", "--range", "60:130", "--samples", "2e4", "--json", "-"]
    fit = subprocess.check_output(["linpoint", "fit", EXAMPLE[0], "--cov", EXAMPLE[1], *words])

    def hubble_distance(z):
        return 2997.92458 / (0.29 * (1 + z) ** 3 + 0.71) ** 0.5

    d_v = (0.57 * quad(hubble_distance, 0, 0.57)[0] ** 2 * hubble_distance(0.57)) ** (1 / 3)
    y_lp = rows_of(printed, "Paper | Here")[0][3]
    # The samples are the same, and the script prints five decimals.
    assert y_lp == pytest.approx(json.loads(fit)["r_lp"]["median"] / d_v, abs=6e-6)


def test_a_run_that_fails_stops_the_script(tmp_path):
    run = reproduce(tmp_path, "--linpoint", "linpoint", "--hades-spectrum", "absent.txt")
    assert run.returncode == 1
    assert "absent.txt" in run.stderr
