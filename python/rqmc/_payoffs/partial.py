"""Works out as much of a graph as some known rows allow, and leaves the rest as plain as it was.

An Asian with past fixings so becomes a number plus a sum of future spots, which smoothing can read.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._graph import algebra
from .._graph.algebra import EMPTY, add, maximum, minimum, multiply
from .._graph.inputs import Callback
from .._graph.node import Node
from .leaves import Spot, Statistic

Mask = NDArray[np.bool_]
KNOWN, LIVE = -2, -1  # any other state numbers a fixing that the row needs and lacks
_JOINS = {"sum": add, "product": multiply, "min": minimum, "max": maximum}


class Rows(NamedTuple):
    """A node's rows: the `values` of those that are known, and a node of the live ones in order."""

    states: NDArray[np.int_]
    values: Array
    live: Node = EMPTY
    is_condition: bool = False

    @staticmethod
    def of(node: Node, *, is_condition: bool = False) -> "Rows":
        if node.is_literal:
            is_flags = set(node.value.tolist()) <= {0, 1}
            return Rows(np.full(node.rows, KNOWN), node.value, EMPTY, is_flags)
        return Rows(np.full(node.rows, LIVE), np.zeros(node.rows), node, is_condition)

    @staticmethod
    def lacking(fixing: int, rows: int = 1) -> "Rows":
        return Rows(np.full(rows, fixing), np.zeros(rows))

    def chosen(self, rows: Sequence[int] | NDArray[np.int_]) -> "Rows":
        rows = np.asarray(rows, dtype=int)
        places = (np.cumsum(self.states == LIVE) - 1)[rows][self.states[rows] == LIVE].tolist()
        if isinstance(spot := self.live.op, Spot) and places:
            live = Spot(spot.asset, tuple(spot.dates[k] for k in places))()
        else:
            live = algebra.take(self.live, places)
        return Rows(self.states[rows], self.values[rows], live, self.is_condition)

    def where(self, mask: Mask) -> "Rows":
        """One row stands for all."""
        return self if len(self.states) == 1 else self.chosen(np.flatnonzero(mask))

    def equals(self, number: float) -> Mask:
        return np.asarray((self.states == KNOWN) & (self.values == number))

    def node(self) -> Node:
        """Of rows that lack nothing."""
        is_live = self.states == LIVE
        whole = algebra.concatenate([algebra.constant(self.values[~is_live]), self.live])
        return algebra.take(whole, np.argsort(np.argsort(is_live, kind="stable")).tolist())


def joined(parts: Sequence[Rows]) -> Rows:
    states, values, lives, flags = zip(*parts, strict=True)
    return Rows(
        np.concatenate(states), np.concatenate(values), algebra.concatenate(lives), all(flags)
    )


def applied(node: Node, args: list[Rows]) -> Rows:
    """The node's operation on these arguments."""
    op = node.op
    if op.is_elementwise:
        return _elementwise(node, args)
    if isinstance(op, algebra.Take):
        return args[0].chosen(op.chosen)
    if op is algebra.CONCATENATE:
        return joined(args)
    if isinstance(op, algebra.Scan):
        return _scanned(op, args[0])
    if isinstance(op, algebra.Weighted):
        return _weighted(op, args[0])
    if args[0].states.max() >= 0:
        return Rows.lacking(int(args[0].states[args[0].states >= 0].min()), node.rows)
    if isinstance(op, algebra.Fold):
        return _folded(op, args[0])
    assert isinstance(op, Callback)
    return Rows.of(op(args[0].node()))


