"""The lines along which a payoff is scanned for what it earns where few paths go.

The core's `Tails` reads a scan. An interval allows for what that finds hidden, and
`importance="tails"` sends paths along the lines that hide any.
"""

import bisect
import functools
import itertools
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._cached import cached
from .._checks import Array
from .._graph.inputs import Callback, Coordinates, Placeholder, coordinates_in
from .._graph.node import Node, varying
from .._graph.program import Program, Settings
from .probe import on_normals
from .problem import Problem, Valuer

_POINTS_ON_A_LINE = 58
_DATES = 8
_FEW = 8  # steps that are scanned for jumps, and further coordinates that are scanned
_MOST_LINES = 48
_SCANNED_NUMBERS = 2**23


class Space:
    """The normals that some outputs read, as one vector: the noise, then any further draws."""

    def __init__(self, valuer: Valuer, outputs: Sequence[Node]) -> None:
        self.outputs = on_normals(outputs)
        self._valuer, noise = valuer, valuer.noise
        self.unread = Placeholder("noise that smoothing took all of", noise.rows)()
        noise = self.unread if noise.is_static else noise
        self.parts = [noise, *coordinates_in(self.outputs, {noise})]
        *firsts, self.size = itertools.accumulate((part.rows for part in self.parts), initial=0)
        self.places = dict(zip(self.parts, firsts, strict=True))
        self.most_lines = _SCANNED_NUMBERS // (_POINTS_ON_A_LINE * max(self.size, len(outputs)))

    @cached
    def lines(self) -> Array:
        """Unit vectors, along which the spots move fastest; and each of a few further draws."""
        problem, line = self._valuer.problem, self._valuer.direction
        moves = _spot_moves(problem, max(1, min(_MOST_LINES, self.most_lines)))
        draws = min(self.size - problem.dimension, _FEW)
        lines = np.eye(len(moves) + draws, self.size, problem.dimension - len(moves))
        lines[: len(moves), : problem.dimension] = moves
        if line is not None:  # smoothing has taken it out of the noise
            along = moves @ line
            lines[: len(moves), : problem.dimension] -= along[:, None] * line
            if self._pushed is not None:
                lines[: len(moves), self._pushed] = along
        lengths = np.sqrt((lines * lines).sum(axis=1))
        lines = lines[lengths > 1e-6] / lengths[lengths > 1e-6, None]
        is_first = (abs(lines @ lines.T) > 0.995).cumsum(axis=0).diagonal() == 1
        return np.asarray(lines[is_first])

    @cached
    def jumps(self) -> list[int]:
        """The entries that each make one step of a model with jumps."""
        problem = self._valuer.problem
        if not problem.dynamics.is_tabulated:
            return []
        steps = list(range(self._valuer.direction is not None, problem.dimension))
        return steps if self._pushed is None else [self._pushed, *steps]

    @property
    def _pushed(self) -> int | None:
        """The draw that smoothing pushes out. It is coordinate 0, which the noise then lacks."""
        op = self.parts[1].op if self._valuer.direction is not None and self.parts[1:] else None
        return self.parts[0].rows if isinstance(op, Coordinates) and op.first == 0 else None


def _spot_moves(problem: Problem, most: int) -> Array:
    """Unit increments that move the spots: to some dates, between them, and there and back."""
    dynamics, times = problem.dynamics, problem.timeline.times
    assets = len(dynamics.assets)
    loadings = dynamics.loadings.value.reshape(assets, -1)
    factors = [(row, asset) for asset, row in enumerate(loadings[:most])]
    if assets > 1:
        factors.insert(0, (loadings.sum(axis=0), 0))
    else:  # the factors that drive a volatility
        factors += [(row, 0) for row in np.eye(loadings.shape[1])[1:]]
    shapes = _shapes(times)[: -(-most // len(factors))]
    mixes = np.array([row for row, _ in factors])
    deviations = np.sqrt([dynamics.step_variances(asset, times).value for _, asset in factors])
    moves = shapes[:, None, None, :] * (mixes[:, :, None] * deviations[:, None, :])
    moves = moves.reshape(-1, problem.dimension)[:most]
    return np.asarray(moves / (np.sqrt((moves * moves).sum(axis=1, keepdims=True)) + 1e-300))


@functools.lru_cache(maxsize=4)
def _shapes(times: Sequence[float]) -> Array:
    """`[shape][step]`: how hard each step pushes."""
    steps = len(times) - 1
    spaced = times[-1] * np.append(np.arange(_DATES, 0, -1) / _DATES, [1 / 24, 1 / 100])
    ends = range(steps, 0, -1) if steps <= _DATES else np.searchsorted(times, spaced).tolist()
    step = np.arange(steps)
    shapes = [1.0 * (step < end) for end in dict.fromkeys(ends)]
    if steps > 1:
        late = step >= min(max(bisect.bisect_left(times, times[-1] / 2), 1), steps - 1)
        shapes[1:1] = [np.where(late, 1.0, early) for early in (0, -0.5, -1, -2)]
    if steps <= _DATES:
        shapes += list(np.eye(steps)[1:])
    return np.array(shapes)


class Scan:
    """Of some outputs. Python code is never called on paths as wild as these."""

    def __init__(self, valuer: Valuer, outputs: Sequence[Node], threads: int) -> None:
        self._threads, self.count = threads, len(outputs)
        self.program: Program | None = None
        self.lines = _core.ScanLines(np.empty(0), 0, 0)
        nodes = varying(outputs)
        if not nodes or any(isinstance(node.op, Callback) for node in nodes):
            return
        self.space = space = Space(valuer, outputs)
        sampled = space.jumps[:: -(-len(space.jumps) // _FEW) or 1]
        steps = np.zeros((len(sampled), space.size))
        steps[range(len(sampled)), sampled] = 1
        lines = np.concatenate([space.lines, steps])
        if len(lines):
            self.lines = _core.ScanLines(lines, len(sampled), len(space.jumps))
            self.program = Program(space.outputs, space.parts)

    def tails(self, settings: Settings, threads: int) -> _core.Tails | None:
        """On a market. None if there is nothing to scan."""
        if self.program is None or not settings:
            return self.own
        return _core.Tails(self.program.bind(settings).native, self.lines, threads)

    @cached
    def own(self) -> _core.Tails | None:
        """On the market that it was compiled for."""
        if self.program is None:
            return None
        return _core.Tails(self.program.bind().native, self.lines, self._threads)
