"""Evaluates a graph at chosen points: for gradients, pilots and sensitivity indices."""

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._graph import algebra
from .._graph.inputs import coordinates, coordinates_in
from .._graph.node import Node
from .._graph.program import Program, random_points

FIRST_PILOT = 2**31  # replicates from here on are for fitting, so no estimate reuses their points
_STEP = 1e-4
_BATCH_NUMBERS = 2**21


def on_normals(outputs: Sequence[Node]) -> list[Node]:
    """The same outputs, with each uniform coordinate made from the normal one."""
    uniforms = {
        leaf: algebra.normal_cdf(coordinates(op.first, op.count, normal=True))
        for leaf, op in coordinates_in(outputs).items()
        if not op.normal
    }
    return algebra.rewrite(outputs, done=uniforms) if uniforms else list(outputs)


def at_centre(outputs: Sequence[Node]) -> list[Node]:
    """The outputs on the path whose normals are all 0, as static nodes."""
    centre = {
        leaf: algebra.constant(np.full(op.count, 0.0 if op.normal else 0.5))
        for leaf, op in coordinates_in(outputs).items()
    }
    return algebra.rewrite(outputs, done=centre)


class Probe:
    """The outputs as a function of normals, one for each coordinate of the points."""

    def __init__(self, outputs: Sequence[Node], threads: int = 0, dimension: int = 1) -> None:
        outputs = on_normals(outputs)
        leaves = coordinates_in(outputs)
        self._columns = [slice(op.first, op.first + op.count) for op in leaves.values()]
        self.dimension = max([dimension, *(own.stop for own in self._columns)])
        self._threads = threads
        self._routine = Program(outputs, list(leaves)).bind()

    def __call__(self, points: Array) -> Array:
        """(m, dimension) to (m, all rows of the outputs)."""
        feed = [points[:, own] for own in self._columns]
        values = self._routine.evaluate(len(points), feed=feed, threads=self._threads)
        return values[0] if len(values) == 1 else np.hstack(values)

    def sample(self, count: int, seed: int, stream: int) -> Array:
        """Independent pilot points."""
        points = np.empty((count, self.dimension))
        random_points(self.dimension, seed).fill(count, 0, 2**32 - 1 - stream, True, points, 1)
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
