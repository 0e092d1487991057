"""Runs a graph over ranges of points."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._checks import Array
from .emit import emit
from .node import Node, walk

BLOCK = 32  # as `rqmc::lanes`
CALLBACK_COST = 2.0**19  # a guess at a chunk of Python code, in the units of `Plan.cost`
_CHUNK_NUMBERS = 2**20
_NO_POINTS = _core.Random(1, 0)


class Plan:
    """A compiled graph. Without callbacks it is one fused program.

    With them it is a program for the arguments of each round of callbacks, then one for the
    outputs, run a chunk of points at a time. Nodes in `fed` are not computed, but given to
    `evaluate`.
    """

    def __init__(self, outputs: Sequence[Node], fed: Collection[Node] = ()) -> None:
        self.outputs = list(outputs)
        order = [node for node in walk(outputs, fed) if node not in fed]
        spans = [node.data[0] + node.rows for node in order if node.op == "coordinates"]
        self.dimension = max(spans, default=0)
        given = [*fed, *(node for node in order if node.op in ("placeholder", "callback"))]
        self._program, self._inputs = emit(outputs, given)
        self._stages = []
        for calls in _rounds(order):
            arguments = list(dict.fromkeys(call.args[0] for call in calls))
            self._stages.append((calls, arguments, *emit(arguments, given)))
        held = {node for call in given for node in (call, *call.args)}
        width = max(1, sum(node.rows for node in held))
        self._chunk = 1 << min(max((_CHUNK_NUMBERS // width).bit_length() - 1, 5), 16)

    def __reduce__(self) -> tuple[Any, ...]:
        """Under one root, so that what the outputs share is pickled once."""
        return _plan_under, (Node("outputs", tuple(self.outputs), None, 0),)

    @property
    def cost(self) -> float:
        """The work for a block of paths, in passes over a row. It depends on no clock."""
        return self._program.cost() + sum(stage[2].cost() for stage in self._stages)

    @property
    def grain(self) -> int:
        """The points whose tally is a leaf of the pairwise sum."""
        return self._chunk if self._stages else BLOCK

    @property
    def grain_cost(self) -> float:
        return max(self.cost, 1.0) * self.grain / BLOCK + CALLBACK_COST * len(self._stages)

    def evaluate(
        self,
        count: int,
        points: _core.PointSet = _NO_POINTS,
        *,
        start: int = 0,
        replicate: int = 0,
        threads: int = 0,
        feed: Mapping[Node, Array] | None = None,
        out: Sequence[Array] | None = None,
    ) -> Sequence[Array]:
        """A (count, rows) array for each output. `feed` has such an array for each fed node."""
        out = out or [np.empty((count, node.rows)) for node in self.outputs]
        for first, size in self._chunks(count):
            part = slice(first, first + size)
            where = (points, size, start + first, replicate)
            fed = {node: values[part] for node, values in (feed or {}).items()}
            inputs = self._call_back(where, fed, threads)
            _core.evaluate(self._program, *where, inputs, [array[part] for array in out], threads)
        return out

    def tally(
        self, points: _core.PointSet, start: int, count: int, replicates: range, threads: int = 0
    ) -> Array:
        """The sum, minimum and maximum of each output row: `[replicate, row, 3]`."""
        if not self._stages:
            return _core.tally(
                self._program, points, count, start, replicates.start, len(replicates), [], threads
            )

        def part(replicate: int, first: int, size: int) -> Array:
            where = (points, size, first, replicate)
            inputs = self._call_back(where, {}, threads)
            return _core.tally(self._program, *where, 1, inputs, threads)

        return np.concatenate(
            [
                merged_pairwise(
                    part(replicate, *span) for span in pieces(start, count, self._chunk)
                )
                for replicate in replicates
            ]
        )

    def _chunks(self, count: int) -> Iterator[tuple[int, int]]:
        size = self._chunk if self._stages else max(count, 1)
        return ((first, min(size, count - first)) for first in range(0, count, size))

    def _call_back(
        self, where: tuple[_core.PointSet, int, int, int], known: dict[Node, Array], threads: int
    ) -> list[Array]:
        """Runs the callbacks on one chunk, and gives the last program's inputs."""
        for calls, arguments, program, inputs in self._stages:
            # Column-major: the core copies whole rows, and NumPy reads a date at a time.
            arrays = {node: np.empty((where[1], node.rows), order="F") for node in arguments}
            sources = [known[node] for node in inputs]
            _core.evaluate(program, *where, sources, list(arrays.values()), threads)
            last_reader = {call.args[0]: call for call in calls}
            for call in calls:
                array = arrays[call.args[0]]
                own = array if last_reader[call.args[0]] is call else array.copy(order="F")
                known[call] = call.data.function(own)
        return [known[node] for node in self._inputs]


def _plan_under(root: Node) -> Plan:
    return Plan(root.args)


def pieces(start: int, count: int, size: int) -> Iterator[tuple[int, int]]:
    """The start and count of each piece of a range, cut every `size` from its first block."""
    for first in range(start - start % BLOCK, start + count, size):
        yield max(first, start), min(first + size, start + count) - max(first, start)


def merged_pairwise(tallies: Iterable[Array]) -> Array:
    """Merges as the core's `PairwiseTally` does: each aligned run of 2^k tallies is a subtree."""
    stack: list[Array] = []
    for count, tally in enumerate(tallies, 1):
        stack.append(tally)
        for _ in range((count & -count).bit_length() - 1):
            stack[-2:] = [merged(*stack[-2:])]
    while len(stack) > 1:
        stack[-2:] = [merged(*stack[-2:])]
    return stack[0]


def merged(a: Array, b: Array) -> Array:
    """The tallies of two ranges as one."""
    with np.errstate(all="ignore"):
        fields = [
            a[..., 0] + b[..., 0],
            np.minimum(a[..., 1], b[..., 1]),
            np.maximum(a[..., 2], b[..., 2]),
        ]
    return np.stack(fields, axis=-1)


def values_of(node: Node) -> Array:
    """The rows of a node that reads no points."""
    return Plan([node]).evaluate(1)[0][0]  # type: ignore[no-any-return]


def _rounds(order: list[Node]) -> list[list[Node]]:
    """The callbacks, grouped so that each group needs only those before it."""
    if all(node.op != "callback" for node in order):
        return []
    depth: dict[Node, int] = {}
    rounds: dict[int, list[Node]] = {}
    for node in order:
        depth[node] = max((depth.get(arg, 0) for arg in node.args), default=0)
        if node.op == "callback":
            rounds.setdefault(depth[node], []).append(node)
            depth[node] += 1
    return [rounds[key] for key in sorted(rounds)]
