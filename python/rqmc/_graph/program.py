"""Encodes a graph as plain data, binds that to a market, and runs it over ranges of points."""

import itertools
from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._checks import Array
from . import algebra
from .inputs import Callback, Placeholder, Tabulation, coordinates_in, parameters_in, table_name
from .node import Node, walk
from .series import WeightedExpSum
from .tallies import BLOCK, merged_pairwise, pieces

Settings = Mapping[str, ArrayLike]  # other numbers for some of the parameters

CALLBACK_COST = 2.0**19  # a guess at a chunk of Python code, in the units of `Routine.cost`
_CHUNK_NUMBERS = 2**20


class _Stage(NamedTuple):
    """One program of the core. Arrays between stages are numbered, the fed ones first."""

    code: _core.Program
    inputs: list[int]
    output_rows: list[int]
    calls: list[tuple[Callable[[Array], Array], int, int]]  # from an output, to an array

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked_stage, (self.code.packed(), *self[1:])


def _unpacked_stage(code: bytes, *rest: Any) -> _Stage:
    return _Stage(_core.Program.unpacked(code), *rest)


def _encode(outputs: Sequence[Node], order: list[Node], given: Mapping[Node, int]) -> _Stage:
    special = _fused(outputs, order, given)
    special |= {node: (Placeholder(None, node.rows).native,) for node in given}
    operations: list[_core.Operation] = []
    arguments: list[tuple[int, ...]] = []
    places: dict[Node, int] = {}
    place_of = places.__getitem__
    encoded: dict[object, int] = {}  # aliases make unlike nodes alike
    for node in order:
        op = node.op
        is_input = node in given or type(op) is Tabulation
        args = () if is_input else tuple(map(place_of, node.args))
        key = (op.key, args, node in special) if args else node
        place = encoded.get(key)
        if place is None:
            for operation in special[node] if node in special else op.instructions(node):
                arguments.append(args)
                args = (len(operations),)
                operations.append(operation)
            place = encoded[key] = args[0]
        places[node] = place
    code = _core.Program(operations, arguments, list(map(place_of, outputs)))
    inputs = [given[node] for node in order if node in given] if given else []
    return _Stage(code, inputs, [node.rows for node in outputs], [])


def _fused(
    outputs: Sequence[Node], order: list[Node], given: Container[Node]
) -> dict[Node, Sequence[_core.Operation]]:
    """An exponential that nothing but one weighted sum reads joins that sum's instruction."""
    sums = {
        node: node.op.weights
        for node in order
        if type(node.op) is algebra.WeightedSum and node.args[0].op is algebra.exp
    }
    if not sums:
        return {}
    uses = Counter(itertools.chain(outputs, *[node.args for node in order]))
    fused: dict[Node, Sequence[_core.Operation]] = {}
    for node, weights in sums.items():
        if uses[node.args[0]] == 1 and node not in given and node.args[0] not in given:
            fused |= {node.args[0]: (), node: (WeightedExpSum(weights).native,)}
    return fused


def _rounds(order: list[Node]) -> list[list[tuple[Node, Callback]]]:
    """The callbacks, grouped so that each group needs only those before it."""
    depth: dict[Node, int] = {}
    rounds: dict[int, list[tuple[Node, Callback]]] = {}
    for node in order:
        depth[node] = max((depth.get(arg, 0) for arg in node.args), default=0)
        if isinstance(node.op, Callback):
            rounds.setdefault(depth[node], []).append((node, node.op))
            depth[node] += 1
    return [rounds[key] for key in sorted(rounds)]


