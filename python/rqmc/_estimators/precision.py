"""The error that a price keeps however many points it gets: rounding, and a Levy model's tables."""

from collections.abc import Sequence

import numpy as np

from .._cached import cached
from .._graph import algebra
from .._graph.algebra import add, magnitude, multiply
from .._graph.node import Node, walk
from .._methods.features import has_jumps
from .._methods.greeks import PATHWISE_STEP
from .._methods.integrand import Integrand
from .._methods.probe import at_centre

_ROUNDING = 1e-13  # of the normal distribution function, and of sums over hundreds of dates
_QUANTILE = 1e-12  # of the inverse normal
_CONTROL = 1e-11  # of a control's mean, whose terms may cancel
# These are errors in a chance, however small that is.
_SURVIVAL = 1e-15
_TABLE = 1e-8  # a Levy table's, at one level
_TABLE_MEAN = 2e-11  # and on average, which is all that a payoff without jumps feels
_COMMON = 1e-4  # of its stake: a price below this reads a table's tail, whose error is smaller


class Precision:
    def __init__(self, integrand: Integrand) -> None:
        self._integrand = integrand

    def of(self, groups: Sequence[Sequence[int]], prices: Node, *, pathwise: bool) -> Node:
        """The error in the total price of each group of products, as a static node.

        The terms of a `pathwise` difference share some errors, which then cancel.
        """
        problem, method = self._integrand.problem, self._integrand.method

        def by_group(each: Sequence[Node]) -> Node:
            return algebra.concatenate(algebra.total(each[k] for k in group) for group in groups)

        size = magnitude(prices)
        relative = _QUANTILE if method.importance == "wide" else _ROUNDING
        errors = [multiply(relative, add(size, by_group(self._sizes)))]
        if method.control and not pathwise:
            errors.append(multiply(_CONTROL, size))
        if problem.timeline.is_watched:
            errors.append(multiply(_SURVIVAL, by_group(self._stakes)))
        if problem.dynamics.is_tabulated and pathwise:
            errors.append(multiply(_TABLE * PATHWISE_STEP, by_group(self._stakes)))
        elif problem.dynamics.is_tabulated:
            common = add(multiply(_COMMON, by_group(self._stakes)), 1e-300)
            share = algebra.maximum(algebra.sqrt(algebra.divide(size, common)), 1e-3)
            errors.append(multiply(algebra.minimum(share, 1), by_group(self._table_errors)))
        return algebra.total(errors)

    @cached
    def _table_errors(self) -> list[Node]:
        pairs = zip(self._integrand.problem.plain.prices(), self._stakes, strict=True)
        return [
            multiply(_TABLE if has_jumps([price]) else _TABLE_MEAN, own) for price, own in pairs
        ]

    @cached
    def _sizes(self) -> list[Node]:
        return _without_cancelling(self._integrand.prices, is_paid=False)

    @cached
    def _stakes(self) -> list[Node]:
        return _without_cancelling(self._integrand.problem.plain.prices(), is_paid=True)


def _without_cancelling(prices: Sequence[Node], *, is_paid: bool) -> list[Node]:
    """Each price on the central path, with every term taken as positive. With `is_paid`, every
    condition holds, and every kink has both of its sides."""
    opened: dict[Node, Node] = {}

    def is_opened(node: Node) -> bool:
        op = node.op
        is_fold = isinstance(op, algebra.Accumulation) and op.kind != "sum"
        return op in (add, algebra.subtract, multiply) or (is_paid and (op.is_kink or is_fold))

    def size(node: Node) -> Node:
        if is_paid and (node.op.is_comparison or node.op.is_survival):
            return algebra.repeat(algebra.ONE, node.rows)
        return opened.get(node) or magnitude(node)

    closed = {node for node in walk(prices) if not is_opened(node)}
    for node in filter(is_opened, walk(prices, closed)):
        is_sum = node.op.is_kink or node.op is algebra.subtract
        opened[node] = (add if is_sum else node.op)(*map(size, node.args))
    central = at_centre(list(map(size, prices)))
    return [own if np.isfinite(own.value[0]) else algebra.ZERO for own in central]
