"""One path of a coupled pair, and the two ways in which it is read with care.

Between its steps a coarse path is filled in as the Brownian bridge that the fine noise implies
(Giles 2008). Given the coarse steps that bridge has the law which the level below assumes, so
crossing chances and extremes keep their means, and follow those of the fine path closely.

A payoff that jumps takes its last step by Euler's rule, which is normal, so that the last fine
shock can be integrated out. The coarse path shares the other shocks of its own last step.
"""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._cached import cached
from .._checks import Array, Floats
from .._graph import algebra
from .._graph.algebra import add, multiply, subtract, take
from .._graph.node import Node
from .._methods.problem import Problem
from .._observables.paths import SMOOTHED, Paths


@dataclasses.dataclass(frozen=True)
class LevelPaths(Paths):
    dates: Floats = ()  # the times of level 0
    stride: int = 1  # rows to one of the scheme's own steps
    last_row: int = (
        0  # if not 0, each state gains its entry of `last_slopes` times `SMOOTHED` there
    )
    last_slopes: tuple[Node, ...] = ()

    def rows(self, dates: Floats) -> list[int]:
        parts = (len(self.times) - 1) // max(len(self.dates) - 1, 1)
        return [parts * row for row in _core.locate(self.dates, dates)]

    def state(self, asset: int, rows: Sequence[int]) -> Node:
        state = take(self.states[asset], rows)
        if not self.last_row or self.last_row not in rows:
            return state
        slopes = multiply(1.0 * np.equal(rows, self.last_row), self.last_slopes[asset])
        return add(state, multiply(slopes, SMOOTHED))

    def trapezoid(self, steps: range) -> Array:
        """An average reads the scheme's own steps only, as the level below does."""
        own = Paths(
            self.dynamics, self.guards, self.times[:: self.stride], (), (), self.draws, self.clock
        )
        weights = np.zeros(len(steps) + 1)
        span = range(steps.start // self.stride, steps.stop // self.stride)
        weights[:: self.stride] = own.trapezoid(span)
        return weights


def coarsened(noise: Node, span: int) -> Node:
    """The standardized increments over each `span` consecutive ones."""
    parts = (take(noise, range(j, noise.rows, span)) for j in range(span))
    return multiply(1 / math.sqrt(span), algebra.total(parts))


def reversed_within(noise: Node, span: int) -> Node:
    """The same coarse increments with the opposite Levy areas (Giles and Szpruch 2014)."""
    return take(noise, np.arange(noise.rows).reshape(-1, span)[:, ::-1].ravel().tolist())


def in_logs(paths: Paths) -> Paths:
    """Black-Scholes paths of the spot itself, as those of its log. Between steps the log is a
    bridge exactly, and the spot only roughly. A spot that a step took below 0 counts as 0."""
    dynamics = paths.dynamics.coupling(paths.times[-1] or 1).in_logs
    if dynamics is None:
        return paths
    assets = range(len(paths.states))
    variances = tuple(dynamics.step_variances(k, paths.clock(paths.times)) for k in assets)
    exact = dataclasses.replace(paths, dynamics=dynamics, variances=variances)
    return dataclasses.replace(exact, states=tuple(map(exact.to_state, assets, paths.states)))


class Track:
    """The paths `stepped`, on the grid of `fine` or on a coarser one.

    `noise` holds the fine increments, and `dates` the times of level 0.
    """

    def __init__(self, stepped: Paths, noise: Node, fine: Problem, dates: Floats) -> None:
        self._stepped = in_logs(stepped) if fine.timeline.is_watched else stepped
        self._noise, self._dates = noise, dates
        self._times, self._steps = fine.timeline.times, fine.timeline.steps
        self._span = self._steps // max(len(stepped.times) - 1, 1)
        self._is_filled = fine.timeline.is_watched and self._span > 1
        self._loadings = stepped.dynamics.loadings.value.reshape(len(stepped.states), -1)
        self._coupling = self._stepped.dynamics.coupling(fine.horizon)

    @cached
    def paths(self) -> LevelPaths:
        own = self._stepped
        if not self._is_filled:
            fields = (
                own.dynamics,
                own.guards,
                own.times,
                own.states,
                own.variances,
                own.draws,
                own.clock,
            )
            return LevelPaths(*fields, dates=self._dates)
        owners = [row // self._span for row in range(self._steps)]
        variances = tuple(take(multiply(1 / self._span, v), owners) for v in own.variances)
        states = tuple(map(self._filled, range(len(own.states))))
        fields = (own.dynamics, own.guards, self._times, states, variances, own.draws, own.clock)
        return LevelPaths(*fields, dates=self._dates, stride=self._span)

    def with_normal_step(self, date: float, rise: Floats) -> tuple[LevelPaths, Node]:
        """The paths with Euler's step to `date`, in which `SMOOTHED` moves the assets' shocks in
        the proportions `rise`; and the normal that `SMOOTHED` took the place of."""
        own, paths, span = self._stepped, self.paths, self._span
        row = paths.rows((date,))[0]
        step = row // paths.stride - 1
        rows = range(step * span, (step + 1) * span)
        direction = np.linalg.pinv(self._loadings) @ rise
        direction /= np.linalg.norm(direction) or 1
        taken = self._mixed(direction, rows[-1:])
        interval = own.clock(own.times[step : step + 2])
        states, slopes = [], []
        for asset, load in enumerate(np.round(self._loadings @ direction, 14).tolist()):
            start, variance = take(own.states[asset], [step]), take(own.variances[asset], [step])
            drift = subtract(self._coupling.euler_mean(asset, interval, start, variance), start)
            scale = multiply(span**-0.5, self._coupling.deviations(interval[:1], start, variance))
            shocks = [self._mixed(self._loadings[asset], [k]) for k in rows]
            shocks[-1] = subtract(shocks[-1], multiply(load, taken))
            euler = [
                add(add(start, multiply(j / span, drift)), multiply(scale, walked))
                for j, walked in enumerate(itertools.accumulate(shocks, add), 1)
            ]
            before = take(paths.states[asset], range(row - paths.stride + 1))
            states.append(algebra.concatenate([before, *euler[-paths.stride :]]))
            slopes.append(multiply(load / math.sqrt(span), algebra.sqrt(variance)))
        changes = dataclasses.replace(paths, states=tuple(states), last_slopes=tuple(slopes))
        return dataclasses.replace(changes, last_row=row), taken

    def _mixed(self, weights: Array, rows: Sequence[int]) -> Node:
        """A combination of the factors' increments over some fine steps."""
        return algebra.total(
            multiply(weight, take(self._noise, [factor * self._steps + row for row in rows]))
            for factor, weight in enumerate(weights.tolist())
            if weight
        )

    def _filled(self, asset: int) -> Node:
        own, span = self._stepped, self._span
        steps, states = len(own.times) - 1, own.states[asset]
        start = take(states, range(steps))
        move = subtract(take(states, range(1, steps + 1)), start)
        deviations = self._coupling.deviations(
            own.clock(own.times[:-1]), start, own.variances[asset]
        )
        scale = multiply(span**-0.5, deviations)
        shocks = self._mixed(self._loadings[asset], range(self._steps))
        parts = (take(shocks, range(j, self._steps, span)) for j in range(span))
        *walks, whole = itertools.accumulate(parts, add)
        inner = [
            add(
                add(start, multiply(j / span, move)),
                multiply(scale, subtract(walked, multiply(j / span, whole))),
            )
            for j, walked in enumerate(walks, 1)
        ]
        order = np.arange(self._steps).reshape(span, steps).T.ravel().tolist()
        rows = algebra.concatenate([start, *inner, take(states, [steps])])
        return take(rows, [*order, self._steps])
