"""What `multilevel` returns."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

from .. import _checks as check
from .._display.table import Records, Tabular
from .._frozen import Frozen, fields_of
from .._methods.method import summary
from .._results import storage
from .._results.estimate import Estimate, same_fields
from .._results.result import Result
from .plot import diagnostics

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


@storage.storable
class Level(Frozen):
    """One term of the sum: the fine payoff less the coarse one, or on level 0 the payoff itself.

    `mean`, `variance` and `kurtosis` are those of that term on one path, and `stderr` the error of
    `mean`. `steps` counts those of a fine path, on average if they are adaptive. `cost` counts all
    steps taken on the level's `paths`. `fine_mean` and `fine_variance` are the fine payoff's.
    """

    steps: float
    paths: int
    mean: float
    stderr: float
    variance: float
    kurtosis: float
    cost: int
    fine_mean: float
    fine_variance: float

    def __init__(
        self,
        *,
        steps: float,
        paths: int,
        mean: float,
        stderr: float,
        variance: float,
        kurtosis: float,
        cost: int,
        fine_mean: float,
        fine_variance: float,
    ) -> None:
        self._set(steps=steps, paths=paths, mean=mean, stderr=stderr, variance=variance)
        self._set(kurtosis=kurtosis, cost=cost, fine_mean=fine_mean, fine_variance=fine_variance)

    @property
    def coarse_mean(self) -> float:
        """It estimates the `fine_mean` of the level below."""
        return self.fine_mean - self.mean

    def __eq__(self, other: object) -> bool:
        return same_fields(self, other) if isinstance(other, Level) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.paths, self.mean))


class Levels(Tabular, Frozen, Sequence[Level]):
    """The levels from the coarsest on, as a sequence and as a table."""

    rows: tuple[Level, ...]

    def __init__(self, rows: Iterable[Level]) -> None:
        self._set(rows=tuple(rows))

    @overload
    def __getitem__(self, index: int) -> Level: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Level]: ...
    def __getitem__(self, index: int | slice) -> Level | Sequence[Level]:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def _records(self) -> Records:
        return [(k, fields_of(level)) for k, level in enumerate(self.rows)]

    def plot(self, ax: Axes | None = None, *, kind: str | None = None) -> Axes:
        """Each level's "variance", "mean", "paths" or "kurtosis". With no `kind` and no `ax`, all
        four in a new figure; the result is then the first panel."""
        return diagnostics(self.rows, ax, kind)


@storage.storable
class MultilevelResult(Result):
    """A `Result` whose `interval` also covers `bias`, the estimated size of the step bias.

    `stderr` combines the errors of the `levels`. Their means, variances and cost for a path go as
    h^`alpha`, h^`beta` and h^-`gamma` in the step h; NaN if too few levels show it. `cost` counts
    all steps taken. `steps` is that of the finest level, and `n` that of level 0. `scheme` is the
    one that ran, and `notes` says what was chosen for you, or why `converged` is false.
    `first_n` is the call's `n`; with the limits and the seed, it repeats the run.
    """

    rmse: float
    refinement: int
    first_n: int
    min_levels: int | None
    max_levels: int | None
    max_cost: int
    scheme: str
    bias: float
    alpha: float
    beta: float
    gamma: float
    notes: tuple[str, ...]
    _levels: tuple[Level, ...]

    def __init__(
        self,
        *,
        rmse: float,
        refinement: int,
        first_n: int,
        min_levels: int | None,
        max_levels: int | None,
        max_cost: int,
        scheme: str,
        bias: float,
        alpha: float,
        beta: float,
        gamma: float,
        notes: Iterable[str],
        levels: Iterable[Level],
        **result: Any,
    ) -> None:
        super().__init__(**result)
        self._set(rmse=rmse, refinement=refinement, scheme=scheme, bias=bias)
        self._set(first_n=first_n, min_levels=min_levels, max_levels=max_levels, max_cost=max_cost)
        self._set(alpha=alpha, beta=beta, gamma=gamma, notes=tuple(notes), _levels=tuple(levels))

    @classmethod
    def _from_stored(cls, fields: dict[str, Any]) -> Estimate:
        levels = fields["levels"]
        is_table = len(levels) > 0 and all(isinstance(level, Level) for level in levels)
        check.require(is_table, "levels", "one or more stored levels", levels)
        numbers = [
            fields[name] for name in ("rmse", "refinement", "bias", "alpha", "beta", "gamma")
        ]
        for number in numbers + [entry for level in levels for entry in fields_of(level).values()]:
            check.require(check.is_number(number), "a stored figure", "a number", number)
        for name in ("first_n", "max_cost"):
            check.positive(name, fields[name])
        for name in ("min_levels", "max_levels"):
            check.optional(check.positive, name, fields[name])
        for text in (fields["scheme"], *fields["notes"]):
            check.require(isinstance(text, str), "scheme and notes", "strings", text)
        return super()._from_stored(fields)

    @property
    def levels(self) -> Levels:
        return Levels(self._levels)

    @property
    def cost(self) -> int:
        return sum(level.cost for level in self._levels)

    def _fields(self) -> dict[str, Any]:
        return {**super()._fields(), "levels": self._levels}

    def _run(self) -> str:
        count = len(self._levels)
        parts = [
            f"{count} level{'s' * (count > 1)}, {self.cost:,} steps",
            f"{self.scheme} scheme, {summary(self.method)}, {self.seconds:.3g} s",
        ]
        return ", ".join(parts + ["not converged"] * (not self.converged))

    def _errors(self) -> str:
        rates = f", alpha {self.alpha:.2f}, beta {self.beta:.2f}, gamma {self.gamma:.2f}"
        return f"stderr {self.stderr:.2g}, bias {self.bias:.2g}" + rates * (len(self._levels) > 2)

    def _headline(self) -> str:
        return "\n  ".join([super().__str__(), self._errors(), *self.notes])

    def __str__(self) -> str:
        return f"{self._headline()}\n{self.levels!r}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {Estimate.__str__(self)}  {self._run()}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._headline())}</pre>{self.levels._repr_html_()}"

    def to_pandas(self) -> pandas.DataFrame:
        """The table of levels."""
        return self.levels.to_pandas()

    def plot(self, ax: Axes | None = None, *, kind: str | None = None) -> Axes:
        """As `levels.plot`, under the estimate."""
        first = self.levels.plot(ax, kind=kind)
        if ax is None:
            first.figure.suptitle(f"{Estimate.__str__(self)}: {self._errors()}", fontsize="medium")
        return first
