"""The difference between two runs on the same points, replicate by replicate."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._checks import Array
from .._results.estimate import Estimate
from .compiled import Bound
from .evidence import Evidence
from .run import ALWAYS_EXACT, FLOOR_ALWAYS, Place, Run

_ROUNDING = 1e-14
_PAIRED = _core.Quantity(True, False, 0, FLOOR_ALWAYS, ALWAYS_EXACT, False)


class Side(NamedTuple):
    bound: Bound
    evidence: Evidence
    run: Run


class Changes:
    """Of each price of `new` from that of `old`. It is the evidence of its own intervals."""

    def __init__(self, new: Side, old: Side) -> None:
        self._sides, self._is_same = (new, old), new is old
        self._prices = [layout.price for layout in old.bound.compiled.outputs.layouts]
        budget, n = old.run.budget, old.run.state.n()
        sums = (
            new.run.state.tallies()[:, self._prices, :1]
            - old.run.state.tallies()[:, self._prices, :1]
        )
        self._chance = _core.missed_chance(n * budget.replicates, budget.confidence)
        plan = _core.OutputPlan(
            [_PAIRED] * len(self._prices), old.bound.compiled.supply.is_random, False
        )
        self._run = Run(plan, budget._replace(n=n, abs_tol=None, rel_tol=None), self)
        self._run.add(sums / [1, n, n], n)

    def estimate(self, place: Place) -> Estimate:
        """A result that is in doubt passes on all of its interval."""
        fields = self._run.fields(place)
        doubts = np.array([self._doubt(k) for k in np.ravel(place)]).T.reshape(2, *np.shape(place))
        low, high = fields["interval"]
        fields["interval"] = low - doubts[0], high + doubts[1]
        if len(each := fields["estimates"]) > 1:  # also where a floor is all of the interval
            fields["stderr"] = each.std(axis=0, ddof=1) / math.sqrt(len(each))
        return Estimate(**fields)

    def _doubt(self, k: int) -> tuple[float, float]:
        new, old = (side.run.state.verdict(self._prices[k]) for side in self._sides)
        if self._is_same or not any(own.blind or own.top_heavy for own in (new, old)):
            return 0.0, 0.0
        return (
            new.value - new.low + old.high - old.value,
            new.high - new.value + old.value - old.low,
        )

    def hidden(self, paths: float) -> Array:
        new, old = self._sides
        if new.bound.compiled is old.bound.compiled and new.evidence.tails and old.evidence.tails:
            return new.evidence.tails.minus(old.evidence.tails).hidden(paths)[self._prices]
        return np.add(*(side.evidence.hidden(paths)[self._prices] for side in self._sides))

    def floors(self, values: Array) -> Array:
        """Between two markets a jump moves, and only the few paths between its places show that.
        At a kink the difference itself jumps, by about its own size."""
        floors = np.zeros(len(values))
        for bound, _, run in self._sides * (not self._is_same):
            outputs = bound.compiled.outputs
            for k, own in enumerate(map(run.state.verdict, self._prices)):
                floors[k] += own.floor + _ROUNDING * abs(own.value)
                floors[k] += self._chance * own.spread / 2 * outputs.moves_jumps
            if outputs.may_step and outputs.keeps_kinks:
                floors += 2 * self._chance * abs(values)
        return floors

    def supports(self, columns: Sequence[int]) -> Array:
        return np.tile([-np.inf, np.inf], len(columns))
