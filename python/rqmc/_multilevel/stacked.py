"""A job that hands Python code several replicates at once.

A fine level has few points and many steps, so NumPy's cost for each call would outweigh its work.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array
from .._graph import algebra, sources
from .._graph.node import Node, is_random, walk
from .._graph.plan import Plan, merged_pairwise, pieces
from .._points.base import PointSet


class StackedJob:
    def __init__(self, outputs: Sequence[Node], point_set: PointSet, seed: int) -> None:
        self._arguments = (algebra.concatenate(outputs), point_set, seed)
        leaves = list(filter(is_random, walk(outputs)))
        self._fed = {leaf: sources.placeholder(leaf.data, leaf.rows) for leaf in leaves}
        self._coordinates = Plan(leaves)
        self._plan = Plan([algebra.substitute(self._arguments[0], self._fed)])
        self._points = point_set._for_paths(self._coordinates.dimension, seed)
        self.grain, self.grain_cost = self._plan.grain, self._plan.grain_cost

    def __reduce__(self) -> tuple[Any, ...]:
        outputs, *rest = self._arguments
        return StackedJob, ([outputs], *rest)

    def tally(self, start: int, count: int, replicates: range, threads: int) -> Array:
        def piece(first: int, size: int) -> Array:
            together = self.grain // size
            groups = (replicates[k : k + together] for k in range(0, len(replicates), together))
            return np.concatenate([self._tally(first, size, own, threads) for own in groups])

        return merged_pairwise(piece(*span) for span in pieces(start, count, self.grain))

    def _tally(self, start: int, count: int, replicates: range, threads: int) -> Array:
        paths = count * len(replicates)
        feed = {node: np.empty((paths, node.rows), order="F") for node in self._fed.values()}
        for k, replicate in enumerate(replicates):
            out = [array[k * count : (k + 1) * count] for array in feed.values()]
            self._coordinates.evaluate(
                count, self._points, start=start, replicate=replicate, threads=threads, out=out
            )
        values = np.empty((self._arguments[0].rows, len(replicates), count))
        self._plan.evaluate(paths, feed=feed, threads=threads, out=[values.reshape(-1, paths).T])
        with np.errstate(all="ignore"):
            return np.array([values.sum(axis=2), values.min(axis=2), values.max(axis=2)]).T
