"""Reads from a payoff's graph where it jumps or kinks, and the observables that decide it."""

from collections.abc import Sequence

from .._graph import algebra
from .._graph.inputs import Callback
from .._graph.node import Node, dependents, varying

_MOST_FEATURES = 16


def has_jumps(outputs: Sequence[Node]) -> bool:
    """A callback may hide one."""
    return any(node.op.is_comparison or isinstance(node.op, Callback) for node in varying(outputs))


def has_kinks(outputs: Sequence[Node]) -> bool:
    return any(n.op.is_kink or n.op.is_extreme or n.op.is_survival for n in varying(outputs))


def features(outputs: Sequence[Node]) -> list[Node]:
    """The observables that matter: single values, outermost first, and then series.

    Each is the gap between the two sides of a comparison or kink, or a series whose extreme is
    taken. A series runs from its last date back, as in He and Wang's weight matrix.
    """
    nodes = varying(outputs)
    rough = dependents(
        outputs, lambda node: not node.is_static and (node.op.is_comparison or node.op.is_extreme)
    )
    found = []
    for node in nodes:
        if node.op.is_comparison or node.op.is_kink:
            if rough.isdisjoint(node.args):
                found.append(algebra.subtract(*node.args))
        elif node.op.is_extreme and node.args[0] not in rough:
            found.append(node.args[0])
        elif isinstance(node.op, Callback) and node.rows == 1:
            found.append(algebra.mean(node.args[0]))
    found = list(dict.fromkeys(found[::-1]))
    singles = [node for node in found if node.rows == 1][:_MOST_FEATURES]
    series = [algebra.take(node, range(node.rows)[::-1]) for node in found if node.rows > 1][:2]
    return [*singles, *series] or [algebra.total(outputs)]
