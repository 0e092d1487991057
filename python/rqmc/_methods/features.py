"""Reads from a payoff's graph where it jumps or kinks, and the observables that decide it."""

from collections.abc import Sequence

from .._graph import algebra
from .._graph.algebra import COMPARISONS
from .._graph.node import Node, dependents, is_random, walk

KINKS = frozenset({"maximum", "minimum"})
_MOST_FEATURES = 16


def is_extreme(node: Node) -> bool:
    return node.op in ("fold", "scan") and node.data in ("min", "max")


def random_nodes(outputs: Sequence[Node]) -> list[Node]:
    random = dependents(outputs, is_random)
    return [node for node in walk(outputs) if node in random]


def has_jumps(outputs: Sequence[Node]) -> bool:
    """A callback may hide one."""
    return any(node.op in COMPARISONS or node.op == "callback" for node in random_nodes(outputs))


def has_kinks(outputs: Sequence[Node]) -> bool:
    return any(
        node.op in KINKS or is_extreme(node) or node.op.endswith("survival")
        for node in random_nodes(outputs)
    )


def features(outputs: Sequence[Node]) -> list[Node]:
    """The observables that matter: single values, outermost first, and then series.

    Each is the gap between the two sides of a comparison or kink, or a series whose extreme is
    taken. A series runs from its last date back, as in He and Wang's weight matrix.
    """
    nodes = random_nodes(outputs)
    rough = dependents(outputs, lambda node: node.op in COMPARISONS or is_extreme(node))
    found = []
    for node in nodes:
        if node.op in COMPARISONS or node.op in KINKS:
            if rough.isdisjoint(node.args):
                found.append(algebra.subtract(*node.args))
        elif is_extreme(node) and node.args[0] not in rough:
            found.append(node.args[0])
        elif node.op == "callback" and node.rows == 1:
            found.append(algebra.mean(node.args[0]))
    found = list(dict.fromkeys(found[::-1]))
    singles = [node for node in found if node.rows == 1][:_MOST_FEATURES]
    series = [algebra.take(node, range(node.rows)[::-1]) for node in found if node.rows > 1][:2]
    return [*singles, *series] or [algebra.total(outputs)]
