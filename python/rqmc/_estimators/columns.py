"""The outputs of a pricing run: each product's price and Greeks, and for a book their totals."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._graph import algebra
from .._graph.bounds import Bounds
from .._graph.node import Node, dependents, is_random, walk
from .._methods import greeks
from .._methods.controls import Excess
from .._methods.features import has_jumps, has_kinks
from .._methods.greeks import Roughness, Stencil
from .._methods.integrand import Integrand
from .._methods.probe import Probe
from .._methods.problem import Scenario
from .._methods.rare_jumps import RareJumps
from .._payoffs.leaves import assets_read
from .sampling import Insight

_ROUNDING = 1e-13  # of the normal distribution function, and of sums over hundreds of dates
_INVERSION = 1e-8  # the error of a Levy model's tables and Fourier integrals


class Layout(NamedTuple):
    """Where one result's numbers are among the outputs. A list has an entry for each asset."""

    price: int
    greeks: Mapping[str, int | list[int]]


class _Column(NamedTuple):
    products: Sequence[int]
    stencil: Stencil
    price: int  # the column of the same products' price


def _layout(price: int, rules: Mapping[str, Stencil | list[Stencil]]) -> Layout:
    places = itertools.count(price + 1)
    return Layout(
        price,
        {
            n: [next(places) for _ in r] if isinstance(r, list) else next(places)
            for n, r in rules.items()
        },
    )


def _quotient(weights: Sequence[float], values: Sequence[Node]) -> Node:
    """The weights add up to 0. Taking differences first makes an unmoved payoff give exactly 0."""
    moves = [algebra.subtract(value, values[0]) for value in values]
    return algebra.total(map(algebra.multiply, weights, moves))


