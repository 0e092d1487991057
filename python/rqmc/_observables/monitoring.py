"""Replaces conditions on continuous extremes by their probabilities given the grid.

A flow is a function of its conditions s_1, ..., s_k, each 0 or 1, and so a polynomial in them
with no squares. Each product of conditions is a corridor whose probability is known. That is
exact for any payoff, and leaves it continuous. A flow that reads an extreme's value, or has many
conditions, gets sampled extremes instead.
"""

import itertools

from .._dates import is_after
from .._graph import algebra
from .._graph.node import Node, dependents, walk
from .._payoffs.leaves import NO_LOWER, NO_UPPER, window_of
from . import bridge
from .paths import Paths

_MOST_CONDITIONS = 5
_INVERSES = {"add": "subtract", "subtract": "add", "multiply": "divide", "divide": "multiply"}


def _is_extreme(node: Node) -> bool:
    return node.op == "statistic" and node.data[0] in ("min", "max")


def _isolated(node: Node, level: Node) -> tuple[Node, Node]:
    """Moves shifts and positive scales to the level's side of a comparison: W.min() / 100 > 0.9."""
    while node.op in _INVERSES:
        inner, other = node.args
        if node.op in ("add", "multiply") and inner.op == "constant":
            inner, other = other, inner
        number = algebra.number(other)
        if number is None or (node.op in ("multiply", "divide") and not number > 0):
            break
        node, level = inner, algebra.apply(_INVERSES[node.op], level, other)
    return node, level


def _conditions(flow: Node) -> dict[Node, tuple[bridge.Corridor, bool]]:
    """Each comparison of an extreme with a level: its corridor, and whether it says "inside"."""
    unknown = dependents([flow], lambda node: _is_extreme(node) or node.op == "exit_discount")
    found = {}
    for node in walk([flow]):
        if node.op in ("less", "less_equal") and node.rows == 1:
            for side, sides in enumerate([node.args, node.args[::-1]]):
                extreme, level = _isolated(*sides)
                if _is_extreme(extreme) and level not in unknown:
                    name, window = extreme.data
                    levels = (level, NO_UPPER) if name == "min" else (NO_LOWER, level)
                    found[node] = bridge.Corridor(window, *levels), side == (name == "min")
    return found


def _guards_a_domain(flow: Node) -> bool:
    """Whether an extreme may keep a value from being NaN, which no probability of 0 cancels.

    It may choose the branch, or be part of the operand, as in sqrt((W > 90).all() * (S - 90)).
    """
    watching = dependents([flow], _is_extreme)
    partial = dependents([flow], lambda node: bool(_restricted(node)))
    return any(
        node.args[0] in watching and not partial.isdisjoint(node.args[1:])
        if node.op == "where"
        else not watching.isdisjoint(_restricted(node))
        for node in watching
    )


def _restricted(node: Node) -> tuple[Node, ...]:
    """The operands that may lie outside the operation's domain."""
    if node.op == "divide":
        divisor = algebra.factored(node.args[1])[1]
        return () if divisor.op in ("constant", "spot", "statistic", "exp") else node.args[1:]
    return node.args if node.op in algebra.PARTIAL else ()


def sampled_extremes(flow: Node) -> list[Node]:
    """The extremes of a flow, unless probabilities can stand in for all of them."""
    conditions = _conditions(flow)
    few = len({corridor for corridor, _ in conditions.values()}) <= _MOST_CONDITIONS
    read = any(map(_is_extreme, walk([flow], conditions)))
    if few and not read and not _guards_a_domain(flow):
        return []
    return list(filter(_is_extreme, walk([flow])))


def check_flow(flow: Node, paths: Paths) -> None:
    """Refuses what needs a joint law of the bridges that has no closed form."""
    events = [node for node in walk([flow]) if _is_extreme(node) or node.op == "exit_discount"]
    windows = {window for node in events if (window := window_of(node))}
    for first, second in itertools.combinations(sorted(windows), 2):
        overlap = is_after(min(first.end, second.end), max(first.start, second.start))
        apart = first.asset != second.asset
        if overlap and apart and not paths.model._are_independent(first.asset, second.asset):
            raise ValueError(
                f"one cash flow cannot monitor the correlated assets {first.asset} and "
                f"{second.asset} continuously at once: their joint crossing between steps has no "
                "closed form. List monitoring dates, or split a sum into separate rq.pay terms"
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
