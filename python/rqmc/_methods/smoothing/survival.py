"""One-step survival: each step is drawn given that it stays clear, and weighted by that chance.

The longest run of conditions in a payoff is its corridor. The payoff is written as a sum of
amounts, each times "clear through date j". Such an amount is then read from the steered path and
weighted by the chances so far. Whatever does not fit is read from the free path, as it was.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..._dates import is_after
from ..._graph import algebra
from ..._graph.algebra import ONE, ZERO, add, multiply
from ..._graph.node import Node, walk
from ..._models.dynamics import Levels
from ..._observables.lower import Lowering
from ..._observables.paths import Paths
from ..._payoffs.leaves import leaves_in
from ..problem import Scenario, Valuer
from . import NotSmoothable
from .events import Event, Reading, Side, read_events

Through = tuple[int, ...]  # for each row, how many of the corridor's dates are clear
Sum = dict[Through, Node]  # each amount times the event that its dates are clear
_ALWAYS: Through = (0,)


class Survival(Valuer):
    is_smoothed = True

    def value(self, flows: Sequence[Node], scenario: Scenario, *, strict: bool = True) -> Node:
        free = self.lowering(scenario)
        readings = read_events(flows)
        events = [e for reading in readings.values() for own in reading for e in own or ()]
        corridor = max(events, key=len, default=frozenset())
        if (
            any(is_after(side.time, 0) for side in corridor)
            and free.paths.dynamics.has_normal_steps
        ):
            split = _Split(corridor, readings)
            steered = self.problem.simulate(
                scenario, self.noise, self.guards, levels=split.levels(free.paths)
            )
            writer = _Writer(split, free, Lowering(steered))
            total = algebra.total(map(writer, flows))
            if writer.has_steered or not strict:
                return total
        elif not strict or corridor or (free.paths.variances and _watches(flows)):
            return free.value(flows)  # a continuous barrier is a survival probability already
        raise NotSmoothable(
            "the payoff must stop paying once the spot of one asset leaves fixed levels at listed "
            "dates, as a barrier, a touch or an autocallable does"
        )


def _watches(flows: Sequence[Node]) -> bool:
    return any(leaf.window for leaf in leaves_in(flows))


class _Split:
    """Writes nodes as sums over the stages of one corridor."""

    def __init__(self, corridor: Event, readings: dict[Node, Reading]) -> None:
        by_time = defaultdict(list)
        for side in corridor:
            by_time[side.time].append(side)
        self.times = sorted(by_time)
        self.sides: list[list[Side]] = [by_time[time] for time in self.times]
        self._corridor = corridor
        sizes = np.cumsum([0, *map(len, self.sides)]).tolist()
        self._stage_of_size = {size: stage for stage, size in enumerate(sizes)}
        self._readings = readings
        self.sums: dict[Node, Sum] = {}
        for node in readings:
            self.sums[node] = self._expand(node) or {_ALWAYS: node}

    def levels(self, paths: Paths) -> Levels:
        lower, upper = ([end] * (len(paths.times) - 1) for end in (-math.inf, math.inf))
        sides = [side for own in self.sides for side in own]
        for side, row in zip(sides, paths.rows(tuple(s.time for s in sides)), strict=True):
            if row and side.above:
                lower[row - 1] = max(lower[row - 1], side.level)
            elif row:
                upper[row - 1] = min(upper[row - 1], side.level)
        drops = paths.dynamics.drops(0, paths.clock(paths.times)) or ZERO

        def before_drops(levels: list[float]) -> Node:
            """No spot is below 0, whatever its dividend."""
            moved = add(levels, multiply(1.0 * np.greater(levels, 0), drops))
            return algebra.where(1.0 * np.isinf(levels), levels, paths.to_state(0, moved))

        return before_drops(lower), before_drops(upper)

    def _stage(self, event: Event) -> int | None:
        """The j for which the event is "clear through j dates"."""
        stage = self._stage_of_size.get(len(event))
        if not stage or not event <= self._corridor:
            return None if event else 0
        return stage if max(event).time == self.times[stage - 1] else None

    def _of_events(self, events: list[Event] | None) -> Sum | None:
        if events is None:
            return None
        stages = [self._stage(event) for event in events]
        if None not in stages:
            return {tuple(stage or 0 for stage in stages): ONE}
        if len(events) == 1:  # clear until a date, and out at it
            last = max(events[0])
            stage = self._stage(events[0] - {last} | {last.flipped()})
            if stage and len(self.sides[stage - 1]) == 1:
                return {(stage - 1,): ONE, (stage,): algebra.constant(-1)}
        return None

    def _expand(self, node: Node) -> Sum | None:
        reading = self._readings[node]
        if node.args and (clear := self._of_events(reading.holds)):
            return clear
        if fails := self._of_events(reading.fails):
            return _plus({_ALWAYS: ONE}, fails, -1)
        args = [self.sums[arg] for arg in node.args]
        if all(list(arg) == [_ALWAYS] for arg in args):
            return None
        if node.op in (add, algebra.subtract):
            return _plus(args[0], args[1], 1 if node.op is add else -1)
        if node.op is multiply:
            return _times(*args)
        # A branch that may be NaN where it is not taken cannot be weighted by 0.
        if node.op is algebra.where and not any(n.op.is_partial for n in walk(node.args[1:])):
            return _plus(
                _times(args[0], args[1]), _times(_plus({_ALWAYS: ONE}, args[0], -1), args[2])
            )
        return None


def _plus(a: Sum, b: Sum, sign: int = 1) -> Sum:
    total = dict(a)
    for through, amount in b.items():
        total[through] = add(total.get(through, ZERO), multiply(sign, amount))
    return {through: amount for through, amount in total.items() if amount is not ZERO}


def _times(a: Sum, b: Sum) -> Sum:
    total: Sum = {}
    for first, x in a.items():
        for second, y in b.items():
            total = _plus(total, {tuple(np.maximum(first, second).tolist()): multiply(x, y)})
    return total


class _Writer:
    """Lowers a flow: through sums and known factors, down to nodes that `_Split` has written."""

    def __init__(self, split: _Split, free: Lowering, steered: Lowering) -> None:
        self._split = split
        self._free = free
        self._steered = steered
        self.has_steered = False
        paths = steered.paths
        assert paths.chances is not None
        sides = (s for own in split.sides for s in own if not is_after(s.time, 0))
        today = functools.reduce(multiply, (s.holds(paths.dynamics.spot()) for s in sides), ONE)
        so_far = algebra.concatenate([ONE, algebra.scan("product", paths.chances)])
        at_dates = multiply(today, algebra.take(so_far, paths.rows(tuple(split.times))))
        self._weights = algebra.concatenate([ONE, at_dates])

    def __call__(self, node: Node) -> Node:
        parts = self._split.sums[node]
        if list(parts) != [_ALWAYS] and all(self._is_adapted(*part) for part in parts.items()):
            self.has_steered = True
            return algebra.repeat(
                algebra.total(self._part(*part) for part in parts.items()), node.rows
            )
        is_scaling = node.op is multiply and any(_last_read(arg) is None for arg in node.args)
        if is_scaling or node.op.is_linear:
            return algebra.rebuild(node, [self(arg) for arg in node.args])
        return self._free.value([node])

    def _is_adapted(self, through: Through, amount: Node) -> bool:
        """Whether the amount is known before any steering that its weight leaves out."""
        last, stage = _last_read(amount), min(through)
        if last is None or through == _ALWAYS or stage == len(self._split.times):
            return True
        return is_after(self._split.times[stage], last)

    def _part(self, through: Through, amount: Node) -> Node:
        if through == _ALWAYS:
            return self._free.value([amount])
        return multiply(algebra.take(self._weights, through), self._steered.value([amount]))


def _last_read(root: Node) -> float | None:
    """The last time at which a node reads the path, or None if it reads none."""
    return max((max(leaf.dates) for leaf in leaves_in([root]) if leaf.dates), default=None)
