"""The results of several products on shared paths."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

from .._frozen import Frozen
from .estimate import Estimate
from .result import Result

if TYPE_CHECKING:
    import pandas


class Book(Frozen, Sequence[Result]):
    """A sequence of results. `total` is their sum, whose error allows for their correlation."""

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

    def __repr__(self) -> str:
        lines = [f"{k:>5}  {Estimate.__str__(result)}" for k, result in enumerate(self)]
        shown = lines if len(lines) <= 40 else [*lines[:20], "  ...", *lines[-10:]]
        return "\n".join([*shown, f"total  {self.total}"])

    def to_pandas(self) -> pandas.DataFrame:
        """A line for each product: `value`, `stderr`, `low`, `high`, and each Greek."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas() needs pandas: pip install pandas") from error
        return pandas.DataFrame([_record(result) for result in self])


def _record(result: Result) -> dict[str, Any]:
    low, high = result.interval
    record = {"value": result.value, "stderr": result.stderr, "low": low, "high": high}
    for name, greek in result.greeks.items():
        record |= {name: greek.value, f"{name}_stderr": greek.stderr}
    return record