class Program:
    """A graph as instructions. Without callbacks it is one program of the core.

    With them it has one for the arguments of each round of callbacks, then one for the outputs.
    Nodes in `fed` are not computed, but given to `Routine.evaluate`.
    """

    def __init__(self, outputs: Sequence[Node], fed: Sequence[Node] = ()) -> None:
        given = {node: k for k, node in enumerate(fed)}
        order = walk(outputs, given)
        kinds = {type(node.op) for node in order if node not in given}
        self.tables = []
        if Tabulation in kinds:
            self.tables = [node for node in order if type(node.op) is Tabulation]
            order = walk(outputs, {*given, *self.tables})
        read = coordinates_in(outputs, given).values()
        self.dimension = max([op.first + op.count for op in read], default=0)
        self.stages: list[_Stage] = []
        held = set(fed)
        if Callback in kinds:
            for calls in _rounds([node for node in order if node not in given]):
                arguments = list(dict.fromkeys(call.args[0] for call, _ in calls))
                reached = walk(arguments, {*given, *self.tables})
                self.stages.append(_encode(arguments, reached, given))
                for call, op in calls:
                    self.stages[-1].calls.append(
                        (op.function, arguments.index(call.args[0]), len(given))
                    )
                    given[call] = len(given)
                    held |= {call, call.args[0]}
            order = walk(outputs, {*given, *self.tables})
        # A scan relies on the fed nodes' being the first inputs, in order, whether read or not.
        self.stages.append(_encode(outputs, list(dict.fromkeys([*fed, *order])), given))
        width = max(1, sum(node.rows for node in held))
        self.chunk = 1 << min(max((_CHUNK_NUMBERS // width).bit_length() - 1, 5), 16)

    def __getstate__(self) -> dict[str, Any]:
        """Whoever binds a copy is given the tables with the other settings."""
        return vars(self) | {"tables": []}

    @property
    def code(self) -> _core.Program:
        """All of it, if it has no callbacks."""
        (stage,) = self.stages
        return stage.code

    def with_tables(self, settings: Settings) -> Settings:
        """The settings, and the tables that they change."""
        if not (self.tables and settings):
            return settings
        moved = {}
        for leaf, op in parameters_in(self.tables).items():
            if op.argument in settings:
                values = np.asarray(settings[op.argument])[op.first : op.first + leaf.rows]
                moved[leaf] = (
                    leaf if np.array_equal(values, leaf.value) else algebra.constant(values)
                )
        pairs = zip(self.tables, algebra.rewrite(self.tables, done=moved), strict=True)
        return {**settings, **{table_name(old): new.value for old, new in pairs if new is not old}}

    def bind(self, settings: Settings | None = None) -> "Routine":
        """By default, to the market that the graph was made for."""
        return Routine(self, self.with_tables(settings or {}))


class Routine:
    """A program on one market. It pickles as that program and that market."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self._program, self._settings = program, settings
        *self._earlier, self.native = (stage.code.bind(settings) for stage in program.stages)
        self.dimension = program.dimension

    def __reduce__(self) -> tuple[Any, ...]:
        return Routine, (self._program, self._settings)

    @property
    def cost(self) -> float:
        """The work for a block of paths, in passes over a row. It depends on no clock."""
        return self.native.cost() + sum(routine.cost() for routine in self._earlier)

    @property
    def grain(self) -> int:
        """The points whose tally is a leaf of the pairwise sum."""
        return self._program.chunk if self._earlier else BLOCK

    @property
    def grain_cost(self) -> float:
        return max(self.cost, 1.0) * self.grain / BLOCK + CALLBACK_COST * len(self._earlier)

    def evaluate(
        self,
        count: int,
        points: _core.PointSet | None = None,
        *,
        start: int = 0,
        replicate: int = 0,
        threads: int = 0,
        feed: Sequence[Array] = (),
        out: Sequence[Array] | None = None,
    ) -> Sequence[Array]:
        """A (count, rows) array for each output. `feed` has such an array for each fed node."""
        out = out or [np.empty((count, rows)) for rows in self._program.stages[-1].output_rows]
        size = self._program.chunk if self._earlier else max(count, 1)
        for first in range(0, count, size):
            part = slice(first, first + size)
            where = (points or NO_POINTS, min(size, count - first), start + first, replicate)
            inputs = self._call_back(where, [array[part] for array in feed], threads)
            _core.evaluate(self.native, *where, inputs, [array[part] for array in out], threads)
        return out

    def tally(
        self, points: _core.PointSet, start: int, count: int, replicates: range, threads: int = 0
    ) -> Array:
        """The sum, minimum and maximum of each output row: `[replicate, row, 3]`."""
        if not self._earlier:
            return _core.tally(
                self.native, points, count, start, replicates.start, len(replicates), [], threads
            )

        def part(replicate: int, first: int, size: int) -> Array:
            where = (points, size, first, replicate)
            return _core.tally(self.native, *where, 1, self._call_back(where, [], threads), threads)

        spans = list(pieces(start, count, self.grain))
        return np.concatenate(
            [merged_pairwise(part(replicate, *span) for span in spans) for replicate in replicates]
        )

    def _call_back(
        self, where: tuple[_core.PointSet, int, int, int], fed: list[Array], threads: int
    ) -> list[Array]:
        """Runs the callbacks on one chunk, and gives the last stage's inputs."""
        known = dict(enumerate(fed))
        for routine, stage in zip(self._earlier, self._program.stages, strict=False):
            # Column-major: the core copies whole rows, and NumPy reads a date at a time.
            arrays = [np.empty((where[1], rows), order="F") for rows in stage.output_rows]
            _core.evaluate(routine, *where, [known[k] for k in stage.inputs], arrays, threads)
            last_reader = {output: place for _, output, place in stage.calls}
            for function, output, place in stage.calls:
                is_last = last_reader[output] == place
                known[place] = function(arrays[output] if is_last else arrays[output].copy("F"))
        return [known[k] for k in self._program.stages[-1].inputs]


def random_points(dimension: int, seed: int) -> _core.PointSet:
    none = _core.Randomization.__members__["none"]
    return _core.PointsRecipe("random", max(dimension, 1), none, (), ()).make(seed)


NO_POINTS = random_points(1, 0)
