"""Evaluates a graph at chosen points: for gradients, pilots and sensitivity indices."""

from collections.abc import Mapping, Sequence

import numpy as np

from .. import _core
from .._checks import Array
from .._graph import algebra, sources
from .._graph.node import Node, random_leaves
from .._graph.plan import Plan

FIRST_PILOT = 2**31  # replicates from here on are for fitting, so no estimate reuses their points
_STEP = 1e-4
_BATCH_NUMBERS = 2**21


def on_normals(outputs: Sequence[Node]) -> list[Node]:
    """The same outputs, with each uniform coordinate made from the normal one."""
    uniforms = {
        leaf: algebra.apply("normal_cdf", sources.coordinates(leaf.data[0], leaf.rows, normal=True))
        for leaf in random_leaves(outputs)
        if not leaf.data[1]
    }
    return algebra.rewrite(outputs, done=uniforms) if uniforms else list(outputs)


class Probe:
    """The outputs as a function of normals, one for each coordinate of the points.

    With `places`, it is a function of those nodes instead: each has the columns from its place on.
    """

    def __init__(
        self,
        outputs: Sequence[Node],
        threads: int = 0,
        dimension: int = 1,
        places: Mapping[Node, int] | None = None,
    ) -> None:
        if places is None:
            outputs = on_normals(outputs)
            places = {leaf: leaf.data[0] for leaf in random_leaves(outputs)}
        self.dimension = max([dimension, *(first + node.rows for node, first in places.items())])
        self._threads, self._places = threads, places
        self._plan = Plan(outputs, places)

    def __call__(self, points: Array) -> Array:
        """(m, dimension) to (m, all rows of the outputs)."""
        feed = {node: points[:, first : first + node.rows] for node, first in self._places.items()}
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
