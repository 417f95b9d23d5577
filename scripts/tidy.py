"""Runs clang-tidy on every C++ file, with the flags of build/.

Most of its time goes to library headers, so the files are joined into a few units. It cannot parse
the device code of CUDA 13, but it reads the same mathematics in the scalar backend.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
#: Highway includes this file again for each instruction set.
ALONE = "host/backends/cpu/simd_kernel.cpp"
#: A test has a fixed seed, and may fail by an exception.
NOT_FOR_TESTS = (
    "-bugprone-random-generator-seed,-bugprone-throwing-static-initialization,"
    "-performance-inefficient-vector-operation"
)


def build_flags() -> list[str]:
    """The include paths and definitions of all the targets."""
    flags: dict[str, None] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        if not re.search(r"\.cu$|/nanobind/", entry["file"]):
            found = re.findall(r" (-I|-isystem |-D)(\S+)", entry["command"])
            flags |= {option.strip() + value.replace('\\"', '"'): None for option, value in found}
    return list(flags)


def gcc_headers() -> list[str]:
    """For omp.h."""
    return [
        "-idirafter",
        subprocess.check_output(["g++", "-print-file-name=include"], text=True).strip(),
    ]


def sources(flags: list[str]) -> list[str]:
    """All but those that need a library which the build did not find."""
    files = subprocess.check_output(["git", "ls-files", "*.cpp"], cwd=ROOT, text=True).split()
    absent = [part for part in ("cuda", "hdf5", "mpi") if not any(part in flag for flag in flags)]
    for part in absent:
        print(f"The build has no {part}, so those files are left out.")
    return [name for name in files if not any(re.search(rf"\b{a}[/_]", name) for a in absent)]


def write_unit(name: str, files: list[str]) -> Path:
    unit = BUILD / f"tidy_{name}.cpp"
    with unit.open("w") as text:
        for i, file in enumerate(files):
            rename = f"#define main main_{i}\n" if "int main(" in (ROOT / file).read_text() else ""
            text.write(f'{rename}#include "{file}"\n#undef main\n')
    return unit


def main() -> int:
    flags = [f"-I{ROOT}", *build_flags(), "-std=c++20", "-fopenmp", *gcc_headers()]
    files = [name for name in sources(flags) if name != ALONE]
    product = [name for name in files if name.startswith(("host/", "cuda/", "python/"))]
    rest = write_unit("rest", [name for name in files if name not in product])
    units: list[list[object]] = [
        [write_unit("product", product)],
        [rest, f"--checks={NOT_FOR_TESTS}"],
        [ROOT / ALONE],
    ]
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
    runs = [
        subprocess.Popen([*command, *map(str, unit), "--", *flags], cwd=BUILD) for unit in units
    ]
    return max(abs(run.wait()) for run in runs)


if __name__ == "__main__":
    sys.exit(main())
