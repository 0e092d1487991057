"""What `Pricer.scenarios` returns."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from .. import _checks as check
from .._cached import cached
from .._display.digits import rounded
from .._display.table import Cells, Records, Tabular
from .._frozen import Frozen
from .._labels import Labels
from . import charts
from .book import Book
from .estimate import Estimate
from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Ladder(Tabular, Frozen):
    """A result for each scenario: a sequence if the models were a list, or else a mapping.

    `base` is the result under the pricer's own model, and `changes[key]` a scenario's difference
    from it. For a book that is of the total, and `trade_changes[key]` has each trade's.
    """

    base: Result | Book
    results: tuple[Result | Book, ...]
    labels: Labels | None
    _changes: tuple[Estimate, ...]
    _trade_changes: tuple[Estimate, ...] | None

    def __init__(
        self,
        base: Result | Book,
        results: Sequence[Result | Book],
        changes: Sequence[Estimate],
        trade_changes: Sequence[Estimate] | None,
        labels: Labels | None,
    ) -> None:
        self._set(base=base, results=tuple(results), labels=labels, _changes=tuple(changes))
        self._set(_trade_changes=None if trade_changes is None else tuple(trade_changes))

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"changes": self._changes, "trade_changes": self._trade_changes}

    @property
    def changes(self) -> Mapping[Any, Estimate] | Sequence[Estimate]:
        return self._keyed(self._changes)

    @property
    def trade_changes(self) -> Mapping[Any, Estimate] | Sequence[Estimate] | None:
        return self._trade_changes and self._keyed(self._trade_changes)

    def _keyed(self, entries: Sequence[Estimate]) -> Mapping[Any, Estimate] | Sequence[Estimate]:
        if self.labels is None:
            return entries
        return MappingProxyType(dict(zip(self.labels, entries, strict=True)))

    @cached
    def _places(self) -> dict[Hashable, int]:
        return {key: k for k, key in enumerate(self.labels or ())}

    def __getitem__(self, key: Any) -> Any:
        if self.labels is None:
            return self.results[key]
        if key not in self._places:
            raise KeyError(f"{key!r} is not among the scenarios, {check.short(self.labels)}")
        return self.results[self._places[key]]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.results if self.labels is None else self.labels)

    def __len__(self) -> int:
        return len(self.results)

    def keys(self) -> Sequence[Hashable]:
        return range(len(self)) if self.labels is None else self.labels

    def values(self) -> Sequence[Result | Book]:
        return self.results

    def items(self) -> list[tuple[Hashable, Result | Book]]:
        return list(zip(self.keys(), self.results, strict=True))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each scenario's change with its interval: against the keys, if those are numbers."""
        lines = [(change.value, *change.interval) for change in self._changes]
        confidence = self._changes[0].confidence
        if self.labels and all(map(check.is_number, self.labels)):
            return charts.intervals_against_keys(ax, self.labels, lines, "change", confidence)
        ax = charts.interval_rows(ax, self.keys(), lines, "change", confidence)
        ax.set_ylabel("scenario")
        return ax

    def _lines(self) -> Iterator[tuple[Hashable, Result, Estimate]]:
        for (key, result), change in zip(self.items(), self._changes, strict=True):
            yield key, _whole(result), change

    def _records(self) -> Records:
        records: Records = []
        for key, result, change in self._lines():
            price, *greeks = result._entries()
            record = price.numbers() | {"change": change.value, "change_stderr": change.stderr}
            record |= dict(zip(("change_low", "change_high"), change.interval, strict=True))
            for greek in greeks:
                record |= {greek.label: greek.value, f"{greek.label}_stderr": greek.stderr}
            records.append((key, record))
        return records

    def _cells(self) -> Cells:
        labels = list(dict.fromkeys(e.label for _, own, _ in self._lines() for e in own._entries()))
        cells = [["", labels[0], "change", *labels[1:]]]
        for key, result, change in self._lines():
            texts = {e.label: rounded(e.value, e.low, e.high) for e in result._entries()}
            value, *greeks = (texts.get(label, "") for label in labels)
            cells.append([str(key), value, rounded(change.value, *change.interval), *greeks])
        return cells

    def _caption(self) -> str:
        return _whole(self.base)._caption()


def _whole(result: Result | Book) -> Result:
    return result.total if isinstance(result, Book) else result
