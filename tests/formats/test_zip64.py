"""Archives that Python's zipfile wrote with the records of ZIP64."""

import json
import struct
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
XI, COV = (EXAMPLES / f"synthetic_cmass_{part}.txt" for part in ("xi", "cov"))


def fit_with(cov):
    options = ["--smearing", "8.3", "--samples", "1000", "--skip-checks", "--json", "-"]
    return subprocess.run(["linpoint", "fit", XI, "--cov", cov, *options], capture_output=True)


def write_archive(path, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        archive.writestr("notes.txt", "The next member does not start at the offset 0.")
        with archive.open("cov.npy", "w", force_zip64=True) as member:
            np.save(member, np.loadtxt(COV))
    return bytearray(path.read_bytes())


# Below its limit, zipfile puts ZIP64 into a member's own header alone. A limit of 0 also moves the
# sizes and the offset into the directory's extra block, and one of 1000 moves only the sizes.
@pytest.mark.parametrize("limit", [zipfile.ZIP64_LIMIT, 1000, 0])
@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_zip64_gives_the_fit_of_the_text_file(tmp_path, monkeypatch, limit, compression):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", limit)
    path = tmp_path / "cov.npz"
    content = write_archive(path, compression)
    if limit == 0:
        # Other writers leave only ones in the older end record.
        assert b"PK\x06\x06" in content
        content[-14:-2] = b"\xff" * 12
        path.write_bytes(content)
    run = fit_with(path)
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout)["models"] == json.loads(fit_with(COV).stdout)["models"]


@pytest.mark.parametrize(
    ("field", "message"), [(0, b"limit of 2 GB"), (1, b"damaged"), (2, b"damaged")]
)
def test_an_absurd_size_or_offset_is_refused(tmp_path, monkeypatch, field, message):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 0)
    path = tmp_path / "cov.npz"
    content = write_archive(path)
    struct.pack_into("<Q", content, content.rindex(b"cov.npy") + 7 + 4 + 8 * field, 2**64 - 20)
    path.write_bytes(content)
    run = fit_with(path)
    assert run.returncode == 2
    assert message in run.stderr