def _elementwise(node: Node, args: list[Rows]) -> Rows:
    op, size = node.op, node.rows
    flags = [arg.is_condition for arg in args[op is algebra.where :]]
    is_logic = all(flags) and (op.is_kink or op in (multiply, algebra.where))
    is_condition = (
        op.is_comparison
        or is_logic
        or (op is algebra.subtract and node.args[0] is algebra.ONE and flags[1])
    )
    # Rows that one argument decides, whatever the others are: a paid flow, or a dead note's.
    sources = np.full(size, -1)
    for own, other in ((0, 1), (1, 0)) if op is multiply or (is_logic and op.is_kink) else ():
        neutral = 0 if op is maximum else 1
        sources[np.broadcast_to(args[own].equals(neutral), size)] = other
    for own in (0, 1) if op is multiply or (is_logic and op.is_kink) else ():
        sources[np.broadcast_to(args[own].equals(float(op is maximum)), size)] = own
    if op is algebra.where:
        sources[np.broadcast_to(args[0].equals(1), size)] = 1
        sources[np.broadcast_to(args[0].equals(0), size)] = 2

    states = np.array([np.broadcast_to(arg.states, size) for arg in args])
    is_open, highest = sources < 0, states.max(axis=0)
    masks = [sources == k for k in range(len(args))]
    parts = [_spread(arg.where(mask), mask) for arg, mask in zip(args, masks, strict=True)]
    for state in (KNOWN, LIVE):
        masks.append(mask := is_open & (highest == state))
        rest = _combined(node, [arg.where(mask).node() for arg in args]) if mask.any() else EMPTY
        parts.append(_spread(Rows.of(rest), mask))
    masks.append(mask := is_open & (highest >= 0))
    first = np.where(states >= 0, states, highest).min(axis=0)[mask]
    parts.append(Rows(first, np.zeros(len(first))))
    order = np.argsort(np.concatenate([np.flatnonzero(mask) for mask in masks]))
    return joined(parts).chosen(order)._replace(is_condition=is_condition)


def _spread(rows: Rows, mask: Mask) -> Rows:
    count = int(mask.sum())
    return rows if len(rows.states) == count else rows.chosen([0] * count)


def _combined(node: Node, args: list[Node]) -> Node:
    """A condition on a continuous extreme that has a past is one on each part, since only a
    condition on the extreme itself becomes a probability."""
    for side, arg in enumerate(args if node.op in (algebra.less, algebra.less_equal) else ()):
        if arg.op.is_kink and arg.args[0].is_literal and isinstance(arg.args[1].op, Statistic):
            each = [node.op(*args[:side], own, *args[side + 1 :]) for own in arg.args]
            needs_both = (arg.op is minimum) == (side == 1)
            if each[0].is_literal:
                return each[1] if bool(each[0].value[0]) == needs_both else each[0]
    return node.op(*args)


def _folded(op: algebra.Accumulation, rows: Rows) -> Rows:
    known = (
        algebra.Fold(op.kind)(rows.values[rows.states == KNOWN]) if KNOWN in rows.states else None
    )
    if known is None or not rows.live.rows:
        return Rows.of(known or op(rows.live), is_condition=rows.is_condition and op.kind != "sum")
    live = Rows.of(op(rows.live), is_condition=rows.is_condition and op.kind != "sum")
    join = _JOINS[op.kind]
    return _elementwise(Node(join, (known, live.live)), [Rows.of(known), live])


def _scanned(op: algebra.Scan, rows: Rows) -> Rows:
    size, flag = len(rows.states), rows.is_condition and op.kind != "sum"
    past = int(np.argmax(np.append(rows.states, LIVE) != KNOWN))
    whole = int(np.argmax(np.append(rows.states, 0) >= 0))  # the rows before any that lacks
    parts = [Rows.of(op(rows.values[:past]))] if past else []
    if whole > past:
        later = Rows.of(op(rows.chosen(range(past, whole)).node()), is_condition=flag)
        if past:
            last = parts[0].chosen([past - 1])
            later = _elementwise(Node(_JOINS[op.kind], (last.node(), later.live)), [last, later])
        parts.append(later)
    if whole < size:
        is_decided = flag and whole == past > 0 and parts[0].values[-1] == (op.kind == "max")
        rest = size - whole
        parts.append(
            parts[0].chosen([past - 1] * rest)
            if is_decided
            else Rows.lacking(rows.states[whole], rest)
        )
    return joined(parts)._replace(is_condition=flag)


def _weighted(op: algebra.Weighted, rows: Rows) -> Rows:
    weights = np.array(op.weights)
    if (lacking := rows.states[(rows.states >= 0) & (weights != 0)]).size:
        return Rows.lacking(int(lacking.min()))
    is_known, live = rows.states == KNOWN, weights[rows.states == LIVE]
    if isinstance(op, algebra.WeightedSum):
        future = algebra.weighted_sum(rows.live, live) if len(live) else algebra.ZERO
        return Rows.of(add(weights[is_known] @ rows.values[is_known], future))
    past = np.prod(rows.values[is_known] ** weights[is_known])
    if not len(live):
        return Rows.of(algebra.constant(past))
    share = live.sum() if is_known.any() else 1
    return Rows.of(
        multiply(past, algebra.power(algebra.geometric_mean(rows.live, live / share), share))
    )
