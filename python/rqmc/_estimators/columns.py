"""The outputs of a pricing run: each product's price and Greeks, and for a book their totals."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._graph import algebra
from .._graph.bounds import Bounds
from .._graph.node import Node, dependents, is_random
from .._methods import greeks, widening
from .._methods.features import has_jumps, has_kinks
from .._methods.greeks import Stencil
from .._methods.integrand import Integrand
from .._methods.probe import Probe
from .._methods.problem import Scenario
from .differences import differences, roughness
from .precision import Precision
from .sampling import Insight, Summary


class Layout(NamedTuple):
    """Where one result's numbers are among the outputs. A list has an entry for each asset."""

    price: int
    greeks: Mapping[str, int | list[int]]


class _Column(NamedTuple):
    products: Sequence[int]
    stencil: Stencil
    price: int  # the column of the same products' price
    gap: int | None = None  # the output that measures its truncation error


def _layout(price: int, rules: Mapping[str, Stencil | list[Stencil]]) -> Layout:
    places = itertools.count(price + 1)
    return Layout(
        price,
        {
            n: [next(places) for _ in r] if isinstance(r, list) else next(places)
            for n, r in rules.items()
        },
    )


class Columns(Insight):
    """Also answers what sampling cannot: whether a column is known, and its error of method.

    The `outputs` are the columns, and then those that measure the Greeks' truncation.
    """

    def __init__(self, integrand: Integrand, names: Sequence[str], *, with_total: bool) -> None:
        self._integrand, self._precision = integrand, Precision(integrand)
        problem = integrand.problem
        rules = greeks.stencils(names, problem, self._roughness) if names else {}
        stencils = [
            s for rule in rules.values() for s in (rule if isinstance(rule, list) else [rule])
        ]
        found = differences(integrand, stencils, self._precision)
        products = range(len(problem.flows))
        groups: list[Sequence[int]] = [*([k] for k in products), *[products] * with_total]
        self.count = len(groups) * (1 + len(found))
        self._nodes: list[Node] = []
        self._columns: list[_Column] = []
        gaps: list[Node] = []
        for group in groups:
            price = len(self._nodes)
            self._nodes.append(algebra.total(integrand.controlled[k] for k in group))
            self._columns.append(_Column(group, Stencil([(1.0, problem.base)]), price))
            for own in found:
                self._nodes.append(algebra.total(own.values[k] for k in group))
                place = self.count + len(gaps) if own.stencil.gaps else None
                self._columns.append(_Column(group, own.stencil, price, place))
                if place:
                    gaps.append(algebra.total(own.gaps[k] for k in group))
        self._bounds = Bounds()
        self.layouts = [_layout(k * (1 + len(found)), rules) for k in range(len(groups))]
        self.outputs = integrand.finish([*self._nodes, *gaps])
        method = integrand.method
        self.ties_are_exact = method.importance == "wide" and method.randomization == "shift"

    def support(self, k: int) -> tuple[float, float]:
        """The lowest and highest that column k can be, from the payoff as it was written."""
        if self._nodes[k] is algebra.ZERO and self.is_difference(k):
            return 0.0, 0.0
        problem = self._integrand.problem
        products, stencil, price, _ = self._columns[k]

        def plain(scenario: Scenario) -> Node:
            return algebra.total(problem.plain.value(problem.flows[p], scenario) for p in products)

        base = algebra.ZERO if k == price else plain(problem.base)
        terms = [algebra.multiply(w, algebra.subtract(plain(s), base)) for w, s in stencil.terms]
        low, high = self._bounds(algebra.total(terms))
        return float(low[0]), float(high[0])

    def allowance(self, k: int, summaries: Sequence[Summary]) -> float:
        """Rounding, and a difference's truncation. A price needs none unless it is very sharp."""
        products, stencil, price, gap = self._columns[k]
        is_sharp = self._may_be_exact(k) and not summaries[k].stderr > 1e-7 * abs(
            summaries[k].value
        )
        is_watched = self._integrand.problem.timeline.is_watched
        if k == price and not (is_sharp or is_watched or self.ties_are_exact):
            return 0.0
        error = self._precision.of(stencil, products, summaries[price].value)
        if gap is None:
            return error
        return error + greeks.truncation_error(summaries[gap].value, 3 * summaries[gap].stderr)

    def hidden(self, paths: int) -> Array:
        return self._integrand.hidden(self._nodes, paths)

    def may_step(self, k: int) -> bool:
        """The pathwise derivative jumps at a kink. A price's jump shows unless it is alone."""
        integrand, stencil = self._integrand, self._columns[k].stencil
        if integrand.valuer.direction is not None or integrand.method.randomization == "shift":
            return False
        if self.is_difference(k):
            return stencil.pathwise and self._roughness.kinks
        return self._is_one_dimensional and self._roughness.jumps

    def subject(self, places: Sequence[int]) -> str:
        groups = [self._columns[k].products for k in places]
        alone = sorted({group[0] for group in groups if len(group) == 1})
        return self._integrand.problem.subject(alone) if alone else "the book's total: "

    def is_difference(self, k: int) -> bool:
        return k != self._columns[k].price

    def is_flat(self, k: int, value: float, slack: float) -> bool:
        """Whether the method left column k no noise.

        A 0 proves nothing, since a payoff that is never in the money gives it too, unless a
        quadrature has been everywhere. A payoff that was cut at its jumps holds no surprise that
        `hidden` lacks. Any other must stand still on wild paths too, but for their rounding.
        """
        integrand = self._integrand
        is_cut = integrand.valuer.direction is not None
        if self.outputs[k] not in self._random or (is_cut and (value or self.ties_are_exact)):
            return True
        is_rough = has_jumps(integrand.prices) or has_kinks(integrand.prices)
        if value == 0 or (is_rough and not self._may_be_exact(k) and not self.is_difference(k)):
            return False
        price = algebra.total(integrand.prices[p] for p in self._columns[k].products)
        probe = Probe([self._nodes[k], price])
        wild, sizes = probe(4 * probe.sample(max(256, min(4096, 2**18 // probe.dimension)), 0, 2)).T
        with np.errstate(all="ignore"):
            growth = np.fmax(abs(sizes) / np.median(abs(sizes[sizes != 0]).tolist() or 1), 1)
            own = 1e-13 * self._columns[k].stencil.amplification * abs(sizes)
            return bool((abs(wild - value) <= 100 * np.fmax(slack * growth, own)).all())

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
    def _roughness(self) -> greeks.Roughness:
        return roughness(self._integrand)

    @functools.cached_property
    def _is_one_dimensional(self) -> bool:
        return widening.coordinates_read(self._integrand.prices) == 1
