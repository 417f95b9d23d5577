"""Measures the CPU sampler beside its rivals and its limit. Run it through scripts/bench."""

import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from problems import Problem, arguments, best_time, rival_rate, run, survey, tight
from report import cores, machine, table
from rivals import jax_cpu, numba_loop, roots_loop, vectorised
from rivals.job import Array, Posterior

DEGREES = (3, 5, 7, 10)
MODELS = (*DEGREES, 14, "lcdm")
TABLES = ("rates", "stages", "degrees", "rivals", "growth")
STAGES = ("bits", "normals", "slopes", "roots", "counts")
SHARES = ("Kernel / limit", "Process / limit")
RIVALS = {
    "Numba": numba_loop.build,
    "JAX": jax_cpu.build,
    "NumPy": vectorised.build,
    "numpy.roots": roots_loop.build,
}
Rows = Iterator[list[object]]


class Benchmark:
    def __init__(self, problem: Problem, folder: Path, samples: float, repeats: int) -> None:
        self.problem, self.folder, self.samples, self.repeats = problem, folder, samples, repeats
        self.rates: dict[tuple[str, int | str, int], float] = {}

    def rate(self, precision: str, model: int | str, threads: int) -> float:
        """`model` is a degree, or "lcdm"."""
        key = (precision, model, threads)
        if key not in self.rates:
            choice = "--degree" if isinstance(model, int) else "--basis"
            options = ("--precision", precision, choice, model, "--threads", threads)
            self.rates[key] = self.problem.rate(
                self.samples, self.repeats, "--backend", "cpu", *options
            )
        return self.rates[key]

    def own_samples(self, precision: str, degree: int, posterior: Posterior) -> tuple[Array, Array]:
        """Slopes, and the features that linpoint finds in them."""
        path = self.folder / "samples.npy"
        options = ("--precision", precision, "--degree", degree, "--save-samples", path)
        self.problem.fit("--samples", 40_000, *options)
        rows = np.load(path)
        features = (rows[:, :2] - np.mean(self.problem.window)) / posterior.half_width
        return rows[:, 3:] @ posterior.to_slope.T, features

    def own_rows(self) -> Rows:
        for precision in ("single", "double"):
            for degree in DEGREES:
                posterior = self.problem.posterior(degree)
                slopes, features = self.own_samples(precision, degree, posterior)
                error = share_wrong(features, roots_loop.features(slopes), posterior)
                one, every = (self.rate(precision, degree, n) for n in (1, cores()))
                yield [precision, degree, one / 1e6, every / 1e6, every / one, error]
            one, every = (self.rate(precision, "lcdm", n) for n in (1, cores()))
            yield [precision, "lcdm", one / 1e6, every / 1e6, every / one, "not compared"]

    def degree_rows(self, baseline: Path | None) -> Rows:
        """The programs take turns, so that a busy spell of the machine slows them alike."""
        problems = [self.problem] + ([replace(self.problem, program=baseline)] if baseline else [])
        for degree in range(3, 15):
            options = ("--backend", "cpu", "--degree", degree)
            turns = [
                [p.rate(self.samples, 1, *options) for p in problems] for _ in range(self.repeats)
            ]
            ours, *others = np.max(turns, axis=0)
            numba = rival_rate(numba_loop.build(self.problem.posterior(degree)), self.repeats)
            yield [degree, ours / 1e6, *(ours / rate for rate in (numba, *others))]

    def stage_rows(self, instruction_set: str) -> Rows:
        problem = self.problem
        flags = [f"filter=^{instruction_set}/", "format=json", "min_time=0.005", "repetitions=25"]
        flags.append("enable_random_interleaving")
        command = [problem.program.with_name("stages_bench"), *(f"--benchmark_{f}" for f in flags)]
        runs = json.loads(run([*command, problem.xi, problem.cov, *problem.window]))["benchmarks"]
        for precision in ("single", "double"):
            for degree in MODELS:
                names = (f"{instruction_set}/{precision}/{degree}/{stage}" for stage in STAGES)
                until = [min(r["cpu_time"] for r in runs if r["name"] == name) for name in names]
                limit = 1e9 / until[STAGES.index("normals")]
                shares = (1e9 / until[-1] / limit, self.rate(precision, degree, 1) / limit)
                yield [precision, degree, *np.diff(until, prepend=0), limit / 1e6, *shares]

    def rival_rows(self) -> Rows:
        for degree in DEGREES:
            ours = self.rate("single", degree, cores())
            posterior = self.problem.posterior(degree)
            slopes = self.own_samples("single", degree, posterior)[0]
            truth = roots_loop.features(slopes)
            for name, build in RIVALS.items():
                rival = build(posterior)
                rate = rival_rate(rival, self.repeats)
                error = share_wrong(rival.features(slopes), truth, posterior)
                yield [degree, name, rate / 1e6, ours / rate, error]
            rate = self.problem.rate(2e6, self.repeats, "--degree", degree, "--backend", "scalar")
            yield [degree, "--backend scalar", rate / 1e6, ours / rate, "as linpoint"]


