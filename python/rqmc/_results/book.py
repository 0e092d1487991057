"""The results of several products on shared paths."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from .. import _checks as check
from .._cached import cached
from .._display.digits import rounded
from .._display.table import Cells, Records, Tabular
from .._frozen import Frozen
from .._labels import Labels, require_distinct
from . import charts, storage
from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@storage.storable
class Book(Tabular, Frozen, Sequence[Result]):
    """A sequence of results. `total` is their sum, whose error allows for their correlation.

    `labels` holds the keys of a dict or Series of products, and `book[key]` is that one's result.
    `to_pandas()` has a line for each product: `value`, `stderr`, `low`, `high`, and each Greek.
    """

    results: tuple[Result, ...]
    total: Result
    labels: Labels | None = None
    _FLAGS = ("_is_series",)
    _is_series = False

    def __init__(
        self, results: Sequence[Result], total: Result, labels: Iterable[Hashable] | None = None
    ) -> None:
        self._set(results=tuple(results), total=total)
        self._set(labels=None if labels is None else tuple(labels))
        count = len(self._keys)
        check.require(count == len(self), "labels", f"one for each of {len(self)} results", count)

    @classmethod
    def _from_stored(cls, fields: dict[str, Any]) -> Book:
        for result in (*fields["results"], fields["total"]):
            check.require(type(result) is Result, "each of a book's results", "a result", result)
        require_distinct("labels", fields["labels"] or (), "")
        return cls(**fields)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    @overload
    def __getitem__(self, index: Hashable) -> Result: ...
    def __getitem__(self, index: Any) -> Result | Sequence[Result]:
        if self.labels is None or isinstance(index, slice):
            return self.results[index]  # type: ignore[no-any-return]
        if isinstance(index, int | np.integer) and self._is_position(int(index)):
            return self.results[index]
        if index not in self._places:
            raise KeyError(f"{index!r} is not among the book's keys, {check.short(self.labels)}")
        return self.results[self._places[index]]

    def _is_position(self, index: int) -> bool:
        """A dict's integer keys come before positions, and a Series' come after."""
        if not self._has_integer_keys:
            return True
        if not (self._is_series and -len(self) <= index < len(self)):
            return False
        if self._places.get(index, index) != index:
            check.warn(
                f"book[{index}] is a position, so it gives the trade {self._keys[index]!r}, not "
                f"the trade {index}. Write book.results[{index}] for a position; for a key, price "
                "series.to_dict(), or use book.to_pandas().loc"
            )
        return True

    @property
    def _keys(self) -> Sequence[Hashable]:
        return range(len(self)) if self.labels is None else self.labels

    @cached
    def _places(self) -> dict[Hashable, int]:
        return {key: k for k, key in enumerate(self.labels or ())}

    @cached
    def _has_integer_keys(self) -> bool:
        return any(isinstance(key, int) for key in self._places)

    def __contains__(self, value: object) -> bool:
        """A result or a key."""
        is_key = isinstance(value, Hashable) and not isinstance(value, Result)
        return value in (self._places if is_key else self.results)

    def __reversed__(self) -> Iterator[Result]:
        return reversed(self.results)

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        return self.results.index(value, start, len(self) if stop is None else stop)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each product's value with its interval."""
        lines = [(result.value, *result.interval) for result in self]
        ax = charts.interval_rows(ax, self._keys, lines, "value", self.total.confidence)
        ax.set_ylabel("product")
        return ax

    def _records(self) -> Records:
        records: Records = []
        for key, result in zip(self._keys, self, strict=True):
            price, *greeks = result._entries()
            record = price.numbers()
            for greek in greeks:
                record |= {greek.label: greek.value, f"{greek.label}_stderr": greek.stderr}
            records.append((key, record))
        return records

    def _cells(self) -> Cells:
        lines = [
            [str(label), *(rounded(e.value, e.low, e.high) for e in result._entries())]
            for label, result in [*zip(self._keys, self, strict=True), ("total", self.total)]
        ]
        return [["", *(entry.label for entry in self.total._entries())], *lines]

    def _caption(self) -> str:
        return self.total._caption()
