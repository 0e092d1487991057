"""Cuts the x axis at a payoff's jumps and kinks, into intervals on which it is smooth."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..._graph import algebra
from ..._graph.algebra import ONE, ZERO, less, less_equal, maximum, minimum, multiply, pick
from ..._graph.node import Node, walk
from . import NotSmoothable
from .forms import Forms
from .roots import Root, Roots

_MOST_PIECES = 64
_MOST_CUTS = 2048  # tried for one payoff; nested switches could ask for exponentially many
_SWITCHES = (less, less_equal, maximum, minimum)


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

    def picked(self, rows: Sequence[int]) -> "Piece":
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
        self._is_whole: dict[Node, bool] = {}  # of each condition: whether one cut serves
        self._leaves_rivals = False
        self._forms = forms
        self._roots = roots
        self._known: dict[Node, list[Piece]] = {}
        self.failures: dict[Node, str] = {}  # why a switch could not be cut
        self.cuts = 0
        self._attempts = 0

    def __call__(self, root: Node) -> list[Piece]:
        order = walk([root], self)
        # Each jump would multiply the pieces of a worst-of, for little gain, unless it needs them.
        self._leaves_rivals = {self._is_whole[n] for n in order if n in self._is_whole} == {True}
        for node in order:
            if node not in self:
                self._known[node] = (node.args and self._partition(node)) or [Piece((), (), node)]
        return self._of(root)

    def __contains__(self, node: Any) -> bool:
        """Whether its partition needs no more work."""
        return node in self._known or not self._forms.moves(node) or self._is_cut_whole(node)

    def _is_cut_whole(self, node: Node) -> bool:
        """A condition on the worst of some assets crosses once, wherever the worst one changes."""
        if node.op.is_comparison and node not in self._is_whole:
            pieces = self._cut(Piece((), (), node))
            self._is_whole[node] = self.failures.pop(node, None) is None
            if self._is_whole[node]:
                self._known[node] = pieces
        return node in self._known

    def _of(self, node: Node) -> list[Piece]:
        return self._known.get(node) or [Piece((), (), node)]

    def _partition(self, node: Node) -> list[Piece] | None:
        op, args = node.op, list(map(self._of, node.args))
        if inside := self._inside_barriers(node, args):
            return _with_outside(inside, ZERO)
        if op.is_elementwise:
            pieces = self._elementwise(node, args)
            # The best of many assets must leave some pieces for its strike.
            is_choice = op.is_kink and all(map(self._forms.moves, node.args))
            most = _MOST_PIECES // 4 if is_choice and not self._is_whole else _MOST_PIECES
            if len(pieces) <= most:
                return pieces
            self.failures[node] = f"cuts the payoff into more than {most} pieces"
            return None
        if len(args) > 1 or len(args[0]) == 1:
            return None
        if not any(piece.is_by_date for piece in args[0]):
            rows = node.args[0].rows
            return [
                piece._replace(value=algebra.rebuild(node, [algebra.repeat(piece.value, rows)]))
                for piece in args[0]
            ]
        if isinstance(op, algebra.Take):
            return [piece.picked(op.chosen) for piece in args[0]]
        if isinstance(op, algebra.Accumulation) and op.kind != "sum" and _is_condition(args[0]):
            return _throughout(op, args[0])
        return None

    def _inside_barriers(self, node: Node, args: list[list[Piece]]) -> Piece | None:
        """Where a chance of survival over one step or many is not 0. At the ends it has a kink."""
        is_product = isinstance(node.op, algebra.Fold) and node.op.kind == "product"
        chances = node.args[0] if is_product else node
        if not chances.op.is_survival or node.rows > 1 or max(map(len, args)) > 1:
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
        logical = node.op.is_kink and all(map(_is_condition, args))
        decisive = ONE if node.op is maximum else ZERO
        if node.op is multiply and _is_condition(args[1]):
            args = args[::-1]
        pieces = []
        for first in args[0]:
            if first.value is decisive and (logical or node.op is multiply):
                pieces.append(first)
                continue
            others = args[1:]
            if node.op is algebra.where and first.value in (ONE, ZERO):
                others = [args[1 if first.value is ONE else 2]]
            for rest in itertools.product(*others):
                overlap: Piece | None = first
                for other in rest:
                    overlap = overlap and overlap.within(other, ZERO)
                values = [first.value, *(other.value for other in rest)]
                if overlap and len(values) < len(args):
                    pieces.append(overlap._replace(value=values[1]))
                elif overlap:
                    pieces += self._cut(overlap._replace(value=node.op(*values)))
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
            if node.op.is_kink and (rivals := self._forms.rivals(a, b)):
                if self._leaves_rivals:
                    raise NotSmoothable("is left to sampling")
                a, b, at = rivals
                root = Root(at, True)
            else:
                is_strict = node.op is not less_equal
                root = self._roots.above(algebra.subtract(b, a), ZERO, strict=is_strict)
        except NotSmoothable as reason:
            self.failures[node] = str(reason)
            return [piece]
        self.cuts += 1
        holds, fails = (
            (b, a) if node.op is maximum else (a, b) if node.op is minimum else (ONE, ZERO)
        )
        above, below = (holds, fails) if root.rises else (fails, holds)
        sides = [Piece((root.at,), (), above), Piece((), (root.at,), below)]
        return [part for side in sides if (part := piece.within(side, side.value))]


def _is_condition(pieces: list[Piece]) -> bool:
    return all(piece.value in (ONE, ZERO) for piece in pieces)


def _throughout(op: algebra.Accumulation, pieces: list[Piece]) -> list[Piece] | None:
    """All or any of a series of conditions, if the undecided case is one interval at each date."""
    undecided, decided = (ZERO, ONE) if op.kind == "max" else (ONE, ZERO)
    inside = [piece for piece in pieces if piece.value is undecided]
    if len(inside) != 1:
        return None
    join = algebra.fold if isinstance(op, algebra.Fold) else algebra.scan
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
