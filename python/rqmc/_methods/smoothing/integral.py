"""The mean of a payoff over the coordinate x, piece by piece.

On a piece, preintegration has a closed form if the payoff is a sum of exponentials there.
Otherwise x is pushed out: drawn within the piece from one coordinate, and weighted by its chance.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._graph import algebra
from ..._graph.algebra import ONE, ZERO, add, multiply, normal_cdf, normal_quantile, subtract
from ..._graph.bounds import Bounds
from ..._graph.guards import Guards
from ..._graph.inputs import Callback, coordinates
from ..._graph.integration import increment, increment_normal, partial_moment
from ..._graph.node import Node, varying
from ..._observables.paths import SMOOTHED
from . import NotSmoothable
from .forms import KEEPS_SIGNS, Form, Forms, exponentials
from .pieces import Piece, Pieces
from .roots import NOT_SEPARABLE, Roots

PUSHED = coordinates(0, 1, normal=True)  # the draw that is pushed out into a piece
_INSIDE = 1e-9  # a draw keeps this far from its piece's ends, beyond which the value may be NaN


class CoordinateLaw(NamedTuple):
    """Of x: standard normal, or a table's. If `centred`, the table's median is taken off."""

    table: Node | None = None
    centred: bool = True

    def to_normal(self, x: Node | None) -> Node | None:
        if x is None or self.table is None:
            return x
        return increment_normal(add(x, self._median(self.table)), self.table)

    def from_normal(self, z: Node) -> Node:
        if self.table is None:
            return z
        return subtract(increment(z, self.table), self._median(self.table))

    def has_moments(self, form: Form) -> bool:
        """Whether `moment` can give each of the form's terms."""
        return self.table is None or all(
            term.rate.is_literal and not np.ptp(term.rate.value) and not term.weights
            for term in form.terms
        )

    def moment(self, rates: Node, low: Node | None, high: Node | None) -> Node:
        """E exp(rates x) over the x whose normal lies between `low` and `high`."""
        if self.table is None:  # exp(c^2 / 2) (Phi(high - c) - Phi(low - c))
            chance = _chance(low and subtract(low, rates), high and subtract(high, rates))
            return multiply(algebra.exp(multiply(0.5, multiply(rates, rates))), chance)
        rate = float(rates.value[0])
        start = low or algebra.constant(-math.inf)
        moment = partial_moment(start, self.table, rate)
        if high:
            end = algebra.maximum(start, high) if low else high
            moment = subtract(moment, partial_moment(end, self.table, rate))
        return multiply(algebra.exp(multiply(-rate, self._median(self.table))), moment)

    def _median(self, table: Node) -> Node:
        return increment(ZERO, table) if self.centred else ZERO


class Integrator:
    """Without `closed_form`, every piece that depends on x is pushed out, as VPO does.

    `jumping` and `kinked` hold the means in which, without `strict`, a jump or a kink was left.
    """

    def __init__(self, guards: Guards, *, closed_form: bool) -> None:
        self._closed_form = closed_form
        self._forms = Forms(guards)
        self._bounds = Bounds()
        self.jumping: set[Node] = set()
        self.kinked: set[Node] = set()

    def mean(self, payoff: Node, law: CoordinateLaw, *, strict: bool) -> Node:
        roots = Roots(self._forms, self._bounds, partial=not strict)
        pieces = Pieces(self._forms, roots)
        integral = _Integral(self._forms, pieces, law, self._closed_form)
        try:
            result = integral(payoff)
        except RecursionError:
            raise NotSmoothable("the expression is nested too deeply to analyse") from None
        reasons = list(pieces.failures.values())
        jump = self._jump(integral.remainders, reasons)
        if strict and jump:
            raise NotSmoothable(jump)
        if strict and reasons and not pieces.cuts:  # a payoff with kinks must lose some
            raise NotSmoothable(f"the payoff's kink {reasons[0]}")
        if jump or roots.has_left_a_jump:
            self.jumping.add(result)
        if reasons:
            self.kinked.add(result)
        return result

    def _jump(self, remainders: list[Node], reasons: list[str]) -> str | None:
        """Why a jump remains, if one does."""
        for node in varying(remainders):
            if isinstance(node.op, Callback):
                return "a PathPayoff hides where it jumps; write it as an expression"
            if not node.op.is_comparison:
                continue
            if self._forms.moves(node):
                mixed = (
                    "is not separable: it is combined in a way that cannot be cut into intervals"
                )
                return f"a condition {reasons[0] if reasons else mixed}"
            if not self._forms.guards.assume(algebra.equal(*self._bounds(node)), KEEPS_SIGNS):
                return f"a condition {NOT_SEPARABLE}"
        return None


