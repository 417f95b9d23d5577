"""A folder of host/ can include only itself and the folders before it."""

import json
import re
import shlex
import subprocess
from pathlib import Path

import pytest

HOST = Path(__file__).resolve().parents[2] / "host"
FOLDERS = re.search(r"foreach\(folder ([^)]+)\)", (HOST / "CMakeLists.txt").read_text())[1].split()


def test_every_folder_has_a_place_in_the_order():
    assert sorted(FOLDERS) == sorted(path.name for path in HOST.iterdir() if path.is_dir())


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_compiler_finds_no_later_folder(folder, build):
    entries = json.loads((build / "compile_commands.json").read_text())
    entry = next(entry for entry in entries if f"/linpoint_{folder}.dir/" in entry["command"])
    words = shlex.split(entry["command"])
    headers = {name: next((HOST / name).rglob("*.hpp")).relative_to(HOST) for name in FOLDERS}
    probe = "".join(f'#if __has_include("{headers[name]}")\n{name}\n#endif\n' for name in FOLDERS)
    command = [*words[: words.index("-o")], "-E", "-P", "-x", "c++", "-"]
    seen = subprocess.check_output(command, input=probe, text=True, cwd=entry["directory"])
    assert seen.split() == FOLDERS[: FOLDERS.index(folder) + 1]


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_file_gets_round_that(folder):
    """The modules see all of host/, and a relative path needs no include path."""
    later = "|".join([r"\.\.", *FOLDERS[FOLDERS.index(folder) + 1 :]])
    files = (HOST / folder).rglob("*.[ch]pp")
    assert [path for path in files if re.search(f'#include ["<]({later})/', path.read_text())] == []
