"""Reads a node as a function of the coordinate x that smoothing takes out.

States are affine in x, so spots and their weighted sums are sums of exponentials in x. Those have
roots that can be found, and integrals in closed form.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._graph import algebra
from ..._graph.algebra import ONE, ZERO, add, divide, multiply, pick, subtract
from ..._graph.arithmetic import exponential
from ..._graph.guards import Guards
from ..._graph.integration import fewer_amounts, fewer_rates
from ..._graph.node import Node, Operation, varying
from ..._observables.paths import SMOOTHED

KEEPS_SIGNS = "keep the signs and zeros under which the payoff was smoothed"
REACH = 14.0  # x is normal, so what lies beyond has a probability below 1e-44


class Affine(NamedTuple):
    """offset + rate x."""

    offset: Node
    rate: Node


class Exponential(NamedTuple):
    """scale exp(offset + rate x); with `weights`, static and positive, its sum over the rows."""

    scale: Node
    offset: Node
    rate: Node
    weights: Node | None = None


class Form(NamedTuple):
    constant: Node
    terms: tuple[Exponential, ...] = ()

    def scaled(self, factor: Node, op: Operation = multiply) -> "Form":
        terms = (term._replace(scale=op(term.scale, factor)) for term in self.terms)
        return Form(
            ZERO if self.constant is ZERO else op(self.constant, factor),
            tuple(terms),
        )

    def plus(self, other: "Form") -> "Form":
        terms = {term[1:]: term for term in self.terms} if other.terms else {}
        for term in other.terms:
            earlier = terms.get(term[1:])
            terms[term[1:]] = (
                term._replace(scale=add(earlier.scale, term.scale)) if earlier else term
            )
        kept = (term for term in terms.values() or self.terms if term.scale is not ZERO)
        return Form(add(self.constant, other.constant), tuple(kept))


class Forms:
    """Remembers what it has read, since the pieces of a payoff share most of their nodes."""

    def __init__(self, guards: Guards) -> None:
        self.guards = guards
        self._moves: dict[Node, bool] = {}
        self._affine: dict[Node, Affine | None] = {}
        self._forms: dict[Node, Form | None] = {}

    def moves(self, root: Node) -> bool:
        """Whether a node depends on x."""
        moves = self._moves
        if not (root.is_static or root in moves):
            for node in varying([root], moves):
                moves[node] = node is SMOOTHED or any(map(moves.get, node.args))
        return moves.get(root, False)

    def affine(self, node: Node) -> Affine | None:
        if node not in self._affine:
            self._affine[node] = self._read_affine(node) if self.moves(node) else Affine(node, ZERO)
        return self._affine[node]

    def form(self, node: Node) -> Form | None:
        if node not in self._forms:
            self._forms[node] = self._read_form(node) if self.moves(node) else Form(node)
        return self._forms[node]

    def rivals(self, a: Node, b: Node) -> tuple[Node, Node, Node] | None:
        """Of two plain exponentials: the slower, the faster, and the x at which that overtakes.

        The prologue tells which is which, so this holds on any market, and for equal rates too.
        """
        lines = []
        for node in (a, b):
            parts = exponential(node) if node.rows == 1 and self.moves(node) else None
            line = parts and self.affine(parts[1])
            if not (parts and line and line.rate.is_static):
                return None
            lines.append(Affine(add(algebra.log(parts[0]), line.offset), line.rate))
        first, second = lines
        in_order = algebra.less(first.rate, second.rate)
        slow, fast = (
            Affine(*map(functools.partial(algebra.where, in_order), *pair))
            for pair in ((first, second), (second, first))
        )
        speed = algebra.maximum(subtract(fast.rate, slow.rate), 1e-200)
        slower, faster = (algebra.exp(add(o, multiply(r, SMOOTHED))) for o, r in (slow, fast))
        return slower, faster, divide(subtract(slow.offset, fast.offset), speed)

    def _read_affine(self, node: Node) -> Affine | None:
        if node is SMOOTHED:
            return Affine(ZERO, ONE)
        moving = [self.moves(arg) for arg in node.args]
        is_linear = (
            node.op.is_linear
            or (node.op is multiply and not all(moving))
            or (node.op is divide and not moving[1])
        )
        if not is_linear and not (isinstance(node.op, algebra.Fold) and node.op.is_extreme):
            return None
        parts = [part for arg in node.args if (part := self.affine(arg))]
        if len(parts) < len(node.args):
            return None
        offsets = [algebra.repeat(p.offset, a.rows) for p, a in zip(parts, node.args, strict=True)]
        rates = [algebra.repeat(p.rate, a.rows) for p, a in zip(parts, node.args, strict=True)]
        if not is_linear:
            common = self.common_value(rates[0])
            return None if common is None else Affine(algebra.rebuild(node, offsets), common)
        if node.op in (multiply, divide):
            rates = [r if m else a for r, m, a in zip(rates, moving, node.args, strict=True)]
        return Affine(algebra.rebuild(node, offsets), algebra.rebuild(node, rates))

    def _read_form(self, node: Node) -> Form | None:
        if node.op is algebra.exp:
            line = self.affine(node.args[0])
            return Form(ZERO, (Exponential(ONE, *line),)) if line else None
        op = node.op
        if op is algebra.CONCATENATE or not (op.is_linear or op in (multiply, divide)):
            return None
        forms = [form for arg in node.args if (form := self.form(arg))]
        if len(forms) < len(node.args):
            return None
        if isinstance(op, algebra.Take):
            return _take(forms[0], op.chosen)
        if isinstance(op, algebra.WeightedSum):
            return self._sum(forms[0], op.weights)
        first, second = forms
        if op in (add, subtract):
            return first.plus(second if op is add else second.scaled(algebra.constant(-1)))
        return _product(first, second) if node.op is multiply else _quotient(first, second)

    def common_value(self, node: Node) -> Node | None:
        """Of a static node whose rows are all equal."""
        if not node.is_static or len(set(node.value.tolist())) > 1:
            return None
        first = algebra.take(node, [0]) if node.value[0] else ZERO
        self.guards.assume(algebra.equal(node, first), KEEPS_SIGNS)
        return first

    def _sum(self, form: Form, weights: Floats) -> Form | None:
        size = len(weights)
        total = Form(algebra.weighted_sum(algebra.repeat(form.constant, size), weights))
        for term in form.terms:
            if term.weights or max(term.offset.rows, term.rate.rows) == 1:
                scale = algebra.weighted_sum(algebra.repeat(term.scale, size), weights)
                total = total.plus(Form(ZERO, (term._replace(scale=scale),)))
                continue
            scale, each = term.scale, algebra.constant(weights)
            if scale.rows > 1:
                if not scale.is_static:
                    return None
                scale, each = ONE, multiply(each, scale)
            still = term.rate.value == 0 if term.rate.is_static else np.False_
            for sign in (1, -1):
                signed = multiply(sign, each)
                group = self.guards.read(algebra.less(0, signed), KEEPS_SIGNS)
                for rows in (np.flatnonzero(group & ~still), np.flatnonzero(group & still)):
                    if chosen := rows.tolist():
                        part = self._summed(term, chosen, algebra.take(signed, chosen))
                        total = total.plus(part.scaled(multiply(sign, scale)))
        return total

    def _summed(self, term: Exponential, rows: list[int], weights: Node) -> Form:
        offset, rate = (algebra.repeat(pick(node, rows), len(rows)) for node in term[1:3])
        common = self.common_value(rate) or (rate if rate.rows == 1 else None)
        if common is None:
            return Form(ZERO, (Exponential(ONE, offset, rate, weights),))
        amount = algebra.weighted_sum(algebra.exp(offset), weights)
        return Form(amount) if common is ZERO else Form(ZERO, (Exponential(amount, ZERO, common),))


def _take(form: Form, rows: Sequence[int]) -> Form:
    terms = [
        Exponential(pick(t.scale, rows), *t[1:])
        if t.weights
        else Exponential(pick(t.scale, rows), pick(t.offset, rows), pick(t.rate, rows))
        for t in form.terms
    ]
    return Form(pick(form.constant, rows), tuple(terms))


def _product(a: Form, b: Form) -> Form | None:
    if len(a.terms) * len(b.terms) > 16:
        return None
    total = a.scaled(b.constant).plus(Form(ZERO, b.terms).scaled(a.constant))
    for first in a.terms:
        for second in b.terms:
            summed, single = (first, second) if first.weights else (second, first)
            if single.weights or (summed.weights and max(single.offset.rows, single.rate.rows) > 1):
                return None
            parts = add(first.offset, second.offset), add(first.rate, second.rate)
            term = Exponential(multiply(first.scale, second.scale), *parts, summed.weights)
            total = total.plus(Form(ZERO, (term,)))
    return total


def _quotient(a: Form, b: Form) -> Form | None:
    if not b.terms:
        return a.scaled(b.constant, divide)
    (term, *others) = b.terms
    if others or term.weights or b.constant is not ZERO:
        return None
    inverse = Exponential(
        algebra.divide(1, term.scale), subtract(0, term.offset), subtract(0, term.rate)
    )
    return _product(a, Form(ZERO, (inverse,)))


def exponentials(term: Exponential) -> tuple[Node, Node]:
    """A term without its scale, as the amounts and rates of as few exponentials as will do."""
    growth = algebra.exp(term.offset)
    if term.weights and term.rate.is_static and fewer_rates(term.rate).rows < term.rate.rows:
        return fewer_amounts(growth, term.rate, term.weights), fewer_rates(term.rate)
    return multiply(term.weights or ONE, growth), term.rate
