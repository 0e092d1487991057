"""A job that hands Python code several replicates at once.

A fine level has few points and many steps, so NumPy's cost for each call would outweigh its work.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array
from .._graph import algebra
from .._graph.inputs import coordinates_in
from .._graph.node import Node
from .._graph.program import Program, Routine
from .._graph.tallies import merged_pairwise, pieces
from .._points.base import PointSet, Supply


def stacked_job(outputs: Sequence[Node], point_set: PointSet, seed: int) -> "StackedJob":
    leaves, joined = list(coordinates_in(outputs)), algebra.concatenate(outputs)
    routines = Program(leaves).bind(), Program([joined], leaves).bind()
    return StackedJob(*routines, [leaf.rows for leaf in leaves], joined.rows, point_set, seed)


class StackedJob:
    def __init__(
        self,
        coordinates: Routine,
        routine: Routine,
        fed_rows: list[int],
        rows: int,
        point_set: PointSet,
        seed: int,
    ) -> None:
        self._arguments = (coordinates, routine, fed_rows, rows, point_set, seed)
        self._coordinates, self._routine, self._fed_rows, self._rows = self._arguments[:4]
        self._points = Supply(point_set).make(coordinates.dimension, seed)
        self.grain, self.grain_cost = routine.grain, routine.grain_cost

    def __reduce__(self) -> tuple[Any, ...]:
        return StackedJob, self._arguments

    def tally(self, start: int, count: int, replicates: range, threads: int) -> Array:
        def piece(first: int, size: int) -> Array:
            together = self.grain // size
            groups = (replicates[k : k + together] for k in range(0, len(replicates), together))
            return np.concatenate([self._tally(first, size, own, threads) for own in groups])

        return merged_pairwise(piece(*span) for span in pieces(start, count, self.grain))

    def _tally(self, start: int, count: int, replicates: range, threads: int) -> Array:
        paths = count * len(replicates)
        feed = [np.empty((paths, rows), order="F") for rows in self._fed_rows]
        for k, replicate in enumerate(replicates):
            out = [array[k * count : (k + 1) * count] for array in feed]
            self._coordinates.evaluate(
                count, self._points, start=start, replicate=replicate, threads=threads, out=out
            )
        values = np.empty((self._rows, len(replicates), count))
        self._routine.evaluate(paths, feed=feed, threads=threads, out=[values.reshape(-1, paths).T])
        with np.errstate(all="ignore"):
            return np.array([values.sum(axis=2), values.min(axis=2), values.max(axis=2)]).T
