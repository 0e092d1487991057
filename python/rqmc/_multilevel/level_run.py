"""One level's graph, and what its samples have shown so far."""

import functools
import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .. import _core
from .._cached import cached
from .._checks import Array
from .._estimators.jobs import Job, Request, RoutineJob
from .._graph import algebra
from .._graph.algebra import multiply, subtract
from .._graph.bounds import Bounds
from .._graph.inputs import coordinates_in, has_callback
from .._graph.node import Node, walk
from .._graph.program import Program
from .._graph.tallies import merged
from .._methods.greeks import Stencil
from .._methods.probe import Probe
from .._methods.problem import BASE
from .._points.base import PointSet
from .._points.random import Random
from .coupling import PairMaker
from .stacked import stacked_job

# The outputs after each column's correction and its square.
_CUBE, _FOURTH, _FINE, _FINE_SQUARE, _STEPS, _PRICE_WORK, _WORK = range(-7, 0)


class SharedChoices(NamedTuple):
    """What all levels share."""

    stencils: Sequence[Stencil]
    points: PointSet
    replicates: int
    seed: int
    confidence: float

    @property
    def is_random(self) -> bool:
        return isinstance(self.points, Random)


class LevelRun:
    """Arrays have an entry for each column: the price, each Greek, then each Greek's truncation.

    `errors` are the standard errors of the `means`. Decisions use `cautious_errors`, since
    stopping on a small estimate favours one that is too small.
    """

    means: Array
    variances: Array
    errors: Array
    cautious_errors: Array
    half_widths: Array

    def __init__(self, coupling: PairMaker, level: int, shared: SharedChoices) -> None:
        self._shared, self.n = shared, 0
        self._replicates = range(level * shared.replicates, (level + 1) * shared.replicates)
        pair = functools.cache(coupling)
        self._pair = base = pair(BASE)
        self._correction = price = subtract(base.fine, base.coarse)
        columns, work = [price], dict(base.work)
        for stencil in (*shared.stencils, *(own.truncation for own in shared.stencils)):
            pairs = [pair(scenario) for _, scenario in stencil.terms]
            columns.append(stencil.of([subtract(own.fine, own.coarse) for own in pairs]))
            for own in pairs:
                work |= own.work
        squares = [multiply(column, column) for column in columns]
        self._nodes = [
            *columns,
            *squares,
            multiply(squares[0], price),
            multiply(squares[0], squares[0]),
            base.fine,
            multiply(base.fine, base.fine),
            base.steps,
            algebra.total(base.work.values()),
            algebra.total(work.values()),
        ]
        self._columns = len(columns)
        sampled = [price, *(node for node in self._nodes if not node.is_literal)]
        self._places = {node: k for k, node in enumerate(dict.fromkeys(sampled))}
        outputs = list(self._places)
        self.dimension = max(
            (op.first + op.count for op in coordinates_in(outputs).values()), default=0
        )
        self._job: Job
        if self.dimension and has_callback(outputs):
            self._job = stacked_job(outputs, shared.points, shared.seed)
        else:
            self._job = RoutineJob(Program(outputs).bind(), shared.points, shared.seed)

    def request(self, n: int) -> Request:
        """The work that brings each replicate to `n` points."""
        return Request(self._job, self.n, n - self.n, self._replicates)

    def absorb(self, n: int, tallies: Array) -> None:
        if not np.isfinite(tallies[..., 0]).all():
            raise ValueError(
                "the payoff must be finite, but it was NaN, infinite or beyond 1e75 on some path. "
                "Look for a log, root or quotient outside its domain (rq.where guards one), or for "
                "coarse steps that blow up or take the spot below 0 (lower max_step)"
            )
        is_first = not self.n
        self._tallies: Array = tallies if is_first else merged(self._tallies, tallies)
        self.n, self.paths = n, n * len(tallies)
        table = np.stack([self._tally_of(node) for node in self._nodes], axis=1)
        self._moments = table[..., 0].sum(axis=0) / self.paths
        self._low, self._high = table[..., 1].min(axis=0), table[..., 2].max(axis=0)
        own = slice(self._columns)
        self.estimates = table[:, own, 0] / n
        self.spreads = (self._high - self._low)[own]
        self.variances = np.array(
            [self._variance(k, k + self._columns) for k in range(self._columns)]
        )
        confidence = self._shared.confidence
        summaries = np.array(_core.summarize(np.ascontiguousarray(table[:, own]), n, confidence))
        self.means, errors, half_widths, tied = summaries.T
        if self._shared.is_random:
            self.errors = self.cautious_errors = np.sqrt(self.variances / self.paths)
            self.half_widths = NormalDist().inv_cdf((1 + confidence) / 2) * self.errors
            return
        # Replicates that tie get the effect of one path in n.
        half_widths = np.where(tied, self.spreads / n, half_widths)
        latest = np.array([np.where(tied, half_widths / 2, errors), half_widths])
        self._latest: Array
        # What half the points showed, at the rate of plain Monte Carlo, has an equal say.
        pooled = latest if is_first else np.sqrt(latest**2 / 2 + self._latest**2 / 4)
        trusted = np.maximum(latest, pooled)
        self.errors, (self.cautious_errors, self.half_widths), self._latest = (
            errors,
            trusted,
            latest,
        )

    def _tally_of(self, node: Node) -> Array:
        if node in self._places:
            return self._tallies[:, self._places[node]]
        return np.tile(node.value[0] * np.array([self.n, 1.0, 1.0]), (len(self._tallies), 1))

    def _variance(self, value: int, square: int) -> float:
        """The range bounds it, where a large mean has cancelled its digits."""
        spread = self._high[value] - self._low[value]
        raw = self._moments[square] - self._moments[value] ** 2
        bounded = min(max(raw, spread**2 / (2 * self.paths)), spread**2 / 4)
        return float(bounded * self.paths / (self.paths - 1))

    @property
    def kurtosis(self) -> float:
        """Of the price's correction; NaN if that barely varies."""
        mean, variance = self.means[0], self.variances[0]
        if not variance > max(1e-6 * mean**2, 1e-150):
            return math.nan
        square, cube, fourth = self._moments[[self._columns, _CUBE, _FOURTH]]
        central = fourth - 4 * cube * mean + 6 * square * mean**2 - 3 * mean**4
        return float(central / (square - mean**2) ** 2)

    @property
    def fine_mean(self) -> float:
        return float(self._moments[_FINE])

    @property
    def fine_variance(self) -> float:
        return self._variance(_FINE, _FINE_SQUARE)

    @property
    def fine_spread(self) -> float:
        return _beyond_rounding(self._low[_FINE], self._high[_FINE])

    @property
    def steps(self) -> float:
        return float(self._moments[_STEPS])

    @property
    def path_cost(self) -> float:
        """Of the price alone, so that asking for Greeks changes no sample size."""
        return max(float(self._moments[_PRICE_WORK]), 1.0)

    @property
    def cost(self) -> int:
        return round(float(self._moments[_WORK]) * self.paths)

    @cached
    def support(self) -> tuple[float, float]:
        low, high = Bounds().of_sum(self._correction)
        return float(np.fmax(low.value[0], -np.inf)), float(np.fmin(high.value[0], np.inf))

    @property
    def is_integrated(self) -> bool:
        return any(node.op is algebra.normal_cdf for node in walk([self._correction]))

    @property
    def is_known(self) -> bool:
        """Whether the price's correction has no sampling error."""
        return not self.spreads[0] and self._is_flat

    @cached
    def _is_flat(self) -> bool:
        """It is bounded to one value; or it was integrated, or no noise reaches the path, and it
        stands still on wild paths too."""
        if self.support[0] == self.support[1]:
            return True
        if self.fine_spread:
            return False
        is_integral = self.is_integrated and self.means[0]
        probe = Probe([self._correction] if is_integral else self._pair.states)
        try:
            wild = probe(4 * probe.sample(64, 0, 2))
            return not any(map(_beyond_rounding, wild.min(axis=0), wild.max(axis=0)))
        except ValueError:  # an SDE left its domain
            return False


def _beyond_rounding(low: float, high: float) -> float:
    """Their distance, or 0 if that is the rounding of an integral that left no noise."""
    return 0.0 if high - low <= 1e-14 * max(-low, high) else float(high - low)
