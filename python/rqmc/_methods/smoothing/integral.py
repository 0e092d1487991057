"""The mean of a payoff over the coordinate x, piece by piece.

On a piece, preintegration has a closed form if the payoff is a sum of exponentials there.
Otherwise x is pushed out: drawn within the piece from one uniform, and weighted by its chance.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ... import _core
from ..._graph import algebra, sources
from ..._graph.algebra import COMPARISONS, ONE, ZERO, add, multiply, subtract
from ..._graph.bounds import Bounds
from ..._graph.node import Node, walk
from ..._observables.paths import ALONG
from . import NotSmoothable
from .forms import Form, Forms, exponentials
from .pieces import Piece, Pieces
from .roots import NOT_SEPARABLE, Roots

UNIFORM = sources.coordinates(0, 1, normal=False)


class _Table(Protocol):
    @property
    def spline(self) -> _core.QuantileSpline: ...


class Law(NamedTuple):
    """Of x: standard normal, or a table's. If `centred`, the table's median is taken off."""

    table: _Table | None = None
    centred: bool = True

    def to_normal(self, x: Node | None) -> Node | None:
        if x is None or self.table is None:
            return x
        return self._look_up(add(x, self._median()), inverse=True)

    def from_normal(self, z: Node) -> Node:
        return (
            z if self.table is None else subtract(self._look_up(z, inverse=False), self._median())
        )

    def _median(self) -> Node:
        return self._look_up(ZERO, inverse=False) if self.centred else ZERO

    def _look_up(self, value: Node, *, inverse: bool) -> Node:
        return Node("increment", (value,), (self.table, inverse), value.rows)


class Integrator:
    """Without `closed_form`, every piece that depends on x is pushed out, as VPO does.

    `jumping` and `kinked` hold the means in which, without `strict`, a jump or a kink was left.
    """

    def __init__(self, *, closed_form: bool) -> None:
        self._closed_form = closed_form
        self._forms = Forms()
        self._bounds = Bounds()
        self._roots = Roots(self._forms, self._bounds)
        self.jumping: set[Node] = set()
        self.kinked: set[Node] = set()

    def mean(self, payoff: Node, law: Law, *, strict: bool) -> Node:
        pieces = Pieces(self._forms, self._roots)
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
        if jump:
            self.jumping.add(result)
        if reasons:
            self.kinked.add(result)
        return result

    def _jump(self, remainders: list[Node], reasons: list[str]) -> str | None:
        """Why a jump remains, if one does."""
        for node in walk(remainders):
            if node.op == "callback":
                return "a PathPayoff hides where it jumps; write it as an expression"
            if node.op not in COMPARISONS:
                continue
            if self._forms.moves(node):
                mixed = (
                    "is not separable: it is combined in a way that cannot be cut into intervals"
                )
                return f"a condition {reasons[0] if reasons else mixed}"
            if not np.array_equal(*self._bounds(node)):
                return f"a condition {NOT_SEPARABLE}"
        return None


class _Integral:
    """The mean over x of a node. `remainders` gathers the values that were left to sampling."""

    def __init__(self, forms: Forms, pieces: Pieces, law: Law, closed_form: bool) -> None:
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
        is_scaling = (node.op == "multiply" and not all(moving)) or (
            node.op == "divide" and not moving[1]
        )
        if is_scaling or (node.op in algebra.LINEAR and not self._is_complement(node)):
            return algebra.rebuild(node, [self(arg) for arg in node.args])
        parts = [self._over(piece) for piece in self._pieces(node) if piece.value is not ZERO]
        if all(part is not None for part in parts):
            return algebra.repeat(algebra.total(part for part in parts if part), node.rows)
        return self._pushed_out(node, None, None)

    def _is_complement(self, node: Node) -> bool:
        """1 - condition is cut as it is, or a chance of 1e-20 would round to 0."""
        return node.op == "subtract" and node.args[0] is ONE and node.rows == 1

    def _over(self, piece: Piece) -> Node | None:
        """None for a piece that differs from date to date and has no closed form."""
        low, high = self._law.to_normal(piece.low), self._law.to_normal(piece.high)
        form = self._forms.form(piece.value)
        exact = self._law.table is None and (self._closed_form or piece.is_by_date)
        if (
            form
            and (not form.terms or exact)
            and not (piece.is_by_date and any(t.weights for t in form.terms))
        ):
            self.remainders += [form.constant, *(n for term in form.terms for n in term[:2])]
            return _closed_form(form, low, high)
        return None if piece.is_by_date else self._pushed_out(piece.value, low, high)

    def _pushed_out(self, value: Node, low: Node | None, high: Node | None) -> Node:
        self.remainders.append(value)
        side, start, end = _tails(low, high)
        z = multiply(
            side, _quantile(add(multiply(start, subtract(1, UNIFORM)), multiply(end, UNIFORM)))
        )
        return _weighted(
            _chance(low, high), algebra.substitute(value, {ALONG: self._law.from_normal(z)})
        )


def _cdf(z: Node) -> Node:
    return algebra.apply("normal_cdf", z)


def _quantile(u: Node) -> Node:
    return algebra.apply("normal_quantile", u)


def _tails(low: Node | None, high: Node | None) -> tuple[Node, Node, Node]:
    """A side s of ±1 and Phi(s low), Phi(s high), on the side where they are small."""
    if low is None:
        return ONE, ZERO, ONE if high is None else _cdf(high)
    if high is None:
        return algebra.constant(-1), _cdf(multiply(-1, low)), ZERO
    side = algebra.where(algebra.less(0, low), -1, 1)
    return side, _cdf(multiply(side, low)), _cdf(multiply(side, algebra.maximum(low, high)))


def _chance(low: Node | None, high: Node | None) -> Node:
    side, start, end = _tails(low, high)
    return multiply(side, subtract(end, start))


def _weighted(chance: Node, value: Node) -> Node:
    """The value of an empty piece may be NaN."""
    product = multiply(chance, value)
    return (
        product
        if value.op == "constant" or chance is ONE
        else algebra.where(algebra.less(0, chance), product, 0)
    )


def _closed_form(form: Form, low: Node | None, high: Node | None) -> Node:
    """E exp(c x) 1{low < x < high} = exp(c^2 / 2) (Phi(high - c) - Phi(low - c))."""
    total = _weighted(_chance(low, high), form.constant)
    for term in form.terms:
        amounts, rates = exponentials(term)
        chance = _chance(low and subtract(low, rates), high and subtract(high, rates))
        each = multiply(
            multiply(amounts, algebra.exp(multiply(0.5, multiply(rates, rates)))), chance
        )
        total = add(
            total, multiply(term.scale, algebra.fold("sum", each) if term.weights else each)
        )
    return total
