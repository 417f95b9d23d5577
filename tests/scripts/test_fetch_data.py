"""scripts/fetch-data, against a mirror in a local folder."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts"
FILES = {"xi.txt": b"60 0.01\n", "a cov.txt": b"1e-6\n"}


def fetch_data(folder, *words):
    mirror = (folder / "mirror").as_uri()
    command = [SCRIPTS / "fetch-data", "--mirror", mirror, "--to", folder / "data", *words]
    return subprocess.run([sys.executable, *command], capture_output=True, text=True)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("data/*/*")}


@pytest.fixture
def fetch(tmp_path):
    (tmp_path / "mirror/owner/name/abc").mkdir(parents=True)
    for name, content in FILES.items():
        (tmp_path / "mirror/owner/name/abc" / name).write_bytes(content)
    data_set = {
        "folder": "survey",
        "credit": "the survey",
        "repository": "owner/name",
        "commit": "abc",
        "sha256": {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()},
    }
    (tmp_path / "sets.json").write_text(json.dumps([data_set]))
    return lambda: fetch_data(tmp_path, "--sources", tmp_path / "sets.json")


def test_files_are_fetched_once(fetch, tmp_path):
    assert fetch().returncode == 0
    assert contents(tmp_path) == FILES
    (tmp_path / "mirror").rename(tmp_path / "gone")
    again = fetch()
    assert (again.returncode, again.stdout.count("present")) == (0, 2)
    assert "survey, from the survey:" in again.stdout


@pytest.mark.parametrize(("served", "message"), [(b"other", "SHA-256"), (None, "cannot download")])
def test_a_bad_download_is_not_kept_and_the_rest_go_on(fetch, tmp_path, served, message):
    source = tmp_path / "mirror/owner/name/abc/xi.txt"
    source.unlink()
    if served:
        source.write_bytes(served)
    run = fetch()
    assert run.returncode == 1
    assert message in run.stderr
    assert contents(tmp_path) == {"a cov.txt": FILES["a cov.txt"]}


def test_an_edited_file_is_reported_and_kept(fetch, tmp_path):
    fetch()
    (tmp_path / "data/survey/xi.txt").write_bytes(b"edited")
    run = fetch()
    assert run.returncode == 1
    assert "differs from the published file" in run.stderr
    assert contents(tmp_path)["xi.txt"] == b"edited"


def test_the_listed_hashes_are_those_of_the_survey_files(tmp_path, shared_data):
    data_sets = json.loads((SCRIPTS / "data_sets.json").read_text())
    files = [(data_set, path) for data_set in data_sets for path in data_set["sha256"]]
    for data_set, path in files:
        link = tmp_path / "mirror" / data_set["repository"] / data_set["commit"] / path
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(shared_data / data_set["folder"] / link.name)
    run = fetch_data(tmp_path)
    assert run.returncode == 0, run.stderr
    assert len(contents(tmp_path)) == len(files)
