"""The outputs of a pricing run: each product's price and Greeks, and for a book their totals."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .. import _core
from .._cached import cached
from .._graph import algebra
from .._graph.guards import Guards
from .._graph.inputs import Parameter, has_callback
from .._graph.node import Node, dependents
from .._methods import greeks, widening
from .._methods.bumps import Bumper
from .._methods.features import has_jumps, has_kinks
from .._methods.greeks import Stencil
from .._methods.integrand import Integrand
from .._methods.method import supply_of
from .._methods.problem import BASE
from . import run
from .differences import differences, roughness
from .precision import Precision


class Layout(NamedTuple):
    """Where one result's numbers are among the outputs. A list has an entry for each asset."""

    price: int
    greeks: Mapping[str, int | list[int]]
    columns: range  # all of those
    gaps: range  # the outputs that measure its Greeks' truncation


class Column(NamedTuple):
    """An output that gets an interval."""

    node: Node  # as the valuer gives it
    group: int  # a product, or after the last of them their total
    stencil: Stencil
    price: int  # the column of the same group's price
    gap: int = 0


class Outputs:
    """The `nodes` are the columns, and then those that measure the Greeks' truncation."""

    def __init__(self, integrand: Integrand, names: Sequence[str], *, with_total: bool) -> None:
        self.integrand, self.guards = integrand, Guards()
        products = range(len(integrand.prices))
        self.groups: list[Sequence[int]] = [*([k] for k in products), *[products] * with_total]
        self.precision = Precision(integrand)
        rules: dict[str, Stencil | list[Stencil]] = {}
        found = []
        if names:
            bumper = Bumper(integrand)
            self._roughness = roughness(integrand, bumper, self.guards)
            rules = greeks.stencils(names, integrand.problem, self._roughness)
            found = differences(integrand, bumper, greeks.flattened(rules), self.precision)
        for own in found:
            for condition, rule in (own.stencil.conditions or {}).items():
                self.guards.assume(condition, rule)

        count = len(self.groups) * (1 + len(found))
        self.columns: list[Column] = []
        self.layouts: list[Layout] = []
        gaps: list[Node] = []
        for place, group in enumerate(self.groups):
            price, first_gap = len(self.columns), count + len(gaps)
            value = algebra.total(integrand.controlled[k] for k in group)
            self.columns.append(Column(value, place, Stencil([(1.0, BASE)]), price))
            for own in found:
                gap = count + len(gaps) if own.stencil.gaps else 0
                value = algebra.total(own.values[k] for k in group)
                self.columns.append(Column(value, place, own.stencil, price, gap))
                gaps += [algebra.total(own.gaps[k] for k in group)] if gap else []
            spans = range(price, len(self.columns)), range(first_gap, count + len(gaps))
            self.layouts.append(Layout(price, _places(price, rules), *spans))
        self.nodes = integrand.finish([*(column.node for column in self.columns), *gaps])

        method = integrand.method
        self._is_quadrature = method.importance == "wide" and method.randomization == "shift"
        self.quantities = [self._quantity(k) for k in range(count)]
        self.plan = _core.OutputPlan(
            [_core.Quantity(*own) for own in self.quantities],
            supply_of(method).is_random,
            self._is_quadrature,
        )

    def subject(self, places: Sequence[int]) -> str:
        """The start of a warning about these columns."""
        problem = self.integrand.problem
        alone = sorted({self.columns[k].group for k in places} - {len(problem.flows)})
        return problem.subject(alone) if alone else "the book's total: "

    @cached
    def keeps_jumps(self) -> bool:
        """A line leaves no jump; the comparisons in its graph only guard empty pieces."""
        return self.integrand.valuer.direction is None and has_jumps(self.integrand.prices)

    @cached
    def moves_jumps(self) -> bool:
        """Whether it keeps a jump that lies elsewhere on another market."""
        if not self.keeps_jumps:
            return False
        moved = dependents(self.integrand.prices, lambda node: isinstance(node.op, Parameter))
        return any(n.op.is_comparison and not n.is_static for n in moved) or has_callback(moved)

    @cached
    def may_step(self) -> bool:
        """Whether a jump along one coordinate could fall in the same cell of every replicate."""
        integrand = self.integrand
        return integrand.valuer.direction is None and integrand.method.randomization != "shift"

    @cached
    def keeps_kinks(self) -> bool:
        return has_kinks(self.integrand.prices)

    @cached
    def _is_one_jump(self) -> bool:
        return self.keeps_jumps and widening.coordinates_read(self.integrand.prices) == 1

    def _quantity(self, k: int) -> "Quantity":
        integrand, column = self.integrand, self.columns[k]
        is_price = k == column.price
        # Whether smoothing or a control can have taken all the noise out.
        may_be_exact = integrand.valuer.is_smoothed or any(
            integrand.controlled[p] is not integrand.prices[p] for p in self.groups[column.group]
        )
        if not is_price or integrand.problem.timeline.is_watched or self._is_quadrature:
            floor = run.FLOOR_ALWAYS
        else:
            floor = run.FLOOR_IF_SHARP if may_be_exact else run.NO_FLOOR
        # A payoff that was cut at its jumps holds no surprise that the scan lacks.
        is_cut = integrand.valuer.direction is not None
        if self.nodes[k].is_static or (is_cut and self._is_quadrature):
            exact = run.ALWAYS_EXACT
        elif is_cut:
            exact = run.EXACT_IF_NOT_ZERO
        else:
            is_hopeless = is_price and not may_be_exact and (self.keeps_jumps or self.keeps_kinks)
            exact = run.NEVER_EXACT if is_hopeless else run.EXACT_IF_STILL
        # The pathwise derivative jumps at a kink. A price's jump shows unless it is alone.
        steps = self.may_step and (
            self._is_one_jump if is_price else column.stencil.pathwise and self._roughness.kinks
        )
        is_target = is_price and column.group < len(integrand.prices)
        return Quantity(is_price, is_target, column.gap, floor, exact, steps)


class Quantity(NamedTuple):
    """As the core's."""

    is_price: bool
    is_target: bool
    gap: int
    floor: int
    exact: int
    may_step: bool


def _places(price: int, rules: Mapping[str, Stencil | list[Stencil]]) -> dict[str, int | list[int]]:
    places = itertools.count(price + 1)
    return {
        name: [next(places) for _ in rule] if isinstance(rule, list) else next(places)
        for name, rule in rules.items()
    }
