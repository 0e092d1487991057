"""`importance="tails"`: half of the paths are drawn as usual, and each other goes far out along one
of the lines that hide part of the payoff.

A path's weight is its density over the whole mixture's, so it is at most 2 whatever the lines are.
Where the lines lead to the spots' own measures, that bounds any payoff that grows as a spot does.
"""

from typing import NamedTuple

import numpy as np

from .. import _core
from .._checks import Array
from .._graph import algebra
from .._graph.algebra import add, multiply, subtract
from .._graph.inputs import Placeholder
from .._graph.node import Node
from .tails import Scan

CHOICE = Placeholder("the uniform that chooses a path's part of the mixture")()
_USUAL_SHARE = 0.5
_SPREAD = 2.0  # the standard deviation along a line
_NEAREST = 3.0  # the least mean along a line
_JUMP_MEAN = 3.5
_RUNS = (2**12, 2**16, 2**20)  # the mixture serves a run of any of these many paths
_SPARE = 0.3  # of the lines' paths again, shared evenly: a region may lie beside a line, unscanned
_FAINT = 1e-3  # of the most that any line hides


class Mixture(NamedTuple):
    moved: dict[Node, Node]  # what takes the place of the noise, and of each further draw
    weight: Node


def fit_mixture(scan: Scan) -> Mixture | None:
    """None if nothing is hidden."""
    if scan.own is None:
        return None
    space = scan.space
    needs, jump_needs, means = _needs(scan, scan.own)
    kept = needs.any(axis=1)
    rows = space.jumps if jump_needs.any() else []
    shares = np.vstack([needs[kept], np.tile(jump_needs / max(len(rows), 1), (len(rows), 1))])
    if not len(shares):
        return None
    shares *= (1 - _USUAL_SHARE) / shares.sum()
    means = np.vstack([means[kept], np.full((len(rows), 2), _JUMP_MEAN)]) * [-1, 1]
    ends = _USUAL_SHARE + np.cumsum(shares.T).reshape(2, -1).T
    lines = _Lines(space.lines[kept], rows)

    parts = [
        part if part is not space.unread else algebra.constant(np.zeros(part.rows))
        for part in space.parts
    ]
    usual = algebra.concatenate(parts)
    stretch = multiply(_SPREAD - 1, lines.project(usual))
    moves = []
    for share, mean, end in zip(shares.T, means.T, ends.T, strict=True):
        is_chosen = subtract(algebra.less(CHOICE, end), algebra.less(CHOICE, end - share))
        moves.append(multiply(is_chosen, add(stretch, mean)))
    moved = add(usual, lines.spread(algebra.total(moves)))

    place = lines.project(moved)
    density = algebra.constant(_USUAL_SHARE)
    for share, mean in zip(shares.T, means.T, strict=True):
        own = multiply(1 / _SPREAD, subtract(place, mean))
        log_ratio = multiply(0.5, multiply(subtract(place, own), add(place, own)))
        ratio = algebra.exp(algebra.minimum(log_ratio, 600))
        density = add(density, algebra.weighted_sum(ratio, share / _SPREAD))
    places = {
        part: algebra.take(moved, range(first, first + part.rows))
        for part, first in space.places.items()
    }
    return Mixture(places, algebra.divide(1, density))


def _needs(scan: Scan, tails: _core.Tails) -> tuple[Array, Array, Array]:
    """The claim to paths of each `[line, side]` and of each side's jumps, and each line's means."""
    count, lines = len(scan.space.jumps), len(scan.space.lines)
    needs, jump_needs, strongest = np.zeros(1), np.zeros(2), np.zeros(1)
    means = np.full(1, _NEAREST)
    for paths in _RUNS:
        along, in_jumps = np.split(tails.hidden_by_line(paths).reshape(-1, 2, scan.count), [lines])
        scales = 1 / (tails.hidden(paths) + tails.least_error(paths // 16, 16) + 1e-300)
        own = (along * scales).max(axis=2)
        peaks = np.maximum(tails.peaks(paths, scales).reshape(-1, 2)[:lines], _NEAREST)
        means, strongest = np.where(own > strongest, peaks, means), np.maximum(own, strongest)
        needs = needs + own
        if len(in_jumps):
            jump_needs += (count * in_jumps.mean(axis=0) * scales).max(axis=1)
    faint = _FAINT * max(needs.max(initial=0), jump_needs.max())
    needs, jump_needs = (np.sqrt(own * (own > faint)) for own in (needs, jump_needs))
    needs += _SPARE * needs.sum() / max(needs.size, 1)
    # The lines lie close together, and share their paths. Each step's jumps have only their own.
    return needs, jump_needs * max(1, needs.sum()), means


class _Lines:
    """Some unit vectors, and then those of the listed entries."""

    def __init__(self, vectors: Array, entries: list[int]) -> None:
        self._vectors, self._entries = vectors, entries

    def project(self, vector: Node) -> Node:
        along = [algebra.matrix_product(self._vectors, vector)] if len(self._vectors) else []
        return algebra.concatenate([*along, algebra.take(vector, self._entries)])

    def spread(self, amounts: Node) -> Node:
        """The sum of the lines, each times its amount."""
        count, size = self._vectors.shape
        parts = []
        if count:
            along = algebra.take(amounts, range(count))
            parts.append(algebra.matrix_product(self._vectors.T, along))
        if self._entries:
            rows = np.full(size, amounts.rows)
            rows[self._entries] = range(count, amounts.rows)
            parts.append(algebra.take(algebra.concatenate([amounts, algebra.ZERO]), rows.tolist()))
        return algebra.total(parts)
