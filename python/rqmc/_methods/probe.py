"""Evaluates a graph at chosen points: for gradients, pilots and sensitivity indices."""

from collections.abc import Sequence

import numpy as np

from .. import _core
from .._checks import Array
from .._graph import algebra, sources
from .._graph.node import Node, is_random, walk
from .._graph.plan import Plan

FIRST_PILOT = 2**31  # replicates from here on are for fitting, so no estimate reuses their points
_STEP = 1e-4
_BATCH_NUMBERS = 2**21


class Probe:
    """The outputs as a function of normals, one for each coordinate of the points."""

    def __init__(self, outputs: Sequence[Node], threads: int = 0, dimension: int = 1) -> None:
        leaves = list(filter(is_random, walk(outputs)))
        self.dimension = max([dimension, *(leaf.data[0] + leaf.rows for leaf in leaves)])
        self._threads = threads
        self._point = sources.placeholder("probe", self.dimension)
        replaced = {}
        for leaf in leaves:
            first, normal = leaf.data
            own = algebra.take(self._point, range(first, first + leaf.rows))
            replaced[leaf] = own if normal else algebra.apply("normal_cdf", own)
        self._plan = Plan(algebra.rewrite(outputs, done=replaced))

    def __call__(self, points: Array) -> Array:
        """(m, dimension) to (m, all rows of the outputs)."""
        feed = {self._point: points}
        return np.hstack(self._plan.evaluate(len(points), feed=feed, threads=self._threads))

    def sample(self, count: int, seed: int, stream: int) -> Array:
        """Independent pilot points."""
        points = np.empty((count, self.dimension))
        _core.Random(self.dimension, seed).fill(count, 0, 2**32 - 1 - stream, True, points, 1)
        return points

    def gradients(self, points: Array, columns: range, *, central: bool = True) -> Array:
        """`[point, output row, column]`, by differences. What is not finite counts as 0."""
        width = len(columns)
        steps = np.repeat([_STEP, -_STEP * central], [width, width if central else 1])
        batch = max(1, _BATCH_NUMBERS // self.dimension)
        values = []
        for first in range(0, len(points) * len(steps), batch):
            rows = np.arange(first, min(first + batch, len(points) * len(steps)))
            point, move = np.divmod(rows, len(steps))
            moved = points[point]
            moved[rows - first, columns.start + move % width] += steps[move]
            values.append(self(moved))
        table = np.concatenate(values).reshape(len(points), len(steps), -1)
        with np.errstate(all="ignore"):
            slopes = (table[:, :width] - table[:, width:]) / (_STEP * (1 + central))
        return np.where(np.isfinite(slopes), slopes, 0.0).transpose(0, 2, 1)

    def gradient_at_centre(self, columns: range) -> Array:
        return self.gradients(np.zeros((1, self.dimension)), columns)[0]  # type: ignore[no-any-return]
