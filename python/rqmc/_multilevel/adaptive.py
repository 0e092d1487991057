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
from .._graph import algebra, sources
from .._graph.node import Node, walk
from .._methods.problem import Scenario
from .._models import curve
from .._models.base import Model
from .._models.black_scholes import BlackScholes
from .._models.local_vol import HyperbolicLocalVol, LocalVol
from .._models.sde import SDE
from .._observables.paths import Clock
from .coupling import Pair
from .hierarchy import Hierarchy
from .walker import STATISTICS, Dynamics, Walker

StepRule = Callable[[Array, Array], ArrayLike]

_MOST_STEPS = 2**15  # of a path at level 0
# A step's minimum and maximum are drawn independently, so no step may be likely to hold both.
_RANGE_STEPS = 16
_GOLDEN = 0x9E3779B97F4A7C15


def check_adaptable(hierarchy: Hierarchy) -> None:
    model = hierarchy.base.model
    is_scalar = isinstance(model, SDE | HyperbolicLocalVol | LocalVol) or (
        isinstance(model, BlackScholes) and len(model._spots) == 1
    )
    rule = "a diffusion of one state for adaptive steps: SDE, a local volatility, or BlackScholes"
    check.require(is_scalar, "model", f"{rule} with one asset", type(model).__name__)
    if any(node.op == "exit_discount" for node in walk(hierarchy.flows)):
        raise ValueError(
            "adaptive steps cannot pay at the instant of a continuous hit: pay at expiry, list "
            "monitoring dates, or leave adaptive out"
        )


class Adaptive:
    def __init__(self, hierarchy: Hierarchy, level: int, rule: StepRule) -> None:
        self._hierarchy, self._rule = hierarchy, rule
        self._shares = tuple(hierarchy.refinement**-k for k in (level, level - 1) if k >= 0)
        read = {node.data[0] for node in walk(hierarchy.flows) if node.op == "statistic"}
        self._statistics = tuple(name for name in STATISTICS if name in read)
        windows = [n.data[1] for n in walk(hierarchy.flows) if n.op == "statistic"]
        is_range = read >= {"min", "max"}
        self._longest = (
            min(w.end - w.start for w in windows) / _RANGE_STEPS if is_range else math.inf
        )

    def __call__(self, scenario: Scenario) -> Pair:
        timeline = self._hierarchy.base.timeline
        clock = Clock(scenario.elapsed, timeline.first_date)
        dynamics = _dynamics(scenario.model, self._rule, self._longest)
        run = functools.partial(
            _simulate, dynamics, clock(timeline.times), self._shares, self._statistics
        )
        width = timeline.steps * (1 + len(self._statistics)) + 1
        keys = sources.coordinates(0, 2, normal=False)
        rows = sources.callback(run, keys, width * len(self._shares))
        paths = [algebra.take(rows, range(k, k + width)) for k in range(0, rows.rows, width)]
        values = [*(self._value(own, scenario.model, clock) for own in paths), algebra.ZERO]
        work = {own: algebra.take(own, [width - 1]) for own in paths}
        return Pair(values[0], values[1], work[paths[0]], work, (paths[0],))

    def _value(self, rows: Node, model: Model, clock: Clock) -> Node:
        """`rows` is laid out as `Walker.record`."""
        dates = self._hierarchy.dates
        gaps = len(dates) - 1
        states = algebra.concatenate([algebra.constant(model._spots), rows])

        def observe(node: Node) -> Node:
            if node.op == "spot":
                return algebra.take(states, _core.locate(dates, node.data[1]))
            if node.op == "discount":
                return algebra.constant(model._discount(clock(node.data)))
            if node.op != "statistic":
                return node
            name, window = node.data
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


def _dynamics(model: Model, rule: StepRule, longest: float) -> Dynamics:
    """The library's own models step the spot itself here."""
    assert isinstance(model, SDE | BlackScholes | HyperbolicLocalVol | LocalVol)
    if isinstance(model, SDE):
        drift, diffusion = model.drift, model.diffusion
    else:
        drift, diffusion = functools.partial(_drift, model), functools.partial(_diffusion, model)
    return Dynamics(model._spots[0], drift, diffusion, rule, longest, model.scheme == "milstein")


def _drift(model: Model, times: Array, spots: Array) -> Array:
    return (curve.at(model.rate, times) - curve.at(model._dividends[0], times)) * spots


def _diffusion(
    model: BlackScholes | HyperbolicLocalVol | LocalVol, times: Array, spots: Array
) -> Array:
    if isinstance(model, BlackScholes):
        return curve.at(model._vols[0], times) * spots
    return model._vol_at(times, spots) * spots


def _simulate(
    dynamics: Dynamics, dates: Floats, shares: Floats, statistics: tuple[str, ...], seeds: Array
) -> Array:
    """The records of the fine and the coarse paths, side by side."""
    high, low = (seeds * 2.0**32).astype(np.uint64).T
    streams = high << np.uint64(32) | low
    walkers = [Walker(dynamics, dates, share, statistics, len(seeds)) for share in shares]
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