class _Integral:
    """The mean over x of a node. `remainders` gathers the values that were left to sampling."""

    def __init__(self, forms: Forms, pieces: Pieces, law: CoordinateLaw, closed_form: bool) -> None:
        self._forms = forms
        self._pieces = pieces
        self._law = law
        self._closed_form = closed_form
        self._known: dict[Node, Node] = {}
        self.remainders: list[Node] = []

    def __call__(self, node: Node) -> Node:
        if node not in self._known:
            self._known[node] = self._mean(node)
        return self._known[node]

    def _mean(self, node: Node) -> Node:
        moving = [self._forms.moves(arg) for arg in node.args]
        if not self._forms.moves(node):
            self.remainders.append(node)
            return node
        is_scaling = (node.op is multiply and not all(moving)) or (
            node.op is algebra.divide and not moving[1]
        )
        if is_scaling or (node.op.is_linear and not self._is_complement(node)):
            return algebra.rebuild(node, [self(arg) for arg in node.args])
        parts = [self._over(piece) for piece in self._pieces(node) if piece.value is not ZERO]
        if all(part is not None for part in parts):
            return algebra.repeat(algebra.total(part for part in parts if part), node.rows)
        return self._pushed_out(node, None, None)

    def _is_complement(self, node: Node) -> bool:
        """1 - condition is cut as it is, or a chance of 1e-20 would round to 0."""
        return node.op is subtract and node.args[0] is ONE and node.rows == 1

    def _over(self, piece: Piece) -> Node | None:
        """None for a piece that differs from date to date and has no closed form."""
        low, high = self._law.to_normal(piece.low), self._law.to_normal(piece.high)
        form = self._forms.form(piece.value)
        is_wanted = self._closed_form or piece.is_by_date
        if (
            form
            and (not form.terms or (is_wanted and self._law.has_moments(form)))
            and not (piece.is_by_date and any(t.weights for t in form.terms))
        ):
            self.remainders += [form.constant, *(n for term in form.terms for n in term[:2])]
            return _closed_form(form, self._law, low, high)
        return None if piece.is_by_date else self._pushed_out(piece.value, low, high)

    def _pushed_out(self, value: Node, low: Node | None, high: Node | None) -> Node:
        self.remainders.append(value)
        x = self._law.from_normal(_drawn_between(low, high))
        return _weighted(_chance(low, high), algebra.substitute(value, {SMOOTHED: x}))


def _drawn_between(low: Node | None, high: Node | None) -> Node:
    """A normal on the condition that it lies between two ends, as a rising function of `PUSHED`."""
    if low is None and high is None:
        return PUSHED
    side, start, end = _tails(low, high)
    share = add(
        multiply(start, normal_cdf(multiply(-1, PUSHED))), multiply(end, normal_cdf(PUSHED))
    )
    z = multiply(side, normal_quantile(share))
    if low is not None:
        least = add(low, _INSIDE)
        z = algebra.where(algebra.less(z, least), least, z)
    if high is not None:
        most = subtract(high, _INSIDE)
        z = algebra.where(algebra.less(most, z), most, z)
    return z


def _tails(low: Node | None, high: Node | None) -> tuple[Node, Node, Node]:
    """A side s of ±1 and Phi(s low), Phi(s high), on the side where they are small."""
    if low is None:
        return ONE, ZERO, ONE if high is None else normal_cdf(high)
    if high is None:
        return algebra.constant(-1), normal_cdf(multiply(-1, low)), ZERO
    side = algebra.where(algebra.less(0, low), -1, 1)
    return (
        side,
        normal_cdf(multiply(side, low)),
        normal_cdf(multiply(side, algebra.maximum(low, high))),
    )


def _chance(low: Node | None, high: Node | None) -> Node:
    side, start, end = _tails(low, high)
    return multiply(side, subtract(end, start))


def _weighted(chance: Node, value: Node) -> Node:
    """The value of an empty piece may be NaN."""
    product = multiply(chance, value)
    is_number = value.is_static and np.isfinite(value.value).all()
    return product if is_number else algebra.where(algebra.less(0, chance), product, 0)


def _closed_form(form: Form, law: CoordinateLaw, low: Node | None, high: Node | None) -> Node:
    parts = [_weighted(_chance(low, high), form.constant)]
    for term in form.terms:
        amounts, rates = exponentials(term)
        each = multiply(amounts, law.moment(rates, low, high))
        parts.append(multiply(term.scale, algebra.SUM(each) if term.weights else each))
    return algebra.total(parts)
