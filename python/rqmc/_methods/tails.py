"""What a payoff earns far out, where a run has few paths or none.

The replicates cannot show an error that comes from a region that none of them reached. So the
payoff is scanned along lines through the noise, out to a chance of 1e-23. What it earns there,
beyond the trend that the paths do see, is *hidden*. An interval allows for the hidden part, and
`importance="tails"` sends paths along the lines that hide any.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._graph import algebra
from .._graph.node import Node, random_leaves, walk
from .._payoffs.leaves import assets_read
from .probe import Probe, on_normals
from .problem import Problem, Valuer

# In standard deviations. The last two weigh nothing: they show whether the payoff stays finite.
PLACES = np.array([*np.arange(1.5, 6, 0.25), *np.arange(6, 10.1, 0.5), 13, 17])
_CHANCES = np.array([math.erfc(place / math.sqrt(2)) / 2 for place in PLACES])
_MASSES = -np.diff(_CHANCES, prepend=_CHANCES[0])  # of the cell that ends at each place
_TREND = 2  # the cells before a place that give the trend there
_ENOUGH = 64  # paths in a region, from which the replicates show its error
_DATES = 8
_FEW = 8  # steps that are scanned for jumps, and further coordinates that are scanned
_MOST_LINES = 48
_SCANNED_NUMBERS = 2**23


class Space:
    """The normals that some outputs read, as one vector: the noise, then any further draws."""

    def __init__(self, valuer: Valuer, outputs: Sequence[Node]) -> None:
        self.outputs = on_normals(outputs)
        self._valuer = valuer
        further = random_leaves(self.outputs, {valuer.noise})
        self.parts = [valuer.noise, *(leaf for leaf in further if leaf is not valuer.noise)]
        *firsts, self.size = np.cumsum([0, *(part.rows for part in self.parts)]).tolist()
        self.places = dict(zip(self.parts, firsts, strict=True))

    @functools.cached_property
    def lines(self) -> Array:
        """Unit vectors, along which the spots move fastest; and each of a few further draws."""
        problem, line = self._valuer.problem, self._valuer.direction
        most = max(1, min(_MOST_LINES, _SCANNED_NUMBERS // (2 * len(PLACES) * self.size)))
        moves = _spot_moves(problem, most)
        lines = np.pad(moves, [(0, 0), (0, self.size - problem.dimension)])
        if line is not None:  # smoothing has taken it out of the noise
            along = moves @ line
            lines[:, : problem.dimension] -= np.outer(along, line)
            if self._pushed is not None:
                lines[:, self._pushed] = along
        draws = np.eye(min(self.size - problem.dimension, _FEW), self.size, problem.dimension)
        lines = np.vstack([lines, draws])
        lengths = np.linalg.norm(lines, axis=1)
        lines = lines[lengths > 1e-6] / lengths[lengths > 1e-6, None]
        return np.asarray(lines[~np.triu(abs(lines @ lines.T) > 0.995, 1).any(axis=0)])

    @functools.cached_property
    def jumps(self) -> list[int]:
        """The entries that each make one step of a model with jumps."""
        problem = self._valuer.problem
        if not problem.model._has_jumps:
            return []
        steps = list(range(self._valuer.direction is not None, problem.dimension))
        return steps if self._pushed is None else [self._pushed, *steps]

    @property
    def _pushed(self) -> int | None:
        """The draw that smoothing pushes out. It is coordinate 0, which the noise then lacks."""
        is_drawn = self._valuer.direction is not None and len(self.parts) > 1
        return self.parts[0].rows if is_drawn and self.parts[1].data[0] == 0 else None


def _spot_moves(problem: Problem, most: int) -> Array:
    """Unit increments that move the spots: to some dates, between them, and there and back."""
    model, times = problem.model, np.array(problem.timeline.times)
    assets, steps = assets_read(problem.all_flows) or [0], len(times) - 1
    loadings = model._loadings
    factors = [(loadings[asset], asset) for asset in assets]
    if len(assets) > 1:
        factors.insert(0, (loadings[assets].sum(axis=0), assets[0]))
    elif loadings.shape[1] > len(loadings):  # the factors that drive a volatility
        factors += [(row, 0) for row in np.eye(loadings.shape[1])[1:]]
    spaced = times[-1] * np.append(np.arange(_DATES, 0, -1) / _DATES, [1 / 24, 1 / 100])
    ends = range(steps, 0, -1) if steps <= _DATES else np.searchsorted(times, spaced).tolist()
    step = np.arange(steps)
    shapes = [1.0 * (step < end) for end in dict.fromkeys(ends)]
    if steps > 1:
        late = step >= np.clip(np.searchsorted(times, times[-1] / 2), 1, steps - 1)
        shapes[1:1] = [np.where(late, 1.0, early) for early in (0, -0.5, -1, -2)]
    if steps <= _DATES:
        shapes += list(np.eye(steps)[1:])
    deviations = [np.sqrt(np.diff(model._log_variances(asset, times))) for _, asset in factors]
    moves = np.array(
        [
            np.outer(factor, shape * own).ravel()
            for shape in shapes[: -(-most // len(factors))]
            for (factor, _), own in zip(factors[:most], deviations, strict=False)
        ][:most]
    )
    return np.asarray(moves / (np.linalg.norm(moves, axis=1, keepdims=True) + 1e-300))


class Tails:
    """A scan of some outputs. Python code is never called on paths as wild as these."""

    def __init__(self, valuer: Valuer, outputs: Sequence[Node], threads: int) -> None:
        self.space = space = Space(valuer, outputs)
        nodes = walk(outputs)
        is_open = bool(random_leaves(nodes)) and all(node.op != "callback" for node in nodes)
        lines = space.lines if is_open else np.empty((0, space.size))
        jumps = space.jumps if is_open else []
        sampled = jumps[:: -(-len(jumps) // _FEW) or 1]
        steps = np.zeros((len(sampled), space.size))
        steps[range(len(sampled)), sampled] = 1
        self._lines, self._jumps = len(lines), len(jumps)
        values = self._scan(np.vstack([lines, steps]), len(outputs), threads)
        self.is_finite = bool(np.isfinite(values).all())
        self._values = np.where(abs(values) < 1e300, values, np.nan)  # [line, side, place, output]

    def _scan(self, lines: Array, outputs: int, threads: int) -> Array:
        places = np.append(-PLACES, PLACES)
        values = [np.empty((0, outputs))]
        if len(lines):
            joined = [algebra.concatenate(self.space.outputs)]
            probe = Probe(joined, threads, places=self.space.places)
            batch = max(1, 2**20 // (len(places) * self.space.size))
            for first in range(0, len(lines), batch):
                points = lines[first : first + batch].T[:, :, None] * places
                values.append(probe(points.reshape(self.space.size, -1).T))
        return np.concatenate(values).reshape(len(lines), 2, len(PLACES), outputs)

    def hidden(self, paths: int) -> Array:
        """For each output, the error that a run of this many paths may have and not show."""
        along, in_jumps = (own.sum(axis=1) for own in self.hidden_by_line(paths))
        pooled = self._jumps * in_jumps.sum(axis=0) / max(len(in_jumps), 1)
        return np.asarray(np.maximum(along.max(axis=0, initial=0), pooled))

    def hidden_by_line(self, paths: int) -> tuple[Array, Array]:
        """`[line, side, output]` for the space's lines, and for a sample of its jumps.

        Steps jump independently, so a run has as many chances of a jump as it has steps.
        """
        along, in_jumps = np.split(self._values, [self._lines])
        return _hidden(along, paths), _hidden(in_jumps, paths * self._jumps)

    def least_error(self, n: int, replicates: int) -> Array:
        """For each output, a half-width that the points cannot beat: that of their outermost
        cell, on the steepest line."""
        place = max(_TREND, int(np.searchsorted(-_CHANCES[:-1], -1 / n)))
        slopes = np.nan_to_num(_trend(self._values, place)).max(axis=(0, 1), initial=0)
        return np.asarray(3 * slopes / (PLACES[place] * n * math.sqrt(replicates)))

    def peaks(self, paths: int, weights: Array) -> Array:
        """`[line, side]`: how far out most is hidden, of the outputs under these weights."""
        place = max(_TREND, int(np.searchsorted(-_CHANCES[:-1], -_ENOUGH / paths)))
        masses = _surprises(self._values[: self._lines], place) @ weights
        return np.asarray(PLACES[place + masses.argmax(axis=2)])


def _trend(values: Array, place: int) -> Array:
    rise = abs(values[:, :, place] - values[:, :, place - _TREND])
    return np.asarray(rise / (PLACES[place] - PLACES[place - _TREND]))


def _surprises(values: Array, place: int) -> Array:
    """From a place on, each cell's chance times how far the payoff outruns its trend there."""
    moves = abs(values[:, :, place:] - values[:, :, place, None])
    expected = _trend(values, place)[:, :, None] * (PLACES[place:, None] - PLACES[place])
    return np.asarray(np.fmax(moves - expected, 0) * _MASSES[place:, None])


def _hidden(values: Array, paths: int) -> Array:
    """Of a region that `count` paths reach, a run knows about 1 / sqrt(count) of the worth."""
    hidden = np.zeros((len(values), 2, values.shape[3]))
    for place in range(_TREND, len(PLACES) - 1) if len(values) else ():
        count = paths * _CHANCES[place]
        if count <= _ENOUGH:
            worth = _surprises(values, place).sum(axis=2)
            hidden = np.maximum(hidden, 2.5 * worth / math.sqrt(max(count, 1)))
        if count < 1:
            break
    return hidden
