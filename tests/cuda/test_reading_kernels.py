"""What nvcc made of the kernels that place and read histograms."""

import re

import pytest
import sass


@pytest.fixture(scope="module")
def module(build):
    path = build / "lib/linpoint/liblinpoint_cuda.so"
    if not path.exists():
        pytest.skip("built without nvcc")
    return path


def test_they_keep_everything_in_registers(module):
    found = {
        key: used
        for key, used in sass.resources(module).items()
        if re.search("place_axes|read_tallies", key[1])
    }
    assert len({kernel for _, kernel in found}) == 3
    for key, used in found.items():
        assert used["STACK"] == used["LOCAL"] == 0, key
