"""The intervals that a run passed on its way to a tolerance."""

from collections.abc import Callable, Sequence

import numpy as np

from .. import _core
from .._checks import Array
from .._graph.plan import merged
from .._results.estimate import Estimate
from .budget import Budget


class History:
    """Watches a sampler's `tally`. Earlier intervals come from the spread alone."""

    def __init__(self, tally: Callable[[int, int], Array], budget: Budget) -> None:
        self._tally, self._budget = tally, budget
        self._earlier: list[Array] = []  # each is [(n, value, low, high), output]
        self._total: Array | None = None
        self._n = 0

    def tally(self, start: int, count: int) -> Array:
        if self._total is not None:
            summaries = _core.summarize(self._total, self._n, self._budget.confidence)
            value, _, half, _ = np.array(summaries).T
            line = [np.full_like(value, self._n), value, value - half, value + half]
            self._earlier.append(np.array(line))
        tallies = self._tally(start, count)
        self._total = tallies if self._total is None else merged(self._total, tallies)
        self._n = start + count
        return tallies

    def lines(self, place: int | Sequence[int], last: Estimate) -> list[Array]:
        """A `Result.history` for these outputs, which ends with their estimate."""
        if not self._budget.has_tolerance:
            return []
        final = np.array([np.full_like(last.value, self._n), last.value, *last.interval])
        return [*(line[:, place] for line in self._earlier), final]
