"""Replaces conditions on continuous extremes by their probabilities given the grid.

A flow is a function of its conditions s_1, ..., s_k, each 0 or 1, and so a polynomial in them
with no squares. Each product of conditions is a corridor whose probability is known. That is
exact for any payoff, and leaves it continuous. A flow that reads an extreme's value, or has many
conditions, gets sampled extremes instead.
"""

import itertools

from .._dates import is_after
from .._graph import algebra
from .._graph.algebra import add, divide, multiply, subtract
from .._graph.node import Node, Operation, dependents, walk
from .._payoffs.leaves import (
    NO_LOWER,
    NO_UPPER,
    Spot,
    Statistic,
    Watching,
    is_continuous_extreme,
    needs_bridges,
)
from . import bridge
from .paths import Paths

_MOST_CONDITIONS = 5
_INVERSES: dict[Operation, Operation] = {
    add: subtract,
    subtract: add,
    multiply: divide,
    divide: multiply,
}


def _isolated(node: Node, level: Node) -> tuple[Node, Node]:
    """Moves shifts and positive scales to the level's side of a comparison: W.min() / 100 > 0.9."""
    while node.op in _INVERSES:
        inner, other = node.args
        if node.op in (add, multiply) and inner.is_literal:
            inner, other = other, inner
        number = algebra.number(other)
        if number is None or (node.op in (multiply, divide) and not number > 0):
            break
        node, level = inner, _INVERSES[node.op](level, other)
    return node, level


def _conditions(flow: Node) -> dict[Node, tuple[bridge.Corridor, bool]]:
    """Each comparison of an extreme with a level: its corridor, and whether it says "inside"."""
    unknown = dependents([flow], needs_bridges)
    found = {}
    for node in walk([flow]):
        if node.op in (algebra.less, algebra.less_equal) and node.rows == 1:
            for side, sides in enumerate([node.args, node.args[::-1]]):
                extreme, level = _isolated(*sides)
                if (
                    isinstance(op := extreme.op, Statistic)
                    and extreme in unknown
                    and level not in unknown
                ):
                    name, window = op.kind, op.window
                    levels = (level, NO_UPPER) if name == "min" else (NO_LOWER, level)
                    found[node] = bridge.Corridor(window, *levels), side == (name == "min")
    return found


def _guards_a_domain(flow: Node) -> bool:
    """Whether an extreme may keep a value from being NaN, which no probability of 0 cancels.

    It may choose the branch, or be part of the operand, as in sqrt((W > 90).all() * (S - 90)).
    """
    watching = dependents([flow], is_continuous_extreme)
    partial = dependents([flow], lambda node: bool(_restricted(node)))
    return any(
        node.args[0] in watching and not partial.isdisjoint(node.args[1:])
        if node.op is algebra.where
        else not watching.isdisjoint(_restricted(node))
        for node in watching
    )


def _restricted(node: Node) -> tuple[Node, ...]:
    """The operands that may lie outside the operation's domain."""
    if node.op is divide:
        divisor = algebra.factored(node.args[1])[1]
        is_safe = (
            divisor.is_static or divisor.is_positive or isinstance(divisor.op, Spot | Statistic)
        )
        return () if is_safe else node.args[1:]
    return node.args if node.op.is_partial else ()


def sampled_extremes(flow: Node) -> list[Node]:
    """The extremes of a flow, unless probabilities can stand in for all of them."""
    conditions = _conditions(flow)
    few = len({corridor for corridor, _ in conditions.values()}) <= _MOST_CONDITIONS
    read = any(map(is_continuous_extreme, walk([flow], conditions)))
    if few and not read and not _guards_a_domain(flow):
        return []
    return list(filter(is_continuous_extreme, walk([flow])))


def check_flow(flow: Node, paths: Paths) -> None:
    """Refuses what needs a joint law of the bridges that has no closed form."""
    events = [node for node in walk([flow]) if needs_bridges(node)]
    windows = {node.op.window for node in events if isinstance(node.op, Watching)}
    bridges, assets = paths.dynamics.bridges, paths.dynamics.assets
    for first, second in itertools.combinations(sorted(windows), 2):
        overlap = is_after(min(first.end, second.end), max(first.start, second.start))
        apart = first.asset != second.asset
        if (
            overlap
            and apart
            and not (bridges and bridges.are_independent(first.asset, second.asset, paths.guards))
        ):
            raise ValueError(
                f"one cash flow cannot monitor the correlated assets {assets[first.asset]} and "
                f"{assets[second.asset]} continuously at once: their joint crossing between steps "
                "has no closed form. List monitoring dates, or split a sum into separate rq.pay "
                "terms"
            )


def polynomial(flow: Node) -> list[tuple[Node, list[bridge.Corridor]]]:
    """The flow as a sum of coefficients, each times the event that some corridors all hold."""
    conditions = {} if sampled_extremes(flow) else _conditions(flow)
    corridors = list(dict.fromkeys(corridor for corridor, _ in conditions.values()))
    bit = {corridor: 1 << k for k, corridor in enumerate(corridors)}
    coefficients = []
    for held in range(1 << len(corridors)):
        truth = {
            node: algebra.constant(bool(held & bit[corridor]) == inside)
            for node, (corridor, inside) in conditions.items()
        }
        coefficients.append(algebra.substitute(flow, truth))
    for mask in bit.values():  # Moebius inversion: from values at corners to coefficients
        for held in range(len(coefficients)):
            if held & mask:
                coefficients[held] = algebra.subtract(coefficients[held], coefficients[held ^ mask])
    return [
        (coefficient, [corridor for corridor in corridors if held & bit[corridor]])
        for held, coefficient in enumerate(coefficients)
        if coefficient is not algebra.ZERO
    ]
