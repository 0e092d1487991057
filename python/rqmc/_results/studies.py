"""What `compare`, `convergence` and `effective_dimension` return."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._display.digits import percent, rounded
from .._display.table import Cells, Records, Table, Tabular
from .._frozen import Frozen
from . import charts
from .estimate import Estimate, same_fields, stored
from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Arrays(Frozen):
    """A value whose fields include arrays."""

    def __init__(self, **fields: object) -> None:
        self._set(**{k: stored(v) if isinstance(v, np.ndarray) else v for k, v in fields.items()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        _Arrays.__init__(self, **state)

    def __eq__(self, other: object) -> bool:
        return same_fields(self, other) if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(type(self))


class MethodRow(_Arrays):
    """`vrf` is plain Monte Carlo's variance over this method's, on as many paths. `efficiency` is
    the same on as much time. `estimate` is the quantity compared: the result, or its Greek."""

    result: Result
    estimate: Estimate
    vrf: float
    seconds: float
    efficiency: float


class Comparison(Table[MethodRow]):
    """What `rq.compare` gives: a `MethodRow` for each name."""

    def plot(self, ax: Axes | None = None, *, kind: str = "gains") -> Axes:
        """Each method's "gains" over plain Monte Carlo, or its "intervals"."""
        rows = list(self.values())
        if check.choice("kind", kind, ("gains", "intervals")) == "intervals":
            lines = [(row.estimate.value, *row.estimate.interval) for row in rows]
            confidence = rows[0].estimate.confidence
            return charts.interval_rows(ax, list(self), lines, self._quantity, confidence)
        series = {
            "on as many paths (vrf)": [row.vrf for row in rows],
            "in as much time (efficiency)": [row.efficiency for row in rows],
        }
        return charts.gains(ax, list(self), series)

    def _caption(self) -> str:
        level = percent(next(iter(self.values())).estimate.confidence)
        return f"{self._quantity} with {level} intervals; gains are over plain Monte Carlo"

    def _records(self) -> Records:
        return [
            (
                name,
                {
                    "value": row.estimate.value,
                    "stderr": row.estimate.stderr,
                    "vrf": row.vrf,
                    "seconds": row.seconds,
                    "efficiency": row.efficiency,
                },
            )
            for name, row in self.items()
        ]

    def _cells(self) -> Cells:
        cells = super()._cells()
        for line, row in zip(cells[1:], self.values(), strict=True):
            line[1] = rounded(row.estimate.value, *row.estimate.interval)
        return cells


class ConvergenceRow(_Arrays):
    """For each of `n`: its result, and the `rmse` of one replicate. rmse falls as n^-`rate`."""

    n: tuple[int, ...]
    results: tuple[Result, ...]
    rmse: Array
    rate: float


class Convergence(Table[ConvergenceRow]):
    """What `rq.convergence` gives: a `ConvergenceRow` for each name."""

    def plot(self, ax: Axes | None = None, *, kind: str = "rmse") -> Axes:
        """Against n, each method's "rmse" with its fitted rate, or its "intervals"."""
        if check.choice("kind", kind, ("rmse", "intervals")) == "rmse":
            errors = [(name, row.n, row.rmse, row.rate) for name, row in self.items()]
            return charts.errors_against_n(ax, errors, self._quantity)
        series = [(name, self._intervals(row)) for name, row in self.items()]
        confidence = next(iter(self.values())).results[0].confidence
        return charts.intervals_against_n(ax, series, self._quantity, confidence)

    def _intervals(self, row: ConvergenceRow) -> Array:
        estimates = {result.n: result.greeks.get(self._quantity, result) for result in row.results}
        return np.array(sorted((n, e.value, *e.interval) for n, e in estimates.items()))

    def _caption(self) -> str:
        return f"RMSE of one replicate's {self._quantity}, which falls as n^-rate"

    def _records(self) -> Records:
        return [
            (
                name,
                {f"n={n}": e for n, e in zip(row.n, row.rmse.tolist(), strict=True)}
                | {"rate": row.rate},
            )
            for name, row in self.items()
        ]


class EffectiveDimension(Tabular, _Arrays):
    """`truncation_ratios[k]` is the share of the variance that the first k + 1 coordinates explain,
    and `truncation_dimension` how many explain 99%. `additivity` is the share of the
    one-dimensional terms, and `mean_dimension` the mean order of a term, weighted by variance."""

    truncation_ratios: Array
    additivity: float
    truncation_dimension: int
    mean_dimension: float
    seed: int

    def plot(self, ax: Axes | None = None) -> Axes:
        """The share of the variance that the leading coordinates explain."""
        title = f"additivity {self.additivity:.3f}, mean dimension {self.mean_dimension:.2f}"
        return charts.variance_shares(ax, self.truncation_ratios, self.truncation_dimension, title)

    def _records(self) -> Records:
        ratios = self.truncation_ratios[:2].tolist()
        leading = {f"ratio_{k + 1}": ratio for k, ratio in enumerate(ratios)}
        rest = ("additivity", "truncation_dimension", "mean_dimension")
        return [(f"d={len(self.truncation_ratios)}", leading | {k: getattr(self, k) for k in rest})]
