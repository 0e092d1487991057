"""A model's paths on a grid, as nodes."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._checks import Array, Floats
from .._dates import is_after
from .._graph import algebra
from .._graph.guards import Guards
from .._graph.inputs import Placeholder, coordinates
from .._graph.node import Node
from .._models.dynamics import NO_LEVELS, Dynamics, Levels
from .._payoffs.leaves import Window

SMOOTHED = Placeholder("the coordinate that smoothing takes out")()
_TINY = 1e-300


class Draws:
    """Hands out the coordinates that follow the noise. One purpose always gets the same ones."""

    def __init__(self, first: int) -> None:
        self._next = first
        self._given: dict[Hashable, Node] = {}

    def __call__(self, purpose: Hashable, count: int = 1, *, normal: bool = False) -> Node:
        if purpose not in self._given:
            self._given[purpose] = coordinates(self._next, count, normal=normal)
            self._next += count
        return self._given[purpose]


class Clock(NamedTuple):
    """Where the dates stand after `elapsed` has passed, for theta. Steps before the first date
    shrink to make room, so the grid keeps its rows."""

    elapsed: float = 0.0
    first_date: float = 1.0

    def __call__(self, dates: Floats) -> Floats:
        if not self.elapsed:
            return dates
        return tuple(t - self.elapsed * min(t / self.first_date, 1) for t in dates)


@dataclasses.dataclass(frozen=True)
class Paths:
    dynamics: Dynamics
    guards: Guards
    times: Floats  # as the product has them; the model sees them through `clock`
    states: tuple[Node, ...]  # for each asset, a row for each time
    variances: tuple[Node, ...]  # for each asset, a row for each step; empty unless asked for
    draws: Draws
    clock: Clock = Clock()  # noqa: RUF009
    slopes: tuple[Node, ...] = ()  # for smoothing: each state gains its slope times `SMOOTHED`
    chances: Node | None = None  # for one-step survival: a row for each step
    owes_drops: bool = False  # the states leave the cash dividends out, and `spot` pays them

    @classmethod
    def simulate(
        cls,
        dynamics: Dynamics,
        guards: Guards,
        times: Floats,
        noise: Node,
        draws: Draws,
        *,
        variance: bool,
        clock: Clock = Clock(),  # noqa: B008
        levels: Levels = NO_LEVELS,
        owes_drops: bool = False,
    ) -> Paths:
        """`noise` holds standardized increments, `[factor][step]`."""
        rows, steps, assets = len(times), len(times) - 1, len(dynamics.assets)
        if steps == 0:
            is_log = dynamics.is_logarithmic
            start = tuple(algebra.ZERO if is_log else dynamics.spot(k) for k in range(assets))
            return cls(dynamics, guards, times, start, (), draws, clock)
        stepped = dynamics.without("cash_dividends") if owes_drops else dynamics
        whole = stepped.evolve(noise, clock(times), guards, variance=variance, levels=levels)
        states = [algebra.take(whole, range(k * rows, (k + 1) * rows)) for k in range(assets)]
        firsts = range(assets * rows, whole.rows, steps)
        rest = [algebra.take(whole, range(first, first + steps)) for first in firsts]
        chances = rest.pop() if levels[0].rows else None
        return cls(
            dynamics,
            guards,
            times,
            tuple(states),
            tuple(rest),
            draws,
            clock,
            (),
            chances,
            owes_drops,
        )

    def rows(self, dates: Floats) -> list[int]:
        return _core.locate(self.times, dates)

    def steps(self, window: Window) -> range:
        return range(*self.rows((window.start, window.end)))

    def discount(self, dates: Floats) -> Node:
        return self.dynamics.discount(self.clock(dates))

    def state(self, asset: int, rows: Sequence[int]) -> Node:
        state = algebra.take(self.states[asset], rows)
        if not self.slopes:
            return state
        return algebra.add(
            state, algebra.multiply(algebra.take(self.slopes[asset], rows), SMOOTHED)
        )

    def spot(self, asset: int, rows: Sequence[int]) -> Node:
        state = self.state(asset, rows)
        spot = self.to_spot(asset, state)
        drops = self.dynamics.drops(asset, self.clock(self.times)) if self.owes_drops else None
        if not (drops and (ex_rows := self._ex_rows(asset, max(rows)))):
            return spot
        for row in ex_rows:  # each would have grown with the spot
            amount = algebra.multiply(
                algebra.take(drops, [row - 1]), 1.0 * np.greater_equal(rows, row)
            )
            growth = algebra.exp(algebra.subtract(state, self.state(asset, [row])))
            spot = algebra.subtract(spot, algebra.multiply(amount, growth))
        return algebra.maximum(spot, 0)

    def _ex_rows(self, asset: int, last: int) -> list[int]:
        own, times = self.dynamics.optional("cash_dividends", asset), self.clock(self.times)
        dates = [date for date in own.times if not is_after(date, times[last])] if own else []
        return _core.locate(times, dates)

    def to_spot(self, asset: int, state: Node) -> Node:
        if not self.dynamics.is_logarithmic:
            return state
        return algebra.multiply(self.dynamics.spot(asset), algebra.exp(state))

    def to_state(self, asset: int, level: Node) -> Node:
        """A level at or below 0 becomes one that no logarithmic state reaches."""
        if not self.dynamics.is_logarithmic:
            return level
        return algebra.log(algebra.maximum(algebra.divide(level, self.dynamics.spot(asset)), _TINY))

    def bridges(self, asset: int, steps: range) -> tuple[Node, Node, Node]:
        """The state at the start and at the end of each step, and its variance between them."""
        after = range(steps.start + 1, steps.stop + 1)
        variances = algebra.take(self.variances[asset], steps)
        return self.state(asset, steps), self.state(asset, after), variances

    def trapezoid(self, steps: range) -> Array:
        """The weights of an average over the steps. Time that has passed counts at today's spot."""
        gaps = np.diff(self.clock(self.times[steps.start : steps.stop + 1]))
        weights = (np.append(gaps, 0) + np.append(0, gaps)) / 2
        weights[0] += self.clock.elapsed if steps.start == 0 else 0
        return np.asarray(weights / weights.sum())
