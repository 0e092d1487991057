"""Interval arithmetic: what a node can be on any path, as static nodes.

It tells a payoff that is known, such as a breached knock-out, from one that merely tied on the
paths drawn; and it proves the signs that smoothing relies on.
"""

from collections import defaultdict

from . import algebra
from .algebra import ONE, ZERO, add, less, less_equal, multiply, subtract
from .node import Node, Range, varying


class Bounds:
    """Gives the lowest and highest value of each row of a node, and remembers them.

    One row may stand for all, and NaN for no bound.
    """

    def __init__(self) -> None:
        self._ranges: dict[Node, Range] = {}

    def __call__(self, root: Node) -> Range:
        if root.is_static:
            return root, root
        if root not in self._ranges:
            for node in varying([root], self._ranges):
                self._ranges[node] = self._range(node)
        return self._ranges[root]

    def of_sum(self, root: Node) -> Range:
        """The same for a scalar whose random terms may all cancel, as in a hedge."""
        low, high = self(root)
        weights = _net_weights(root)
        random = [weight for node, weight in weights.items() if not node.is_static]
        if low is high or any(weight.value.any() for weight in random):
            return low, high
        rest = algebra.total(multiply(w, node) for node, w in weights.items() if node.is_static)
        left = algebra.total(map(algebra.magnitude, random))
        return algebra.where(left, low, rest), algebra.where(left, high, rest)

    def _range(self, node: Node) -> Range:
        args = [self(arg) for arg in node.args]
        if not args or any(low is not high for low, high in args):
            return node.op.bounds(node, *args)
        rows = [arg.rows for arg in node.args]
        exact = node.op(*map(algebra.repeat, (low for low, _ in args), rows))
        return exact, exact


def _summands(node: Node) -> list[tuple[Node, Node]]:
    """`node` as a sum of static multiples of other nodes, if it is one."""
    minus = algebra.constant(-1)
    if node.op is add or node.op is subtract:
        return [(ONE, node.args[0]), (ONE if node.op is add else minus, node.args[1])]
    if node.op is less_equal:
        return [(ONE, ONE), (minus, less(*node.args[::-1]))]
    scale, rest = algebra.factored(node)
    return [] if rest is node else [(scale, rest)]


def _net_weights(root: Node) -> dict[Node, Node]:
    weights: defaultdict[Node, Node] = defaultdict(lambda: ZERO, {root: ONE})
    for node in reversed(varying([root])):
        if node in weights and (terms := _summands(node)):
            weight = weights.pop(node)
            for scale, term in terms:
                weights[term] = add(weights[term], multiply(weight, scale))
    return {node: weight for node, weight in weights.items() if weight is not ZERO}
