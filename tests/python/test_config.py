"""--config. test_same_as_program.py shows that a result repeats itself."""

import json
import shutil

import linpoint
import pytest
from support import COV, COV_FILE, FIT, QUICK, XI, XI_FILE, S, program, program_result, without

WORDS = ["--smearing", 8.3, "--range", "60:130", "--samples", 1000, "--skip-checks"]
LINES = f"""# a comment
xi = "{XI_FILE}"
cov = '{COV_FILE}'
smearing = 8.3  # Mpc/h

range = [60, 130]
samples=1e3
Skip-Checks = True
"""
SETTINGS = {"xi": XI_FILE, "cov": COV_FILE, **QUICK, "range": "60:130", "samples": 1e3}


@pytest.mark.parametrize(
    "contents",
    [LINES.encode(), LINES.replace("\n", "\r\n").encode("utf-16"), json.dumps(SETTINGS).encode()],
    ids=["lines", "from Windows", "JSON"],
)
def test_a_file_gives_the_options(contents, tmp_path):
    (tmp_path / "settings").write_bytes(contents)
    result = program_result("fit", "--config", tmp_path / "settings")
    assert without(result, "run") == without(program_result(*FIT, *WORDS), "run")


def test_options_that_are_given_win(tmp_path):
    config = tmp_path / "settings"
    config.write_text(LINES + "degree = 4\naverage = true\n")
    result = program_result("fit", "--range", "70:120", "--average=false", "--config", config)
    assert (result["settings"]["range"], result["settings"]["average"]) == ([70, 120], False)
    settings = linpoint.fit(S, XI, config=config, degree=None).settings
    assert (settings["xi"], settings["degree"], settings["smearing"]) == ("<xi>", None, 8.3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1\nsmearng = 8", "settings, line 2: 'smearng' is not an option"),
        ("smearng = 8", "did you mean smearing?"),
        ("smearing = 8,3", "line 1: smearing: cannot use '8,3'"),
        ("smearing: 8", "write NAME = VALUE"),
        ("range = [60, 130", "line 1: cannot use [60, 130"),
        ("seed = 1\nseed = 2", "line 2: seed is set twice"),
        ('{"range": [1, 2, 3]}', "settings: range: cannot use '1,2,3'"),
        ('{"range": {"lo": 1}}', "settings: range is an object"),
        ('{"average": 1}', "give true or false"),
        ('{"seed": 1,\n}', "line 2"),
        ('{"settings": 3}', "is not an option"),
        (" \n", "is empty"),
    ],
)
def test_mistakes_are_placed(text, message, tmp_path):
    (tmp_path / "settings").write_text(text)
    run = program(*FIT, "--config", tmp_path / "settings")
    assert run.returncode == 2
    assert message in run.stderr


def test_a_changed_input_is_noticed(tmp_path):
    xi, saved = shutil.copy(XI_FILE, tmp_path / "xi – 1.txt"), tmp_path / "fit.json"
    linpoint.fit(xi, COV_FILE, **QUICK).save(saved)
    run = program("fit", "--config", saved)
    assert run.returncode == 0
    assert "has changed" not in run.stderr
    xi.write_text(xi.read_text() + "# edited\n")
    assert f"{xi} has changed since {saved}" in program("fit", "--config", saved).stderr
    with pytest.warns(linpoint.LinpointWarning, match="has changed"):
        linpoint.fit(config=saved)


def test_arrays_must_be_given_again(tmp_path):
    result = linpoint.fit(S, XI, COV, **QUICK)
    result.save(tmp_path / "fit.json")
    with pytest.raises(ValueError, match="<cov> was an array"):
        linpoint.fit(S, XI, config=tmp_path / "fit.json")
    again = linpoint.fit(S, XI, COV, config=tmp_path / "fit.json")
    assert without(again, "run") == without(result, "run")


def test_the_file_is_not_overwritten(tmp_path):
    (tmp_path / "settings").write_text(LINES)
    run = program("fit", "--config", tmp_path / "settings", "--json", tmp_path / "settings")
    assert run.returncode == 2
    assert (tmp_path / "settings").read_text() == LINES
