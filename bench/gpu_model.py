"""Models the GPU sampler's rate from its machine code. Needs no GPU, and measures nothing."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sass
from problems import Problem, arguments, survey
from report import table
from rivals.job import CELLS

#: The share of the busiest unit's peak that the kernel is assumed to sustain.
EFFICIENCY = 0.7
BLOCK_THREADS = 256
WARP = 32
LCDM_DEGREE = 14


@dataclass(frozen=True)
class Gpu:
    name: str
    architecture: str
    multiprocessors: int
    gigahertz: float
    single: int  # results a clock on each multiprocessor
    double: int
    threads: int  # the most on each multiprocessor
    shared_kilobytes: int


GPUS = (
    Gpu("A100", "sm_80", 108, 1.41, 64, 32, 2048, 164),
    Gpu("H100 SXM", "sm_90", 132, 1.98, 128, 64, 2048, 228),
    Gpu("L4", "sm_89", 58, 2.04, 128, 2, 1536, 100),
)


def clocks(gpu: Gpu, path: list[sass.Instruction]) -> dict[str, float]:
    """How long each unit of a multiprocessor is busy with one sample."""
    busy: dict[str, float] = defaultdict(float)
    for op in path:
        busy["issue"] += 1 / 128
        if op.name in {"FFMA", "FMUL", "FADD", "HFMA2"}:
            busy["multiply-add"] += 1 / gpu.single
        elif op.name == "IMAD":
            busy["multiply-add"] += (2 if "WIDE" in op.opcode or "HI" in op.opcode else 1) / 64
        elif op.name in {"DFMA", "DMUL", "DADD", "DSETP"} or ".F64" in op.opcode:
            busy["double"] += 1 / min(gpu.double, 64 if op.name[0] == "D" else 16)
        elif op.name in {"MUFU", "I2F", "F2I", "F2F", "FCHK"}:
            busy["special"] += 1 / 16
        elif op.name in {"LDG", "STG", "ATOMS"}:
            # A warp's 32 random slots fall some four deep in the busiest bank.
            busy["memory"] += (4 if op.name == "ATOMS" else 1) / 16
        elif op.name not in {"BRA", "BSSY", "BSYNC", "NOP"} and op.name[0] != "U":
            busy["logic"] += 1 / 64
    return busy


def occupancy(gpu: Gpu, used: dict[str, int]) -> float:
    by_registers = 65536 // (-(-used["REG"] // 8) * 8 * BLOCK_THREADS)
    by_shared = gpu.shared_kilobytes * 1024 // (used["SHARED"] + 1024)
    return min(1.0, min(by_registers, by_shared) * BLOCK_THREADS / gpu.threads)


def later_pairs(problem: Problem, degree: int) -> list[float]:
    """The shares of warps that look at 0, 1, 2, ... pairs of extrema after the first."""
    slopes = problem.posterior(degree).draw(np.random.default_rng(0), 2000 * WARP)
    falling = np.polynomial.polynomial.polyval(np.linspace(-1, 1, CELLS + 1), slopes.T) < 0
    # A maximum before the first minimum belongs to no pair.
    after_minimum = np.logical_or.accumulate(falling, axis=1)[:, :-1]
    pairs = (after_minimum & ~falling[:, :-1] & falling[:, 1:]).sum(axis=1)
    most = np.maximum(pairs - 1, 0).reshape(-1, WARP).max(axis=1)
    return list(np.bincount(most) / len(most))


def mean_clocks(
    gpu: Gpu, code: list[sass.Instruction], joined: bool, skipped: bool, shares: list[float]
) -> dict[str, float]:
    """clocks(), averaged over warps with the shares of later_pairs()."""
    busy: dict[str, float] = defaultdict(float)
    for pairs, share in enumerate(shares):
        for unit, time in clocks(gpu, sass.one_sample(code, joined, skipped, pairs)).items():
            busy[unit] += float(share * time)
    return busy


def rows(module: Path, problem: Problem) -> Iterator[list[object]]:
    resources = sass.resources(module)
    cases: list[tuple[str, int | str, bool]] = [("single", 3, False), ("single", 5, True)]
    cases += [("single", model, False) for model in (5, 7, 10, 14)]
    cases += [("single", "lcdm", False), ("double", 5, True)]
    for precision, model, joined in cases:
        degree = model if isinstance(model, int) else LCDM_DEGREE
        # Every warp of the lcdm basis is taken to have one later pair.
        shares = [0.0, 1.0] if model == "lcdm" else later_pairs(problem, degree)
        kernel = sass.kernel_name(precision, degree)
        for gpu in GPUS:
            used = resources[gpu.architecture, kernel]
            code = sass.instructions(module, gpu.architecture, kernel)
            busy = mean_clocks(gpu, code, joined, model == "lcdm", shares)
            unit = max(busy, key=busy.__getitem__)
            rate = EFFICIENCY * gpu.multiprocessors * gpu.gigahertz / busy[unit]
            cells = "none" if degree == 3 else 16 if joined else 64
            yield [
                *(gpu.name, precision, model, cells, f"{1 - shares[0]:.0%}"),
                *(round(busy["issue"] * 128), used["REG"], f"{occupancy(gpu, used):.0%}"),
                *(unit, rate),
            ]


def main() -> None:
    build = arguments(__doc__).parse_args().build
    module = build / "lib/linpoint/liblinpoint_cuda.so"
    if not module.exists():
        raise SystemExit(f"{module} does not exist: the model needs a build with nvcc")
    problem = survey(build / "bin/linpoint")
    header = ["GPU", "Precision", "Degree", "Cells", "Warps with a second pair", "Instructions"]
    header += ["Registers", "Occupancy", "Busiest unit", "1e9 samples/s"]
    table(f"{problem.name}: modelled, not measured", header, rows(module, problem))


if __name__ == "__main__":
    main()
