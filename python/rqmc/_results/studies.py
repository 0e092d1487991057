"""What `compare`, `convergence` and `effective_dimension` return."""

import numpy as np

from .._checks import Array
from .._frozen import Frozen
from .estimate import Estimate, rounded, same_fields, stored
from .result import Result
from .table import Records, Table, Tabular


class _Arrays(Frozen):
    """A value whose fields include arrays."""

    def __init__(self, **fields: object) -> None:
        self._set(**{k: stored(v) if isinstance(v, np.ndarray) else v for k, v in fields.items()})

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

    def _cells(self) -> list[list[str]]:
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

    def _records(self) -> Records:
        ratios = self.truncation_ratios[:2].tolist()
        leading = {f"ratio_{k + 1}": ratio for k, ratio in enumerate(ratios)}
        rest = ("additivity", "truncation_dimension", "mean_dimension")
        return [(f"d={len(self.truncation_ratios)}", leading | {k: getattr(self, k) for k in rest})]