def share_wrong(features: Array, truth: Array, posterior: Posterior) -> str:
    same = np.isclose(features, truth, rtol=0, atol=2e-3 / posterior.half_width, equal_nan=True)
    return f"{1 - same.all(axis=1).mean():.3%}"


def growth_rows(problem: Problem) -> Rows:
    for samples in ("1e7", "1e8", "1e9"):
        # A child inherits the peak memory of the process that starts it, so a small one does.
        launcher = "import resource as r, subprocess as s, sys, time; t = time.perf_counter(); "
        launcher += "s.run(sys.argv[1:], check=True, capture_output=True); "
        launcher += "print(time.perf_counter() - t, r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
        command = problem.command("--samples", samples, "--backend", "cpu")
        seconds, kilobytes = map(float, run([sys.executable, "-Sc", launcher, *command]).split())
        yield [samples, seconds, seconds / float(samples) * 1e9, kilobytes / 1024]


def start_rows(problem: Problem) -> Rows:
    ours = best_time(lambda: run(problem.command()), 10)
    theirs = best_time(lambda: run([sys.executable, "-c", "import numpy, scipy.linalg"]), 10)
    yield [ours * 1e3, theirs * 1e3, ours / theirs]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--samples", type=float, default=1e8, help="in each run of linpoint")
    parser.add_argument("--no-rivals", action="store_true", help="saves most of the time")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES, help="to print")
    parser.add_argument("--baseline", type=Path, help="another linpoint program, to compare with")
    options = parser.parse_args()
    wanted = set(options.tables) - ({"degrees", "rivals"} if options.no_rivals else set())
    if options.baseline and "degrees" not in wanted:
        parser.error("--baseline is a column of the table 'degrees', which is left out")
    program = options.build / "bin/linpoint"
    boss = survey(program)
    instruction_set = boss.fit("--backend", "cpu")["run"]["instruction_set"]
    print(f"{machine()}, {instruction_set}. Rates are in millions of samples a second.")
    print("Wrong: features further than 2e-3 Mpc/h from those of numpy.roots, in 40,000 samples.")

    with tempfile.TemporaryDirectory() as folder:
        for problem in (boss, tight(program, Path(folder))):
            benchmark = Benchmark(problem, Path(folder), options.samples, options.repeats)
            if "rates" in wanted:
                table(
                    f"{problem.name}: linpoint, the whole process at {options.samples:g} samples",
                    ["Precision", "Degree", "One thread", "All threads", "Ratio", "Wrong"],
                    benchmark.own_rows(),
                )
            if "stages" in wanted:
                table(
                    f"{problem.name}: nanoseconds a sample in each stage, on one thread",
                    ["Precision", "Degree", *map(str.title, STAGES), "Limit", *SHARES],
                    benchmark.stage_rows(instruction_set),
                )
            if "degrees" in wanted:
                table(
                    f"{problem.name}: every degree, on all threads",
                    ["Degree", "Rate", "Times Numba", *["Times baseline"] * bool(options.baseline)],
                    benchmark.degree_rows(options.baseline),
                )
            if "rivals" in wanted:
                table(
                    f"{problem.name}: rivals on all threads, without start-up and compilation",
                    ["Degree", "Rival", "Rate", "linpoint is faster by", "Wrong"],
                    benchmark.rival_rows(),
                )
    if "growth" in wanted:
        table("Growth", ["Samples", "Seconds", "ns a sample", "Peak MB"], growth_rows(boss))
        header = ["A default fit", "Importing SciPy", "Ratio"]
        table("Start to finish, in ms", header, start_rows(boss))


if __name__ == "__main__":
    main()
