"""The error that a price keeps however many points it gets: rounding, and a Levy model's tables."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._graph import algebra
from .._graph.node import Node, walk
from .._methods.features import KINKS, has_jumps, is_extreme
from .._methods.greeks import PATHWISE_STEP, Stencil
from .._methods.integrand import Integrand
from .._methods.probe import Probe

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
        self._relative = _QUANTILE if integrand.method.importance == "wide" else _ROUNDING

    def of(self, stencil: Stencil, products: Sequence[int], price: float) -> float:
        """The error in a stencil of the total price of some products."""
        problem = self._integrand.problem
        error = self._relative * (abs(price) + sum(self._sizes[k] for k in products))
        if self._integrand.method.control and not stencil.pathwise:
            error += _CONTROL * abs(price)
        if problem.timeline.is_watched:
            error += _SURVIVAL * sum(self._stakes[k] for k in products)
        if problem.model._has_jumps and stencil.pathwise:  # whose terms share their errors
            error += _TABLE * PATHWISE_STEP * sum(self._stakes[k] for k in products)
        elif problem.model._has_jumps:
            stake = sum(self._stakes[k] for k in products) + 1e-300
            share = min(max(math.sqrt(abs(price) / (_COMMON * stake)), 1e-3), 1)
            error += share * sum(self._table_errors[k] * self._stakes[k] for k in products)
        return error * stencil.amplification + 1e-300

    @functools.cached_property
    def _table_errors(self) -> list[float]:
        prices = self._integrand.problem.plain.prices()
        return [_TABLE if has_jumps([price]) else _TABLE_MEAN for price in prices]

    @functools.cached_property
    def _sizes(self) -> list[float]:
        return _without_cancelling(self._integrand.prices, is_paid=False)

    @functools.cached_property
    def _stakes(self) -> list[float]:
        return _without_cancelling(self._integrand.problem.plain.prices(), is_paid=True)


def _without_cancelling(prices: Sequence[Node], *, is_paid: bool) -> list[float]:
    """Each price on the central path, with every term taken as positive. With `is_paid`, every
    condition holds, and every kink has both of its sides."""
    sizes: dict[Node, Node] = {}
    for node in walk(prices):
        args = [sizes[arg] for arg in node.args]
        if node.op in ("add", "subtract", "multiply"):
            sizes[node] = algebra.apply("multiply" if node.op == "multiply" else "add", *args)
        elif is_paid and node.op in KINKS:
            sizes[node] = algebra.add(*args)
        elif is_paid and (node.op in algebra.COMPARISONS or node.op.endswith("survival")):
            sizes[node] = algebra.repeat(algebra.ONE, node.rows)
        elif is_paid and (is_extreme(node) or node.data == "product"):
            sizes[node] = algebra.rebuild(node, args)
        else:
            sizes[node] = _size(node)
    probe = Probe([algebra.concatenate(sizes[price] for price in prices)])
    found = probe(np.zeros((1, probe.dimension)))[0].tolist()
    return [size if math.isfinite(size) else 0.0 for size in found]


def _size(node: Node) -> Node:
    return algebra.maximum(node, algebra.subtract(0, node))
