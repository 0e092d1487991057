"""Where an observable crosses a level as x grows, if it provably crosses at most once."""

import math
from typing import NamedTuple

from ..._graph import algebra
from ..._graph.algebra import ONE, ZERO, divide, multiply, subtract
from ..._graph.bounds import Bounds
from ..._graph.integration import crossing
from ..._graph.node import Node
from . import NotSmoothable
from .forms import KEEPS_SIGNS, REACH, Affine, Exponential, Form, Forms, exponentials

_NOT_MONOTONE = "is not monotone along the direction that is taken out"
NOT_SEPARABLE = "is not separable: it does not move along the direction that is taken out"


class Root(NamedTuple):
    """A condition holds where x is above `at` if `rises`, else where x is below it."""

    at: Node
    rises: bool

    def flipped(self) -> "Root":
        return Root(self.at, not self.rises)


class Roots:
    """With `partial`, a condition may have random dates that do not move. Their jumps remain,
    and `has_left_a_jump` says so."""

    def __init__(self, forms: Forms, bounds: Bounds, *, partial: bool) -> None:
        self._forms = forms
        self._bounds = bounds
        self._partial = partial
        self.has_left_a_jump = False

    def above(self, node: Node, level: Node, *, strict: bool = True) -> Root:
        """The condition `node > level`, or without `strict`, `node >= level`."""
        if line := self._forms.affine(node):
            return self._linear(line, level, strict)
        moving = [arg for arg in node.args if self._forms.moves(arg)]
        if len(moving) == 1 and (root := self._invert(node, moving[0], level, strict)):
            return root
        if node.op.is_kink and len(moving) == 2:
            first, second = (self.above(arg, level, strict=strict) for arg in moving)
            if first.rises == second.rises:
                both = node.op is algebra.minimum
                join = algebra.maximum if both == first.rises else algebra.minimum
                return Root(join(first.at, second.at), first.rises)
        form = self._forms.form(node)
        if form is None:
            raise NotSmoothable(
                f"holds an operation ({node.op.name}) whose crossing cannot be found"
            )
        return self._of_form(form.plus(Form(multiply(-1, level))), strict)

    def sign(self, node: Node, *, strict: bool = False) -> int:
        """1 or -1 if no row can have the other sign; else 0."""
        if node.is_positive:
            return 1
        low, high = self._bounds(node)
        lowest, highest = low.value.min(), high.value.max()
        if lowest > 0 or highest < 0:
            self._assume(algebra.less(0, low) if lowest > 0 else algebra.less(high, 0))
            return 1 if lowest > 0 else -1
        rounding = 1e-14 * max(-lowest, highest) if node.is_static else 0
        sign = int(lowest >= -rounding and highest > 0) - int(highest <= rounding and lowest < 0)
        if strict or not sign:
            return 0
        near, far = (multiply(sign, end) for end in (low, high)[::sign])
        self._assume(algebra.less_equal(-rounding, near))
        self._assume(algebra.less(0, algebra.fold("max", far)))
        return sign

    def _assume(self, condition: Node) -> bool:
        return self._forms.guards.assume(condition, KEEPS_SIGNS)

    def _is_zero(self, node: Node) -> bool:
        return node.is_static and not node.value.any() and self._assume(algebra.equal(node, 0))

    def _invert(self, node: Node, inner: Node, level: Node, strict: bool) -> Root | None:
        """Peels off a monotone function of one moving argument."""
        other = next((arg for arg in node.args if arg is not inner), ONE)
        is_first = inner is node.args[0]

        def on(bound: Node, sign: int = 1) -> Root:
            root = self.above(inner, bound, strict=strict == (sign > 0))
            return root if sign > 0 else root.flipped()

        if node.op is algebra.add:
            return on(subtract(level, other))
        if node.op is subtract:
            return on(algebra.add(level, other)) if is_first else on(subtract(other, level), -1)
        if node.op is multiply and (sign := self.sign(other, strict=True)):
            return on(divide(level, other), sign)
        if node.op is divide and is_first and (sign := self.sign(other, strict=True)):
            return on(multiply(level, other), sign)
        if node.op is algebra.exp:
            return on(algebra.log(algebra.maximum(level, 0)))
        if node.op is algebra.log:
            return on(algebra.exp(level))
        if isinstance(node.op, algebra.Fold) and node.op.is_extreme and level.rows == 1:
            each = on(level)
            name = "max" if (node.op.kind == "min") == each.rises else "min"
            return Root(algebra.fold(name, each.at), each.rises)
        return None

    def _linear(self, line: Affine, level: Node, strict: bool) -> Root:
        sign = self.sign(line.rate)
        if not sign:
            is_still = line.rate.is_static and not line.rate.value.any()
            raise NotSmoothable(NOT_SEPARABLE if is_still else _NOT_MONOTONE)
        gap, speed = subtract(level, line.offset), multiply(sign, line.rate)
        if self.sign(speed, strict=True) == 1:
            return Root(divide(gap, line.rate), sign > 0)
        # Rows that do not move hold, or fail, for every x. They must be known, or a jump remains.
        moves, is_known = algebra.less(0, self._bounds(speed)[1]), algebra.equal(*self._bounds(gap))
        if not self._assume(algebra.where(moves, 1, is_known)):
            if not self._partial:
                raise NotSmoothable(NOT_SEPARABLE + " at every date")
            self.has_left_a_jump = True
        holds = (algebra.less if strict else algebra.less_equal)(gap, 0)
        stuck = algebra.where(holds, -sign * math.inf, sign * math.inf)
        return Root(algebra.where(algebra.less(0, speed), divide(gap, line.rate), stuck), sign > 0)

    def _of_form(self, form: Form, strict: bool) -> Root:
        """The condition `form > 0`. Divided by a pivot term, the rest must all move one way."""
        constant = Exponential(form.constant, ZERO, ZERO)
        has_sum = any(term.weights for term in form.terms)  # its rows are not the condition's
        pivots = [t for t in form.terms if not t.weights and not (has_sum and t.rate.rows > 1)]
        for pivot in [constant, *pivots]:
            others = [t for t in (*form.terms, constant) if t is not pivot and t.scale is not ZERO]
            signs = {self.sign(term.scale, strict=True) for term in others}
            rates = [subtract(term.rate, pivot.rate) for term in others]
            speeds = {self.sign(rate) for rate in rates if not self._is_zero(rate)}
            if not speeds:
                raise NotSmoothable(NOT_SEPARABLE)
            if signs in ({1}, {-1}) and speeds in ({1}, {-1}):
                sign = signs.pop()
                level = multiply(multiply(-sign, pivot.scale), algebra.exp(pivot.offset))
                root = self._sum_above(others, sign, pivot.rate, speeds.pop(), level, strict)
                return root if sign > 0 else root.flipped()
        raise NotSmoothable(_NOT_MONOTONE)

    def _sum_above(
        self,
        terms: list[Exponential],
        sign: int,
        shift: Node,
        speed: int,
        level: Node,
        strict: bool,
    ) -> Root:
        if len(terms) == 1:
            level = divide(level, multiply(sign, terms[0].scale))
            if not terms[0].weights:
                line = Affine(terms[0].offset, subtract(terms[0].rate, shift))
                return self._linear(
                    line, algebra.log(algebra.maximum(level, 0)), strict == (sign > 0)
                )
            terms = [terms[0]._replace(scale=algebra.constant(sign))]
        sizes = [n.rows for t in terms for n in (t[:1] if t.weights else t[:3])]
        if max(level.rows, *sizes) > 1:
            raise NotSmoothable("compares a sum of spots at each of several dates")
        parts = [exponentials(term) for term in terms]
        amounts = algebra.concatenate(
            multiply(multiply(sign, term.scale), part[0])
            for term, part in zip(terms, parts, strict=True)
        )
        rates = algebra.concatenate(part[1] for part in parts)
        fastest = algebra.fold("max", algebra.magnitude(rates)) if rates.is_static else REACH
        rising = multiply(speed, subtract(rates, shift))
        root = crossing(amounts, rising, level, algebra.add(REACH, fastest))
        return Root(multiply(speed, root), speed > 0)
