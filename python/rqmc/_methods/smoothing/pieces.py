"""Cuts the x axis at a payoff's jumps and kinks, into intervals on which it is smooth."""

import functools
import itertools
from typing import NamedTuple

from ..._graph import algebra
from ..._graph.algebra import ELEMENTWISE, ONE, ZERO
from ..._graph.node import Node, walk
from . import NotSmoothable
from .forms import Forms, pick
from .roots import Roots

_MOST_PIECES = 64
_MOST_CUTS = 2048  # tried for one payoff; nested switches could ask for exponentially many
_SWITCHES = ("less", "less_equal", "maximum", "minimum")


class Piece(NamedTuple):
    """`value` holds where x is above all of `lowers` and below all of `uppers`.

    For a series, the ends may have a row for each date.
    """

    lowers: tuple[Node, ...]
    uppers: tuple[Node, ...]
    value: Node

    @property
    def low(self) -> Node | None:
        return functools.reduce(algebra.maximum, self.lowers) if self.lowers else None

    @property
    def high(self) -> Node | None:
        return functools.reduce(algebra.minimum, self.uppers) if self.uppers else None

    @property
    def is_by_date(self) -> bool:
        return any(end.rows > 1 for end in self.lowers + self.uppers)

    def picked(self, rows: tuple[int, ...]) -> "Piece":
        lowers, uppers = (tuple(pick(end, rows) for end in side) for side in self[:2])
        return Piece(lowers, uppers, pick(self.value, rows))

    def within(self, other: "Piece", value: Node) -> "Piece | None":
        """The overlap, or None if it is plainly empty."""
        lowers = tuple(dict.fromkeys(self.lowers + other.lowers))
        uppers = tuple(dict.fromkeys(self.uppers + other.uppers))
        return Piece(lowers, uppers, value) if set(lowers).isdisjoint(uppers) else None


class Pieces:
    """Gives the partition of each node. What cannot be cut stays whole, which is never wrong."""

    def __init__(self, forms: Forms, roots: Roots) -> None:
        self._forms = forms
        self._roots = roots
        self._known: dict[Node, list[Piece]] = {}
        self.failures: dict[Node, str] = {}  # why a switch could not be cut
        self.cuts = 0
        self._attempts = 0

    def __call__(self, root: Node) -> list[Piece]:
        for node in walk([root], self._known):
            if node not in self._known:
                pieces = self._partition(node) if self._forms.moves(node) and node.args else None
                self._known[node] = pieces or [Piece((), (), node)]
        return self._known[root]

    def _partition(self, node: Node) -> list[Piece] | None:
        args = [self._known[arg] for arg in node.args]
        if inside := self._inside_barriers(node, args):
            return _with_outside(inside, ZERO)
        if node.op in ELEMENTWISE:
            pieces = self._elementwise(node, args)
            if len(pieces) <= _MOST_PIECES:
                return pieces
            self.failures[node] = f"cuts the payoff into more than {_MOST_PIECES} pieces"
            return None
        if len(args) > 1 or len(args[0]) == 1:
            return None
        if not any(piece.is_by_date for piece in args[0]):
            rows = node.args[0].rows
            return [
                piece._replace(value=algebra.rebuild(node, [algebra.repeat(piece.value, rows)]))
                for piece in args[0]
            ]
        if node.op == "take":
            return [piece.picked(node.data) for piece in args[0]]
        if node.op in ("fold", "scan") and node.data != "sum" and _is_condition(args[0]):
            return _throughout(node, args[0])
        return None

    def _inside_barriers(self, node: Node, args: list[list[Piece]]) -> Piece | None:
        """Where a chance of survival over one step or many is not 0. At the ends it has a kink."""
        is_product = node.op == "fold" and node.data == "product"
        chances = node.args[0] if is_product else node
        if not chances.op.endswith("survival") or node.rows > 1 or max(map(len, args)) > 1:
            return None
        start, end, _, *width = chances.args
        gaps = [start, end, *(algebra.subtract(w, own) for w in width for own in (start, end))]
        try:
            roots = [
                self._roots.above(algebra.fold("min", gap), ZERO)
                for gap in gaps
                if self._forms.moves(gap)
            ]
        except NotSmoothable:
            return None
        self.cuts += 1
        lowers, uppers = (tuple(r.at for r in roots if r.rises == up) for up in (True, False))
        return Piece(lowers, uppers, node)

    def _elementwise(self, node: Node, args: list[list[Piece]]) -> list[Piece]:
        logical = node.op in ("minimum", "maximum") and all(map(_is_condition, args))
        decisive = ONE if node.op == "maximum" else ZERO
        if node.op == "multiply" and _is_condition(args[1]):
            args = args[::-1]
        pieces = []
        for first in args[0]:
            if first.value is decisive and (logical or node.op == "multiply"):
                pieces.append(first)
                continue
            others = args[1:]
            if node.op == "where" and first.value in (ONE, ZERO):
                others = [args[1 if first.value is ONE else 2]]
            for rest in itertools.product(*others):
                overlap: Piece | None = first
                for other in rest:
                    overlap = overlap and overlap.within(other, ZERO)
                values = [first.value, *(other.value for other in rest)]
                if overlap and len(values) < len(args):
                    pieces.append(overlap._replace(value=values[1]))
                elif overlap:
                    pieces += self._cut(overlap._replace(value=algebra.apply(node.op, *values)))
                if len(pieces) > _MOST_PIECES:
                    return pieces
        return pieces

    def _cut(self, piece: Piece) -> list[Piece]:
        node = piece.value
        if node.op not in _SWITCHES or not self._forms.moves(node):
            return [piece]
        a, b = node.args
        self._attempts += 1
        try:
            if self._attempts > _MOST_CUTS:
                raise NotSmoothable(f"is one of more than {_MOST_CUTS} to be cut")
            root = self._roots.above(algebra.subtract(b, a), ZERO, strict=node.op != "less_equal")
        except NotSmoothable as reason:
            self.failures[node] = str(reason)
            return [piece]
        self.cuts += 1
        holds, fails = {"maximum": (b, a), "minimum": (a, b)}.get(node.op, (ONE, ZERO))
        above, below = (holds, fails) if root.rises else (fails, holds)
        sides = [Piece((root.at,), (), above), Piece((), (root.at,), below)]
        return [part for side in sides if (part := piece.within(side, side.value))]


def _is_condition(pieces: list[Piece]) -> bool:
    return all(piece.value in (ONE, ZERO) for piece in pieces)


def _throughout(node: Node, pieces: list[Piece]) -> list[Piece] | None:
    """All or any of a series of conditions, if the undecided case is one interval at each date."""
    undecided, decided = (ZERO, ONE) if node.data == "max" else (ONE, ZERO)
    inside = [piece for piece in pieces if piece.value is undecided]
    if len(inside) != 1:
        return None
    join = algebra.fold if node.op == "fold" else algebra.scan
    low, high = inside[0].low, inside[0].high
    lowers = () if low is None else (join("max", low),)
    uppers = () if high is None else (join("min", high),)
    return _with_outside(Piece(lowers, uppers, undecided), decided)


def _with_outside(inside: Piece, value: Node) -> list[Piece]:
    """A piece, and those that give `value` to the rest of the axis."""
    low, high = inside.low, inside.high
    lowers, uppers = (() if end is None else (end,) for end in (low, high))
    below = [Piece((), lowers, value)] * len(lowers)
    above = [Piece(lowers + uppers, (), value)] * len(uppers)
    return [Piece(lowers, uppers, inside.value), *below, *above]
