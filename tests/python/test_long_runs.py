"""Threads, signals, forks and progress. Each endless run ends only if the test's claim holds."""

import multiprocessing.pool
import os
import signal
import threading

import linpoint
import pytest
from support import COV, QUICK, SURVEY, XI, S, without

ENDLESS = {**QUICK, "samples": 1e15}


class Enough(Exception):
    pass


def test_ctrl_c_from_another_thread_stops_a_run():
    """That thread can run only if the GIL is free."""
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    # A shell starts a background job with SIGINT ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        linpoint.fit(S, XI, COV, progress=False, **ENDLESS)
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    "run",
    [
        lambda progress: linpoint.fit(S, XI, COV, progress=progress, **ENDLESS),
        lambda progress: linpoint.ensemble(simulate=4, samples=1e12, progress=progress, **SURVEY),
    ],
    ids=["fit", "ensemble"],
)
def test_progress_is_reported_and_may_raise(run):
    calls = []

    def progress(done, total):
        calls.append((done, total))
        if len(calls) == 2:
            raise Enough

    with pytest.raises(Enough):
        run(progress)
    assert len(calls) == 2
    assert calls[0][0] <= calls[1][0] < calls[1][1]


def test_a_checkpoint_gives_the_result_of_a_plain_run_and_knows_its_arrays(tmp_path):
    options = {**QUICK, "checkpoint": tmp_path / "state"}
    expected = without(linpoint.fit(S, XI, COV, **QUICK), "run")
    for _ in ("written", "resumed"):
        assert without(linpoint.fit(S, XI, COV, **options), "run") == expected
    with pytest.raises(ValueError, match="state"):
        linpoint.fit(S, 2 * XI, COV, **options)


def test_saving_and_resuming_a_checkpoint_are_announced(tmp_path, capsys):
    def stop(done, total):
        if done > 0:
            raise Enough

    for note in ("was saved", "resuming from"):
        with pytest.raises(Enough):
            linpoint.fit(S, XI, COV, checkpoint=tmp_path / "state", progress=stop, **ENDLESS)
        assert note in capsys.readouterr().err


def test_the_bar_is_drawn_and_wiped(monkeypatch):
    written = []

    class Terminal:
        def isatty(self):
            return True

        def write(self, text):
            written.append(text)

        def flush(self):
            if "left" in "".join(written[-2:]):
                raise Enough

    monkeypatch.setattr("sys.stderr", Terminal())
    monkeypatch.setattr("linpoint._progress._QUIET_SECONDS", 0)
    with pytest.raises(Enough):
        linpoint.fit(S, XI, COV, **ENDLESS)
    assert "0%" in written[0]
    assert "".join(written[-2:]) == "\r" + " " * (len(written[0]) - 1) + "\r"


def median_of(seed):
    return linpoint.fit(S, XI, COV, smearing=8.3, seed=seed, threads=2, backend="cpu").r_lp.median


@pytest.mark.parametrize(
    "pool", [multiprocessing.get_context("fork").Pool, multiprocessing.pool.ThreadPool]
)
def test_pools_give_the_results_of_a_loop(pool):
    expected = [median_of(seed) for seed in (1, 2)]
    with pool(2) as workers:
        assert workers.map_async(median_of, (1, 2)).get(timeout=120) == expected
