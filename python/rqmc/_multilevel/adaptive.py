"""Fine and coarse paths that choose their own steps, on one Brownian motion.

The motion advances to whichever path is due next. That runs in NumPy, on all paths of a chunk at
once, as a callback in the level's graph.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .. import _core
from .._checks import Array, Floats
from .._graph import algebra
from .._graph.inputs import Callback, coordinates
from .._graph.node import Node
from .._methods.problem import Scenario
from .._models.dynamics import Dynamics
from .._observables.paths import Clock
from .._payoffs.leaves import Discount, ExitDiscount, Spot, Statistic, leaves_in
from .coupling import Pair
from .hierarchy import Hierarchy
from .walker import STATISTICS, Coefficients, Walker

StepRule = Callable[[Array, Array], ArrayLike]

_MOST_STEPS = 2**15  # of a path at level 0
# A step's minimum and maximum are drawn independently, so no step may be likely to hold both.
_RANGE_STEPS = 16
_GOLDEN = 0x9E3779B97F4A7C15


def check_adaptable(hierarchy: Hierarchy) -> None:
    rule = "a diffusion of one state for adaptive steps: SDE, a local volatility, or BlackScholes"
    rule += " with one asset, and with no cash dividends or quanto drift"
    name = hierarchy.base.dynamics.name
    check.require(hierarchy.coupling.walk is not None, "model", rule, name)
    if any(isinstance(leaf, ExitDiscount) for leaf in leaves_in(hierarchy.flows)):
        raise ValueError(
            "adaptive steps cannot pay at the instant of a continuous hit: pay at expiry, list "
            "monitoring dates, or leave adaptive out"
        )


class Adaptive:
    def __init__(self, hierarchy: Hierarchy, level: int, rule: StepRule) -> None:
        self._hierarchy, self._rule = hierarchy, rule
        self._shares = tuple(hierarchy.refinement**-k for k in (level, level - 1) if k >= 0)
        statistics = [leaf for leaf in leaves_in(hierarchy.flows) if isinstance(leaf, Statistic)]
        read = {leaf.kind for leaf in statistics}
        self._statistics = tuple(name for name in STATISTICS if name in read)
        windows = [leaf.window for leaf in statistics]
        is_range = read >= {"min", "max"}
        self._longest = (
            min(w.end - w.start for w in windows) / _RANGE_STEPS if is_range else math.inf
        )

    def __call__(self, scenario: Scenario) -> Pair:
        timeline = self._hierarchy.base.timeline
        clock = Clock(scenario.elapsed, timeline.first_date)
        dynamics = self._hierarchy.base.under(scenario)
        walk, start = dynamics.coupling(timeline.times[-1]).walk, float(dynamics.spot().value[0])
        assert walk
        is_milstein = dynamics.scheme == "milstein"
        coefficients = Coefficients(start, *walk, self._rule, self._longest, is_milstein)
        run = functools.partial(
            _simulate, coefficients, clock(timeline.times), self._shares, self._statistics
        )
        width = timeline.steps * (1 + len(self._statistics)) + 1
        keys = coordinates(0, 2, normal=False)
        rows = Callback(run, width * len(self._shares))(keys)
        paths = [algebra.take(rows, range(k, k + width)) for k in range(0, rows.rows, width)]
        values = [*(self._value(own, dynamics, clock) for own in paths), algebra.ZERO]
        work = {own: algebra.take(own, [width - 1]) for own in paths}
        return Pair(values[0], values[1], work[paths[0]], work, (paths[0],))

    def _value(self, rows: Node, dynamics: Dynamics, clock: Clock) -> Node:
        """`rows` is laid out as `Walker.record`."""
        dates = self._hierarchy.dates
        gaps = len(dates) - 1
        states = algebra.concatenate([dynamics.spot(), rows])

        def observe(node: Node) -> Node:
            if isinstance(leaf := node.op, Spot):
                return algebra.take(states, _core.locate(dates, leaf.dates))
            if isinstance(leaf, Discount):
                return dynamics.discount(clock(leaf.times))
            if not isinstance(leaf, Statistic):
                return node
            name, window = leaf.kind, leaf.window
            offset = gaps * (1 + self._statistics.index(name))
            first, stop = _core.locate(dates, (window.start, window.end))
            each = algebra.take(rows, range(offset + first, offset + stop))
            if name in ("min", "max"):
                return algebra.fold(name, each)
            start, end = clock((window.start, window.end))
            passed = clock.elapsed if first == 0 else 0.0  # it counts at today's spot
            today = algebra.take(states, [0])
            today = today if name == "mean" else algebra.log(today)
            area = algebra.add(algebra.fold("sum", each), algebra.multiply(passed, today))
            mean = algebra.divide(area, end - start + passed)
            return mean if name == "mean" else algebra.exp(mean)

        return algebra.total(algebra.rewrite(self._hierarchy.flows, observe))


def _simulate(
    coefficients: Coefficients,
    dates: Floats,
    shares: Floats,
    statistics: tuple[str, ...],
    seeds: Array,
) -> Array:
    """The records of the fine and the coarse paths, side by side."""
    high, low = (seeds * 2.0**32).astype(np.uint64).T
    streams = high << np.uint64(32) | low
    walkers = [Walker(coefficients, dates, share, statistics, len(seeds)) for share in shares]
    live, now = np.arange(len(seeds)), np.zeros(len(seeds))
    draws = 2 + len({"min", "max"}.intersection(statistics))
    most = math.ceil((_MOST_STEPS + 2 * len(dates)) / shares[0])
    with np.errstate(all="ignore"):
        for walker in walkers:
            walker.begin(live, now)
        for turn in range(most):
            until = np.minimum(walkers[0].due[live], walkers[-1].due[live])
            radius, angle, *spare = _uniforms(
                streams[live], range(turn * draws, (turn + 1) * draws)
            )
            shock = np.sqrt(-2 * (until - now) * np.log(radius)) * np.cos(2 * np.pi * angle)
            for walker in walkers:
                walker.advance(live, until - now, shock, until, spare)
            going = until < dates[-1]
            live, now = live[going], until[going]
            if not len(live):
                return np.hstack([walker.record() for walker in walkers])
    rule = f"long enough for a path to end within {_MOST_STEPS:,} of them"
    raise check.bad_value("the steps of adaptive", rule, walkers[0].length[live].min() / shares[0])


def _uniforms(streams: NDArray[np.uint64], places: range) -> Array:
    """`[place][stream]`, from SplitMix64. A path draws as many as it needs, wherever it runs."""
    z = streams + np.array([place * _GOLDEN % 2**64 for place in places], np.uint64)[:, None]
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray((((z ^ z >> np.uint64(31)) >> np.uint64(12)) + 0.5) * 2.0**-52)
