"""Reads a node as a function of the coordinate x that smoothing takes out.

States are affine in x, so spots and their weighted sums are sums of exponentials in x. Those have
roots that can be found, and integrals in closed form.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._graph import algebra
from ..._graph.algebra import ONE, ZERO, add, multiply, subtract
from ..._graph.node import Node, walk
from ..._observables.paths import ALONG

REACH = 14.0  # x is normal, so what lies beyond has a probability below 1e-44


class Affine(NamedTuple):
    """offset + rate x."""

    offset: Node
    rate: Node


class Term(NamedTuple):
    """scale exp(offset + rate x); with `weights`, all positive, its weighted sum over the rows."""

    scale: Node
    offset: Node
    rate: Node
    weights: Floats | None = None


class Form(NamedTuple):
    constant: Node
    terms: tuple[Term, ...] = ()

    def scaled(self, factor: Node, op: str = "multiply") -> "Form":
        terms = (term._replace(scale=algebra.apply(op, term.scale, factor)) for term in self.terms)
        return Form(
            ZERO if self.constant is ZERO else algebra.apply(op, self.constant, factor),
            tuple(terms),
        )

    def plus(self, other: "Form") -> "Form":
        scales: dict[tuple[Node, Node, Floats | None], Node] = {}
        for term in self.terms + other.terms:
            scales[term[1:]] = add(scales.get(term[1:], ZERO), term.scale)
        terms = tuple(Term(scale, *rest) for rest, scale in scales.items() if scale is not ZERO)
        return Form(add(self.constant, other.constant), terms)


def pick(node: Node, rows: tuple[int, ...]) -> Node:
    """`take`, for a node whose one row may stand for all."""
    return node if node.rows == 1 else algebra.take(node, rows)


class Forms:
    """Remembers what it has read, since the pieces of a payoff share most of their nodes."""

    def __init__(self) -> None:
        self._moves: dict[Node, bool] = {}
        self._affine: dict[Node, Affine | None] = {}
        self._forms: dict[Node, Form | None] = {}

    def moves(self, root: Node) -> bool:
        """Whether a node depends on x."""
        known = self._moves
        if root not in known:
            for node in walk([root], known):
                if node not in known:
                    known[node] = node is ALONG or any(known[arg] for arg in node.args)
        return known[root]

    def affine(self, node: Node) -> Affine | None:
        if node not in self._affine:
            self._affine[node] = self._read_affine(node) if self.moves(node) else Affine(node, ZERO)
        return self._affine[node]

    def form(self, node: Node) -> Form | None:
        if node not in self._forms:
            self._forms[node] = self._read_form(node) if self.moves(node) else Form(node)
        return self._forms[node]

    def _read_affine(self, node: Node) -> Affine | None:
        if node is ALONG:
            return Affine(ZERO, ONE)
        moving = [self.moves(arg) for arg in node.args]
        is_linear = (
            node.op in algebra.LINEAR
            or (node.op == "multiply" and not all(moving))
            or (node.op == "divide" and not moving[1])
        )
        if not is_linear and not (node.op == "fold" and node.data in ("min", "max")):
            return None
        parts = [part for arg in node.args if (part := self.affine(arg))]
        if len(parts) < len(node.args):
            return None
        offsets = [algebra.repeat(p.offset, a.rows) for p, a in zip(parts, node.args, strict=True)]
        rates = [algebra.repeat(p.rate, a.rows) for p, a in zip(parts, node.args, strict=True)]
        if not is_linear:
            common = common_value(rates[0])
            return None if common is None else Affine(algebra.rebuild(node, offsets), common)
        if node.op in ("multiply", "divide"):
            rates = [r if m else a for r, m, a in zip(rates, moving, node.args, strict=True)]
        return Affine(algebra.rebuild(node, offsets), algebra.rebuild(node, rates))

    def _read_form(self, node: Node) -> Form | None:
        if node.op == "exp":
            line = self.affine(node.args[0])
            return Form(ZERO, (Term(ONE, *line),)) if line else None
        if node.op not in ("add", "subtract", "multiply", "divide", "take", "weighted_sum"):
            return None
        forms = [form for arg in node.args if (form := self.form(arg))]
        if len(forms) < len(node.args):
            return None
        if node.op == "take":
            return _take(forms[0], node.data)
        if node.op == "weighted_sum":
            return _sum(forms[0], node.data)
        first, second = forms
        if node.op in ("add", "subtract"):
            return first.plus(second if node.op == "add" else second.scaled(algebra.constant(-1)))
        return _product(first, second) if node.op == "multiply" else _quotient(first, second)


def common_value(node: Node) -> Node | None:
    is_uniform = node.op == "constant" and min(node.data) == max(node.data)
    return algebra.constant(node.data[0]) if is_uniform else None


def _take(form: Form, rows: tuple[int, ...]) -> Form:
    terms = [
        Term(pick(t.scale, rows), *t[1:])
        if t.weights
        else Term(pick(t.scale, rows), pick(t.offset, rows), pick(t.rate, rows))
        for t in form.terms
    ]
    return Form(pick(form.constant, rows), tuple(terms))


def _sum(form: Form, weights: Floats) -> Form | None:
    size = len(weights)
    total = Form(algebra.weighted_sum(algebra.repeat(form.constant, size), weights))
    for term in form.terms:
        if term.weights or max(term.offset.rows, term.rate.rows) == 1:
            scale = algebra.weighted_sum(algebra.repeat(term.scale, size), weights)
            total = total.plus(Form(ZERO, (term._replace(scale=scale),)))
            continue
        scale, each = term.scale, np.array(weights)
        if scale.rows > 1:
            if scale.op != "constant":
                return None
            scale, each = ONE, each * scale.data
        still = np.array(term.rate.data) == 0 if term.rate.op == "constant" else np.False_
        for group, sign in ((each > 0, 1), (each < 0, -1)):
            for rows in (np.flatnonzero(group & ~still), np.flatnonzero(group & still)):
                if len(rows):
                    part = _summed(term, tuple(rows.tolist()), tuple(abs(each[rows]).tolist()))
                    total = total.plus(part.scaled(multiply(sign, scale)))
    return total


def _summed(term: Term, rows: tuple[int, ...], weights: Floats) -> Form:
    offset, rate = (algebra.repeat(pick(node, rows), len(rows)) for node in term[1:3])
    common = rate if rate.rows == 1 else common_value(rate)
    if common is None:
        return Form(ZERO, (Term(ONE, offset, rate, weights),))
    amount = algebra.weighted_sum(algebra.exp(offset), weights)
    return Form(amount) if common is ZERO else Form(ZERO, (Term(amount, ZERO, common),))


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
            term = Term(multiply(first.scale, second.scale), *parts, summed.weights)
            total = total.plus(Form(ZERO, (term,)))
    return total


def _quotient(a: Form, b: Form) -> Form | None:
    if not b.terms:
        return a.scaled(b.constant, "divide")
    (term, *others) = b.terms
    if others or term.weights or b.constant is not ZERO:
        return None
    inverse = Term(algebra.divide(1, term.scale), subtract(0, term.offset), subtract(0, term.rate))
    return _product(a, Form(ZERO, (inverse,)))


def exponentials(term: Term) -> tuple[Node, Node]:
    """A term without its scale, as the amounts and rates of as few exponentials as will do.

    exp(c x) is a smooth function of c, so interpolation at a dozen Chebyshev nodes in c replaces
    hundreds of dates. Roots and integrals then cost O(1) a path, and a bumped spot shares it all.
    """
    growth = algebra.exp(term.offset)
    if term.weights and term.rate.op == "constant":
        nodes, matrix = _interpolation(term.rate.data, term.weights)
        if matrix:
            return Node("matrix_product", (growth,), matrix, len(nodes)), algebra.constant(nodes)
    return multiply(algebra.constant(term.weights or 1), growth), term.rate


@functools.lru_cache(maxsize=16)
def _interpolation(rates: Floats, weights: Floats) -> tuple[Floats, tuple[Floats, ...]]:
    """Within 1e-14 relatively where x has any weight, and within 1e-8 out to `REACH`."""
    low, high = min(rates), max(rates)
    radius = (high - low) / 2
    count, far = 4, REACH + max(-low, high)

    def log_error(x: float) -> float:
        return count * math.log(radius * x / 2 + 1e-300) - math.lgamma(count + 1) + math.log(2)

    while 2 * count <= len(rates) and (log_error(far - 8) > -32 or log_error(far) > -18):
        count += 1
    if 2 * count > len(rates) or radius * far > 12:
        return (), ()
    angles = np.pi * (np.arange(count) + 0.5) / count
    places = np.arccos(np.clip((np.array(rates) - low) / radius - 1, -1, 1))
    orders = np.arange(1, count)
    basis = (1 + 2 * np.cos(np.outer(angles, orders)) @ np.cos(np.outer(orders, places))) / count
    nodes = low + radius * (1 + np.cos(angles))
    return tuple(nodes.tolist()), tuple(map(tuple, (basis * weights).tolist()))
