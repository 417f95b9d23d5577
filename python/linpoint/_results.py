"""What the commands return. A result is its JSON, so a loaded one can do all that a new one can."""

import json
import os
import pathlib
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _display
from ._arguments import Path, count_of, encoded, floats
from ._progress import reporting
from ._record import Record, Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class LinpointWarning(UserWarning):
    """Something that the user of a result should know."""


def warn(messages: Iterable[str | bytes]) -> None:
    """Points at the caller of the public function that called this function's caller."""
    for message in messages:
        warnings.warn(os.fsdecode(message), LinpointWarning, stacklevel=4)


class Result(Record):
    """The result of a command. Every key of its JSON is an attribute."""

    format: str
    warnings: list[str]
    inputs: list[Record]
    run: Record

    def __init__(self, text: bytes, name: bytes = b"the result") -> None:
        super().__init__(json.loads(text))
        self._saved = (name, text)

    @property
    def settings(self) -> dict[str, Any]:
        """The options, as keywords that repeat the result."""
        head = {key: self._fields[key] for key in ("settings", "spectrum", "theory") if key in self}
        settings: dict[str, Any] = json.loads(_core.settings_to_repeat(json.dumps(head).encode()))
        return settings

    def save(self, path: Path) -> None:
        """Writes the JSON that --json writes. The file appears whole or not at all."""
        _core.write_file(encoded(path), self._saved[1])

    def plot(
        self, path: Path | None = None, *, panel: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Draws the summary sheet, or the one `panel` named, and returns the Matplotlib figure.

        With `path`, the figure is also saved. With `ax`, the panel goes on those axes.
        """
        from . import _figures

        figure = _figures.draw(json.loads(_core.json_with_bands(self._saved)), panel, ax)
        if path is not None:
            extension = pathlib.Path(os.fsdecode(path)).suffix[1:].lower()
            _core.write_file(encoded(path), _figures.render(figure, extension))
        return figure

    def _tables(self) -> list[_display.Table]:
        return [_display.Table(self.format, [["keys"], *([key] for key in self)])]

    def __repr__(self) -> str:
        return _display.as_text(self._tables(), self.warnings)

    def _repr_html_(self) -> str:
        return _display.as_html(self._tables(), self.warnings)


def _exported(paths: list[bytes], messages: list[bytes]) -> list[pathlib.Path]:
    warn(messages)
    return [pathlib.Path(os.fsdecode(path)) for path in paths]


class FitResult(Result):
    """The result of `fit`. Lengths are in `unit`; summaries are None if no sample has a feature.

    `samples` and `curves` are methods here. The JSON's keys of those names are `result["samples"]`
    and `result["curves"]`.
    """

    unit: str
    bins: int
    selected_degree: int
    feature_fraction: float
    r_lp: Summary | None
    r_peak: Summary | None
    r_dip: Summary | None
    models: list[Record]
    checks: Record
    distances: Record | None

    def samples(self, n: float = 10_000) -> NDArray[np.float64]:
        """The first `n` samples of the fit, as --save-samples writes them.

        A row holds r_dip, r_peak and r_LP (NaN without a feature), and then a_0, a_1, ...
        `n` may exceed the number that the fit drew.
        """
        with reporting() as report:
            return _core.draw_samples(self._saved, count_of("n", n), report)

    def curves(self, r: ArrayLike, n: float = 100, *, smeared: bool = False) -> NDArray[np.float64]:
        """The linear correlation ξ_L(r) of the first `n` samples, with shape (n, *r.shape).

        `smeared` gives the ξ(s) that is fitted to the data instead.
        """
        separations = floats("r", r)
        count = count_of("n", n)
        with reporting() as report:
            points = separations.ravel().tolist()
            curves = _core.draw_curves(self._saved, points, count, bool(smeared), report)
        return curves.reshape(count, *separations.shape)

    def to_getdist(
        self, root: Path, samples: float = _core.default_chain_samples
    ) -> list[pathlib.Path]:
        """Writes the chain `root`.txt and `root`.paramnames, and returns their paths.

        It holds those among the first `samples` samples that have a feature.
        """
        count = count_of("samples", samples)
        with reporting() as report:
            return _exported(*_core.write_getdist(self._saved, encoded(root), count, report))

    def to_cobaya(self, root: Path) -> list[pathlib.Path]:
        """Writes `root`_gaussian.yaml, `root`_tabulated.yaml and their data; returns the paths.

        They are likelihoods of D_V/r_d, so the fit needs a `redshift`.
        """
        return _exported(*_core.write_cobaya(self._saved, encoded(root)))

    def _tables(self) -> list[_display.Table]:
        return _display.fit_tables(self)


class EnsembleResult(Result):
    """The result of `ensemble`. A statistic is None if it lacks a truth or detections."""

    unit: str
    mocks: int
    detected: int
    bias: float | None
    scatter: float | None
    median_error: float | None
    coverage68: float | None
    coverage95: float | None
    uncertainty: Record
    results: list[Record]

    def _tables(self) -> list[_display.Table]:
        return _display.ensemble_tables(self)


class RankingResult(Result):
    """The result of `compare` or `evidence`. `best` and `selected` are indices into `models`."""

    models: list[Record]
    families: list[Record]
    best: int
    selected: int

    def _tables(self) -> list[_display.Table]:
        return _display.ranking_tables(self)


class TheoryResult(Result):
    """The result of `theory` or `simulate`. Lengths are in `unit`."""

    unit: str
    r_lp: float
    r_peak: float
    r_dip: float
    smearing: float
    d_v: float
    prediction: Record

    @property
    def s(self) -> NDArray[np.float64]:
        """The centres of the bins."""
        return np.asarray(self.prediction.s)

    @property
    def xi(self) -> NDArray[np.float64]:
        """From `theory` the expected ξ; from `simulate` a row for each mock."""
        return np.asarray(self.mocks.T if "mocks" in self else self.prediction.xi)

    @property
    def cov(self) -> NDArray[np.float64] | None:
        """The Gaussian covariance, given `density` and `volume`."""
        covariance: NDArray[np.float64] | None = self.prediction.covariance
        return covariance

    def _tables(self) -> list[_display.Table]:
        return _display.theory_tables(self)


_CLASSES: dict[str, type[Result]] = {
    "linpoint.fit/1": FitResult,
    "linpoint.ensemble/1": EnsembleResult,
    "linpoint.compare/1": RankingResult,
    "linpoint.evidence/1": RankingResult,
    "linpoint.theory/1": TheoryResult,
    "linpoint.simulate/1": TheoryResult,
}


def load(path: Path) -> Result:
    """Reads a result that `save` or the program's --json wrote. Raises ValueError for any other."""
    name = encoded(path)
    text = _core.read_result(name)
    return _CLASSES.get(json.loads(text)["format"], Result)(text, name)