class Columns(Insight):
    """Also answers what sampling cannot: whether a column is known, and its error of method."""

    def __init__(self, integrand: Integrand, names: Sequence[str], *, with_total: bool) -> None:
        self._integrand = integrand
        problem = integrand.problem
        rules = greeks.stencils(names, problem, self._roughness()) if names else {}
        stencils = [
            s for rule in rules.values() for s in (rule if isinstance(rule, list) else [rule])
        ]
        products = range(len(problem.flows))
        pairs = [self._difference(product, stencil) for product in products for stencil in stencils]
        slopes = integrand.control([pair[0] for pair in pairs], [pair[1] for pair in pairs])
        count = len(stencils)
        table = [[integrand.controlled[k], *slopes[k * count : (k + 1) * count]] for k in products]
        groups: list[Sequence[int]] = [[product] for product in products]
        if with_total:
            table.append([algebra.total(column) for column in zip(*table, strict=True)])
            groups.append(products)

        self._nodes = [node for row in table for node in row]
        self._columns = [
            _Column(group, stencil, k * (count + 1))
            for k, group in enumerate(groups)
            for stencil in (Stencil([(1.0, problem.base)]), *stencils)
        ]
        self._bounds = Bounds()
        self._rare_jumps = RareJumps(problem)
        self.layouts = [_layout(k * (count + 1), rules) for k in range(len(groups))]
        self.outputs = integrand.finish(self._nodes)

    def _roughness(self) -> Roughness:
        integrand, model = self._integrand, self._integrand.problem.model
        is_steered = integrand.method.smoothing == "survival"
        # A line leaves no jump; the comparisons in its graph only guard empty pieces.
        is_line = integrand.valuer.is_smoothed and not is_steered
        has_chances = is_steered or integrand.problem.timeline.is_watched
        jumps = (not is_line and has_jumps(integrand.prices)) or (has_chances and model._may_stall)
        # A line through a Levy increment bends sharply wherever the density is low.
        kinks = has_kinks(integrand.prices) or is_steered or (is_line and model._has_jumps)

        def jumps_under(scenario: Scenario) -> bool:
            books = integrand.problem.flows
            return any(integrand.valuer.leaves_a_jump(flows, scenario) for flows in books)

        return Roughness(jumps, kinks, jumps_under)

    def _difference(self, product: int, stencil: Stencil) -> tuple[Node, Excess | None]:
        """A Greek's difference quotient, and that of its control if there is one."""
        integrand = self._integrand
        flows = integrand.problem.flows[product]
        if stencil.asset is not None and stencil.asset not in assets_read(flows):
            return algebra.ZERO, None
        weights, scenarios = [t[0] for t in stencil.terms], [t[1] for t in stencil.terms]
        values = [integrand.valuer.bumped(flows, s, pathwise=stencil.pathwise) for s in scenarios]
        excesses = [integrand.excess(product, s, pathwise=stencil.pathwise) for s in scenarios]
        known = [excess for excess in excesses if excess]
        if not known or len(known) < len(excesses):
            return _quotient(weights, values), None
        size = sum(abs(weight) * own.size for weight, own in zip(weights, known, strict=True))
        control = _quotient(weights, [own.node for own in known])
        return _quotient(weights, values), Excess(control, size)

    def support(self, k: int) -> tuple[float, float]:
        """The lowest and highest that column k can be, from the payoff as it was written."""
        if self._nodes[k] is algebra.ZERO and self.is_difference(k):
            return 0.0, 0.0
        problem = self._integrand.problem
        products, stencil, price = self._columns[k]

        def plain(scenario: Scenario) -> Node:
            return algebra.total(problem.plain.value(problem.flows[p], scenario) for p in products)

        base = algebra.ZERO if k == price else plain(problem.base)
        terms = [algebra.multiply(w, algebra.subtract(plain(s), base)) for w, s in stencil.terms]
        low, high = self._bounds(algebra.total(terms))
        return float(low[0]), float(high[0])

    def allowance(self, k: int, values: Sequence[float], spread: float) -> float:
        """Rounding, and a difference rule's error. A price needs none unless it barely varies."""
        products, stencil, price = self._columns[k]
        if k == price and (not self._may_be_exact(k) or spread > 1e-6 * abs(values[k])):
            return 0.0
        size = abs(values[price]) + sum(self._magnitudes[product] for product in products)
        weights = sum(abs(weight) for weight, _ in stencil.terms)
        is_inverted = k == price and self._integrand.problem.model._has_jumps
        precision = _INVERSION if is_inverted else _ROUNDING
        return precision * size * weights + stencil.bias * abs(values[price]) + 1e-300

    def undersampled(self, k: int, paths: int) -> float:
        products, _, price = self._columns[k]
        return self._rare_jumps.error(products, paths) if k == price else 0.0

    def is_difference(self, k: int) -> bool:
        return k != self._columns[k].price

    def is_flat(self, k: int, value: float, slack: float) -> bool:
        """Whether the method left column k no noise: it stands still on wild paths too.

        A 0 proves nothing, since a payoff that is never in the money gives it too.
        """
        if self.outputs[k] not in self._random:
            return True
        prices = self._integrand.prices
        is_rough = has_jumps(prices) or has_kinks(prices)
        if value == 0 or (is_rough and not self._may_be_exact(k) and not self.is_difference(k)):
            return False
        probe = Probe([self._nodes[k]])
        wild = 4 * probe.sample(max(256, min(4096, 2**18 // probe.dimension)), 0, 2)
        return bool(abs(probe(wild) - value).max() <= 100 * slack)

    def _may_be_exact(self, k: int) -> bool:
        """Whether smoothing or a control can have taken all the noise out of column k."""
        integrand = self._integrand
        return integrand.valuer.is_smoothed or any(
            integrand.controlled[p] is not integrand.prices[p] for p in self._columns[k].products
        )

    @functools.cached_property
    def _random(self) -> set[Node]:
        return dependents(self.outputs, is_random)

    @functools.cached_property
    def _magnitudes(self) -> list[float]:
        """Each price on the central path, with nothing allowed to cancel."""
        sizes: dict[Node, Node] = {}
        for node in walk(self._integrand.prices):
            args = [sizes[arg] for arg in node.args]
            if node.op in ("add", "subtract", "multiply"):
                sizes[node] = algebra.apply("multiply" if node.op == "multiply" else "add", *args)
            else:
                sizes[node] = (
                    algebra.maximum(node, algebra.subtract(0, node)) if node.rows == 1 else node
                )
        probe = Probe([sizes[price] for price in self._integrand.prices])
        return [
            m if math.isfinite(m) else 0.0
            for m in probe(np.zeros((1, probe.dimension)))[0].tolist()
        ]
