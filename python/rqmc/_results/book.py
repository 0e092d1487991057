"""The results of several products on shared paths."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, overload

from .._frozen import Frozen
from . import charts
from .digits import rounded
from .result import Result
from .table import Cells, Records, Tabular

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Book(Tabular, Frozen, Sequence[Result]):
    """A sequence of results. `total` is their sum, whose error allows for their correlation.

    `to_pandas()` has a line for each product: `value`, `stderr`, `low`, `high`, and each Greek.
    """

    results: tuple[Result, ...]
    total: Result

    def __init__(self, results: Sequence[Result], total: Result) -> None:
        self._set(results=tuple(results), total=total)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self.results[index]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each product's value with its interval."""
        lines = [(result.value, *result.interval) for result in self]
        ax = charts.interval_rows(ax, range(len(self)), lines, "value", self.total.confidence)
        ax.set_ylabel("product")
        return ax

    def _records(self) -> Records:
        records: Records = []
        for k, result in enumerate(self):
            price, *greeks = result._entries()
            record = price.numbers()
            for greek in greeks:
                record |= {greek.label: greek.value, f"{greek.label}_stderr": greek.stderr}
            records.append((k, record))
        return records

    def _cells(self) -> Cells:
        lines = [
            [str(label), *(rounded(e.value, e.low, e.high) for e in result._entries())]
            for label, result in [*enumerate(self), ("total", self.total)]
        ]
        return [["", *(entry.label for entry in self.total._entries())], *lines]

    def _caption(self) -> str:
        return self.total._caption()
