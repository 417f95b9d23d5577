"""The parts of a result are these read-only views of its JSON."""

import copy
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np


def _is_numbers(value: object) -> bool:
    return isinstance(value, list) and all(v is None or type(v) in (int, float) for v in value)


def _view(value: Any) -> Any:
    if isinstance(value, dict):
        return Summary(value) if type(value.get("median")) in (int, float) else Record(value)
    if not isinstance(value, list):
        return value
    if value and _is_numbers(value):
        return np.array(value, float if None in value else None)
    if value and all(_is_numbers(row) and len(row) == len(value[0]) for row in value):
        return np.array(value, float)
    return [_view(item) for item in value]


class Record(Mapping[str, Any]):
    """An object of a result's JSON. Its keys are also attributes; lists of numbers are arrays."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields

    def as_dict(self) -> dict[str, Any]:
        """A copy, made of plain dicts and lists."""
        return copy.deepcopy(self._fields)

    def __getitem__(self, key: str) -> Any:
        return _view(self._fields[key])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            raise AttributeError(f"{type(self).__name__} has no {name!r}", name=name, obj=self)
        return self[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._fields})

    def __contains__(self, key: object) -> bool:
        return key in self._fields

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __eq__(self, other: object) -> bool:
        return self._fields == (other._fields if isinstance(other, Record) else other)

    def __repr__(self) -> str:
        def brief(value: object) -> str:
            if isinstance(value, float):
                return f"{value:.6g}"
            return "..." if isinstance(value, dict | list) and value else repr(value)

        return f"Record({', '.join(f'{k}={brief(v)}' for k, v in self._fields.items())})"


class Summary(Record):
    """The distribution of a quantity. The limits are percentiles, not offsets from the median.

    `float(summary)` is the median, and `f"{summary:.2f}"` gives it with its 68% offsets. The
    summaries of a fit also have `mean`, `std` and `monte_carlo_error`.

    Attributes:
        median: The 50th percentile.
        lo68: The 16th percentile.
        hi68: The 84th percentile.
        lo95: The 2.5th percentile.
        hi95: The 97.5th percentile.
    """

    median: float
    lo68: float
    hi68: float
    lo95: float
    hi95: float

    @property
    def error(self) -> float:
        """Half the width of the 68% interval."""
        return (self.hi68 - self.lo68) / 2

    def __float__(self) -> float:
        return float(self.median)

    def _spec(self) -> str:
        """A format that shows at least two digits of the error."""
        decimals = 1 - math.floor(math.log10(self.error)) if self.error > 0 else 2
        return f".{max(decimals, 2 if self.error < 10 else 0)}f"

    def __format__(self, spec: str) -> str:
        """The format applies to the median and to each of its 68% offsets."""
        spec = spec or self._spec()
        up, down = self.hi68 - self.median, self.median - self.lo68
        return f"{self.median:{spec}} (+{up:{spec}}, -{down:{spec}})"

    def __repr__(self) -> str:
        return format(self)
