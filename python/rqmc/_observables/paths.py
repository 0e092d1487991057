"""A model's paths on a grid, as nodes."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable

import numpy as np

from .. import _core
from .._checks import Array, Floats
from .._graph import algebra, sources
from .._graph.node import Node
from .._models.base import Model
from .._payoffs.leaves import Window

_TINY = 1e-300


class Draws:
    """Hands out the coordinates that follow the noise. One purpose always gets the same ones."""

    def __init__(self, first: int) -> None:
        self._next = first
        self._given: dict[Hashable, Node] = {}

    def __call__(self, purpose: Hashable, count: int = 1, *, normal: bool = False) -> Node:
        if purpose not in self._given:
            self._given[purpose] = sources.coordinates(self._next, count, normal=normal)
            self._next += count
        return self._given[purpose]


@dataclasses.dataclass(frozen=True)
class Paths:
    model: Model
    times: Floats
    states: tuple[Node, ...]  # for each asset, a row for each time
    variances: tuple[Node, ...]  # for each asset, a row for each step; empty unless asked for
    draws: Draws

    @classmethod
    def simulate(
        cls, model: Model, times: Floats, noise: Node, draws: Draws, *, variance: bool
    ) -> Paths:
        """`noise` holds standardized increments, `[factor][step]`."""
        rows, steps, assets = len(times), len(times) - 1, len(model._spots)
        if steps == 0:
            start = [0.0 if model._is_logarithmic else spot for spot in model._spots]
            return cls(model, times, tuple(map(algebra.constant, start)), (), draws)
        both = model._evolve(noise, times, variance=variance)
        states = [algebra.take(both, range(k * rows, (k + 1) * rows)) for k in range(assets)]
        firsts = range(assets * rows, both.rows, steps)
        variances = [algebra.take(both, range(first, first + steps)) for first in firsts]
        return cls(model, times, tuple(states), tuple(variances), draws)

    def rows(self, dates: Floats) -> list[int]:
        return _core.locate(self.times, dates)

    def steps(self, window: Window) -> range:
        return range(*self.rows((window.start, window.end)))

    def discount(self, dates: Floats) -> Array:
        return self.model._discount(dates)

    def spot(self, asset: int, rows: Iterable[int]) -> Node:
        return self.to_spot(asset, algebra.take(self.states[asset], rows))

    def to_spot(self, asset: int, state: Node) -> Node:
        if not self.model._is_logarithmic:
            return state
        return algebra.multiply(self.model._spots[asset], algebra.exp(state))

    def to_state(self, asset: int, level: Node) -> Node:
        """A level at or below 0 becomes one that no logarithmic state reaches."""
        if not self.model._is_logarithmic:
            return level
        return algebra.log(algebra.maximum(algebra.divide(level, self.model._spots[asset]), _TINY))

    def bridges(self, asset: int, steps: range) -> tuple[Node, Node, Node]:
        """The state at the start and at the end of each step, and its variance between them."""
        state = self.states[asset]
        after = range(steps.start + 1, steps.stop + 1)
        return (
            algebra.take(state, steps),
            algebra.take(state, after),
            algebra.take(self.variances[asset], steps),
        )

    def trapezoid(self, steps: range) -> Array:
        """The weights of an average over the steps."""
        gaps = np.diff(self.times[steps.start : steps.stop + 1])
        return np.asarray((np.append(gaps, 0) + np.append(0, gaps)) / (2 * gaps.sum()))
