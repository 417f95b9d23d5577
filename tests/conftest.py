"""Finds the build, which is build/ unless LINPOINT_BUILD_DIR names another, and the shared data."""

import os
import sys
from pathlib import Path, PosixPath

import pytest

SOURCE = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("LINPOINT_BUILD_DIR", SOURCE / "build")).resolve()

sys.path.insert(0, str(BUILD / "lib"))
os.environ["PYTHONPATH"] = str(BUILD / "lib")
os.environ["PATH"] = os.pathsep.join(
    [str(BUILD / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]]
)
os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(scope="session")
def build():
    return BUILD


class DataFolder(PosixPath):
    """The folder of public measurements. Naming a file that it lacks skips the test."""

    def __truediv__(self, name):
        path = Path(self, name)
        if not path.exists():
            required = os.environ.get("LINPOINT_REQUIRE_SHARED", "0") not in ("", "0")
            (pytest.fail if required else pytest.skip)(f"{path} is absent; see scripts/fetch-data")
        return path


@pytest.fixture(scope="session")
def shared_data():
    """data/ in $LINPOINT_SHARED, or else in ../shared, or else in the checkout."""
    beside = SOURCE.parent / "shared"
    parent = os.environ.get("LINPOINT_SHARED", beside if (beside / "data").exists() else SOURCE)
    return DataFolder(Path(parent).resolve(), "data")
