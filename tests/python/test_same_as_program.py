"""The package and the program have the same options, results and messages."""

import inspect
import json
import re

import linpoint
import pytest
from linpoint._wording import reworded
from support import COV_FILE, EXAMPLES, FIT, SURVEY, XI_FILE, program, program_result, without

TIDES = EXAMPLES / "tides"
SURVEY_WORDS = "--redshift 0.57 --bias 2.1 --density 3e-4 --volume 6e9"
FILES = {"xi": XI_FILE, "cov": COV_FILE}

CASES = {
    "defaults": (FIT, "--smearing 8.3", {**FILES, "smearing": 8.3}),
    "mixture": (
        FIT,
        "--redshift 0.57 --bias 2.1 --unit Mpc --h 0.7 --range-ends 120,130 --degrees 3:5 "
        "--samples 2e4 --seed 18446744073709551615 --precision double --curves --mock-count 600",
        FILES
        | {"redshift": 0.57, "bias": 2.1, "unit": "Mpc", "h": 0.7, "range_ends": [120, 130]}
        | {"degrees": (3, 5), "samples": 2e4, "seed": 2**64 - 1, "precision": "double"}
        | {"curves": True, "mock_count": 600},
    ),
    "compare": (
        ["compare", *FIT[1:]],
        "--smearing 8.3 --bases laguerre polynomial --beliefs 3,1",
        {**FILES, "smearing": 8.3, "bases": ["laguerre", "polynomial"], "beliefs": (3, 1)},
    ),
    "evidence": (
        ["evidence", TIDES / "levels.csv", "--cov", TIDES / "noise.txt"],
        f"--data-column level --prior-width 1 --design {TIDES / 'tide.txt'}",
        {"data": TIDES / "levels.csv", "cov": TIDES / "noise.txt", "design": TIDES / "tide.txt"}
        | {"data_column": "level", "prior_width": 1},
    ),
    "theory": (["theory"], SURVEY_WORDS, SURVEY),
    "simulate": (["simulate"], f"{SURVEY_WORDS} --count 3", {**SURVEY, "count": 3}),
    "ensemble": (["ensemble"], f"{SURVEY_WORDS} --simulate 20", {**SURVEY, "simulate": 20}),
}


@pytest.mark.parametrize(("start", "words", "keywords"), CASES.values(), ids=CASES)
def test_results_are_identical_and_their_settings_repeat_them(start, words, keywords, tmp_path):
    function = getattr(linpoint, start[0])
    expected = without(program_result(*start, *words.split()), "run")
    result = function(**keywords)
    assert without(result, "run") == expected

    saved = tmp_path / "result.json"
    result.save(saved)
    loaded = linpoint.load(saved)
    assert (type(loaded), loaded, repr(loaded)) == (type(result), result, repr(result))
    assert json.loads(saved.read_text()) == result.as_dict()
    assert without(function(**loaded.settings), "run") == expected
    assert without(function(config=saved), "run") == expected
    assert without(program_result(start[0], "--config", saved), "run") == expected


@pytest.mark.parametrize("command", sorted({case[0][0] for case in CASES.values()}))
def test_every_option_that_shapes_a_result_is_a_keyword(command):
    sections = re.split(r"\n\n+", program(command, "--help").stdout)
    shaping = [text for text in sections if not text.startswith(("Output", "Examples", "Farm"))]
    names = re.findall(r"^  --([\w-]+)", "\n".join(shaping), re.MULTILINE)
    function = getattr(linpoint, command)
    assert len(names) > 5
    assert {name.replace("-", "_") for name in names} <= {*inspect.signature(function).parameters}
    assert names[-1].replace("-", "_") in function.__doc__


@pytest.mark.parametrize(
    ("name", "value", "word"),
    [
        ("degree", 2, "2"),
        ("degree", 4.5, "4.5"),
        ("range", (120, 60), "120:60"),
        ("basis", "fourier", "fourier"),
        ("prior_scale", float("nan"), "nan"),
        ("samples", 0, "0"),
        ("mocks", "absent.txt", "absent.txt"),
    ],
)
def test_bad_input_raises_the_programs_message(name, value, word):
    run = program(*FIT, "--smearing", 8.3, "--" + name.replace("_", "-"), word)
    assert run.returncode == 2
    message = run.stderr.strip().removeprefix("linpoint: error: ")
    with pytest.raises(ValueError, match=f"^{re.escape(reworded(message))}$"):
        linpoint.fit(XI_FILE, COV_FILE, smearing=8.3, **{name: value})


def test_a_misspelt_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="did you mean smearing"):
        linpoint.fit(XI_FILE, COV_FILE, smearng=8.3)


def test_warnings_go_through_the_warnings_module_and_point_at_the_caller():
    with pytest.warns(linpoint.LinpointWarning) as caught:
        result = linpoint.fit(XI_FILE, diagonal_errors=True, smearing=8.3, samples=1000)
    assert [str(warning.message) for warning in caught] == list(map(reworded, result.warnings))
    assert caught[0].filename == __file__


def test_an_absent_backend_has_its_own_error():
    with pytest.raises(linpoint.BackendError):
        linpoint.fit(XI_FILE, COV_FILE, smearing=8.3, backend="cuda", device=[999])
