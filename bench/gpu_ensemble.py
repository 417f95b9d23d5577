"""Measures the host's work for each mock, against a GPU that takes no time. Models the GPU's."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import gpu_model
import sass
from mocks import patchy
from problems import arguments, run
from report import machine, table

SAMPLES = 10_000
PILOT = 256
TALLY_BYTES = 3 * 2048 * 8
#: These are assumed: bytes a second over the bus and in the slowest GPU's memory, and the seconds
#: of the host's calls and the two small kernels for one launch of 512 mocks.
BUS = 12e9
MEMORY = 300e9
CALLS = 15 * 5e-6
SMALL_KERNELS = 100e-6
LAUNCH = 512

#: The options of each case, by its name.
CASES = {"Degrees 3 to 10": (), "Degree 5": ("--degree=5",), "lcdm": ("--basis=lcdm",)}


@dataclass(frozen=True)
class Mock:
    """The seconds, passes, uploaded bytes and warps of a mock, from bench/empty_gpu.cpp."""

    fit: float
    scheduler: float
    cpu: float
    passes: float
    upload: float
    warps: list[gpu_model.Warps]


def measured(build: Path, options: tuple[str, ...]) -> Mock:
    command = [build / "bin/empty_gpu_bench", patchy("prerecon"), "--smearing=8.05", *options]
    found = json.loads(run(command))
    return Mock(**found | {"warps": [gpu_model.Warps(**path) for path in found["warps"]]})


def device_seconds(module: Path, gpu: gpu_model.Gpu, mock: Mock) -> float:
    """Nothing on the device is taken to overlap. A tally is cleared, added to and read."""
    rate = gpu_model.rate(gpu, gpu_model.mean_clocks(module, gpu, "single", mock.warps))
    each_pass = SAMPLES / rate + 4 * TALLY_BYTES / MEMORY + SMALL_KERNELS / LAUNCH
    return float(PILOT / rate + mock.passes * each_pass + mock.upload / BUS)


def modelled_rows(module: Path, mocks: list[Mock], threads: int) -> Iterator[list[object]]:
    """The host fits on all its threads and schedules on one, while the device works."""
    built = {architecture for architecture, _ in sass.resources(module)}
    for gpu in gpu_model.GPUS:
        if gpu.architecture not in built:
            continue
        for name, mock in zip(CASES, mocks, strict=True):
            device = device_seconds(module, gpu, mock)
            host = mock.fit / threads + mock.scheduler + mock.passes * CALLS / LAUNCH
            gain = mock.cpu / threads / max(host, device)
            yield [gpu.name, name, device * 1e6, host * 1e6, gain]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--threads", type=int, default=16, help="of the modelled host")
    options = parser.parse_args()
    mocks = [measured(options.build, case) for case in CASES.values()]
    print(f"{machine()}. Patchy mocks of {SAMPLES} samples, each left out of its covariance.")
    table(
        "Measured on one core, in µs a mock",
        ["Fit", "Fit and plan", "Scheduler and row", "All on the CPU", "Passes"],
        (
            [name, mock.fit * 1e6, mock.scheduler * 1e6, mock.cpu * 1e6, mock.passes]
            for name, mock in zip(CASES, mocks, strict=True)
        ),
    )
    module = options.build / "lib/linpoint/liblinpoint_cuda.so"
    if module.exists():
        table(
            f"Modelled, not measured: one GPU and {options.threads} such cores, in µs a mock",
            ["GPU", "Fit", "Device", "Host", "Times as fast as the cores alone"],
            modelled_rows(module, mocks, options.threads),
        )


if __name__ == "__main__":
    main()
