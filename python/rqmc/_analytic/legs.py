"""Products of powers of the spot, whose logs are linear in its log returns."""

from typing import NamedTuple

import numpy as np

from .._checks import Array, Floats
from .._models.abilities import Law
from . import market
from .quadrature import gauss


class Leg(NamedTuple):
    """`scale` times the product of (S(date) / S(0))^power, times (G / S(0))^`average_power`.

    G is the continuous geometric average from 0 to `window`.
    """

    scale: float
    dates: Floats = ()
    powers: Floats = ()
    window: float = 0.0
    average_power: float = 0.0

    @property
    def end(self) -> float:
        return max((self.window, *self.dates))

    def exposure(self, starts: Array, times: Array) -> Array:
        """The power of the return at each time, given the start of the period that holds it."""
        order = np.argsort(self.dates)
        remaining = np.append(np.cumsum(np.array(self.powers)[order][::-1])[::-1], 0.0)
        steps = remaining[np.searchsorted(np.array(self.dates)[order], starts, side="right")]
        if self.window:
            return np.asarray(steps + self.average_power * np.maximum(1 - times / self.window, 0))
        # Powers that add up to 1 must do so exactly: any higher moment may be infinite.
        return np.where(abs(steps - steps.round()) < 1e-11, steps.round(), steps)

    def over(self, other: "Leg") -> "Leg":
        return Leg(
            self.scale / other.scale,
            self.dates + other.dates,
            self.powers + tuple(-power for power in other.powers),
            max(self.window, other.window),
            self.average_power - other.average_power,
        )


def spot_at(model: Law, time: float, units: float = 1.0) -> Leg:
    return Leg(units * model.spots[0], (time,), (1.0,))


class Periods(NamedTuple):
    """Spans over which the model and the exposures of two legs are constant.

    For a continuous average they are the nodes of a quadrature in time.
    """

    lengths: Array
    carry_rates: Array
    first: Array
    second: Array
    edges: Array


def periods(model: Law, first: Leg, second: Leg, order: int = 2, depth: int = 0) -> Periods:
    """A continuous average takes `order` nodes a panel, and `depth` halvings towards each end."""
    end, window = max(first.end, second.end), max(first.window, second.window)
    graded = window * 0.5 ** np.arange(1, depth + 1)
    dates = np.concatenate([first.dates, second.dates, [window], graded, window - graded])
    edges = market.edges_until(model, end, dates)
    nodes, weights = gauss(order if window else 1)
    half = np.diff(edges)[:, None] / 2
    starts = np.repeat(edges[:-1], len(nodes))
    times = starts + (half * (1 + nodes)).ravel()
    return Periods(
        (half * weights).ravel(),
        np.repeat(market.carry_rates(model, edges), len(nodes)),
        first.exposure(starts, times),
        second.exposure(starts, times),
        edges,
    )
