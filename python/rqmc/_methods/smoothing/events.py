"""Reads conditions of the form "the spot stays on one side of some levels at some dates"."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._graph import algebra
from ..._graph.node import Node, walk


class Side(NamedTuple):
    """The spot of an asset at a time is above a level, or below it."""

    time: float
    asset: int
    level: float
    above: bool
    strict: bool

    def flipped(self) -> "Side":
        return self._replace(above=not self.above, strict=not self.strict)

    def holds(self, spot: float) -> bool:
        return not self.strict if spot == self.level else (spot > self.level) == self.above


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
    if node.op in ("less", "less_equal"):
        return _comparison(node)
    if node.op == "constant" and set(node.data) == {1}:
        return Reading([frozenset()] * node.rows)
    if node.op == "subtract" and node.args[0] is algebra.ONE:
        return Reading(args[1].fails, args[1].holds)
    if node.op in ("minimum", "multiply"):
        return Reading(_both(args[0].holds, args[1].holds, node.rows))
    if node.op == "maximum":
        return Reading(None, _both(args[0].fails, args[1].fails, node.rows))
    if node.op == "take":
        return Reading(*(events and [events[row] for row in node.data] for events in args[0]))
    if node.op == "concatenate" and all(arg.holds for arg in args):
        return Reading([event for arg in args for event in arg.holds or ()])
    if node.op in ("fold", "scan") and node.data != "sum":
        if node.data == "max":
            return Reading(None, _accumulated(args[0].fails, running=node.op == "scan"))
        return Reading(_accumulated(args[0].holds, running=node.op == "scan"))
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
    above = smaller.op == "constant"
    value, level = (larger, smaller) if above else (smaller, larger)
    if level.op != "constant":
        return Reading()
    levels = list(level.data)
    while value.op in ("multiply", "divide"):
        factor, rest = value.args if value.op == "multiply" else value.args[::-1]
        scale = algebra.number(factor)
        if scale is None or scale <= 0:
            return Reading()
        levels = [x / scale if value.op == "multiply" else x * scale for x in levels]
        value = rest
    extreme = value.data if value.op == "fold" else None
    spots = value.args[0] if extreme else value
    if (
        spots.op != "spot"
        or extreme == "product"
        or (level.rows > 1 and (extreme or spots.rows == 1))
    ):
        return Reading()
    asset, times = spots.data
    sides = [
        Side(time, asset, levels[row % len(levels)], above, node.op == "less")
        for row, time in enumerate(times)
    ]
    if not extreme:
        return Reading([frozenset([s]) for s in sides], [frozenset([s.flipped()]) for s in sides])
    if (extreme == "min") == above:
        return Reading([frozenset(sides)])
    return Reading(None, [frozenset(side.flipped() for side in sides)])
