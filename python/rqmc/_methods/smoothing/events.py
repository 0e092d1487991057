"""Reads conditions of the form "the spot stays on one side of some levels at some dates"."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._graph import algebra
from ..._graph.node import Node, walk
from ..._payoffs.leaves import Spot


class Side(NamedTuple):
    """The spot of an asset at a time is above a level, or below it."""

    time: float
    asset: int
    level: float
    above: bool
    strict: bool

    def flipped(self) -> "Side":
        return self._replace(above=not self.above, strict=not self.strict)

    def holds(self, spot: Node) -> Node:
        compare = algebra.less if self.strict else algebra.less_equal
        return compare(self.level, spot) if self.above else compare(spot, self.level)


Event = frozenset[Side]  # all of them hold
Events = list[Event] | None  # one for each row


class Reading(NamedTuple):
    """The event under which a node is 1, or that under which it is 0, where there is such a one."""

    holds: Events = None
    fails: Events = None


def read_events(flows: Sequence[Node]) -> dict[Node, Reading]:
    readings: dict[Node, Reading] = {}
    for node in walk(flows):
        reading = _read(node, [readings[arg] for arg in node.args])
        readings[node] = reading
    return readings


def _read(node: Node, args: list[Reading]) -> Reading:
    op = node.op
    if op in (algebra.less, algebra.less_equal):
        return _comparison(node)
    if node.is_literal and set(node.value.tolist()) == {1}:
        return Reading([frozenset()] * node.rows)
    if op is algebra.subtract and node.args[0] is algebra.ONE:
        return Reading(args[1].fails, args[1].holds)
    if op in (algebra.minimum, algebra.multiply):
        return Reading(_both(args[0].holds, args[1].holds, node.rows))
    if op is algebra.maximum:
        return Reading(None, _both(args[0].fails, args[1].fails, node.rows))
    if isinstance(op, algebra.Take):
        return Reading(*(events and [events[row] for row in op.chosen] for events in args[0]))
    if op is algebra.CONCATENATE and all(arg.holds for arg in args):
        return Reading([event for arg in args for event in arg.holds or ()])
    if isinstance(op, algebra.Accumulation) and op.kind != "sum":
        if op.kind == "max":
            return Reading(None, _accumulated(args[0].fails, running=isinstance(op, algebra.Scan)))
        return Reading(_accumulated(args[0].holds, running=isinstance(op, algebra.Scan)))
    return Reading()


def _both(a: Events, b: Events, rows: int) -> Events:
    return a and b and [a[row % len(a)] | b[row % len(b)] for row in range(rows)]


def _accumulated(events: Events, *, running: bool) -> Events:
    if events is None or (running and len(events) > 2048):  # the sets would take too much memory
        return None
    if not running:
        return [frozenset().union(*events)]
    totals = events[:1]
    for event in events[1:]:
        totals.append(totals[-1] | event)
    return totals


def _comparison(node: Node) -> Reading:
    smaller, larger = node.args
    above = smaller.is_literal
    value, level = (larger, smaller) if above else (smaller, larger)
    if not level.is_literal:
        return Reading()
    levels = level.value.tolist()
    while value.op in (algebra.multiply, algebra.divide):
        factor, rest = value.args if value.op is algebra.multiply else value.args[::-1]
        scale = algebra.number(factor)
        if scale is None or scale <= 0:
            return Reading()
        levels = [x / scale if value.op is algebra.multiply else x * scale for x in levels]
        value = rest
    extreme = value.op.kind if isinstance(value.op, algebra.Fold) else None
    spots = value.args[0] if extreme else value
    if (
        not isinstance(spots.op, Spot)
        or extreme == "product"
        or (level.rows > 1 and (extreme or spots.rows == 1))
    ):
        return Reading()
    asset, times = spots.op.asset, spots.op.dates
    sides = [
        Side(time, asset, levels[row % len(levels)], above, node.op is algebra.less)
        for row, time in enumerate(times)
    ]
    if not extreme:
        return Reading([frozenset([s]) for s in sides], [frozenset([s.flipped()]) for s in sides])
    if (extreme == "min") == above:
        return Reading([frozenset(sides)])
    return Reading(None, [frozenset(side.flipped() for side in sides)])
