"""`importance="wide"`: every normal is drawn three times as wide, and weighted back.

The weighted payoff then fades to 0 at the faces of the cube, with all its derivatives that matter,
so it is periodic. A shifted lattice is the trapezoid rule, which on such a function is exact to
rounding where the payoff is smooth. At a jump its error is evenly spread, and so the replicates
show it. The weights' noise multiplies with each coordinate, so this serves only a few.
"""

from collections.abc import Sequence

import numpy as np

from .. import _checks as check
from .._graph import algebra
from .._graph.algebra import multiply
from .._graph.inputs import coordinates_in
from .._graph.node import Node
from .probe import Probe, on_normals

_WIDTH = 3.0
_FARTHEST = 6.34 * _WIDTH  # the points have 32 digits
_MOST_COORDINATES = 4


def coordinates_read(outputs: Sequence[Node]) -> int:
    return sum(leaf.rows for leaf in coordinates_in(outputs))


def widened(outputs: Sequence[Node]) -> tuple[list[Node], list[Node]]:
    """The outputs on wide normals, and the weight of each, from the coordinates that it reads."""
    outputs = on_normals(outputs)
    count = coordinates_read(outputs)
    rule = f"at most {_MOST_COORDINATES} for importance='wide'; 'tails' serves more"
    check.require(count <= _MOST_COORDINATES, "the dimension after smoothing", rule, count)
    wide = {leaf: multiply(_WIDTH, leaf) for leaf in coordinates_in(outputs)}
    weights = [_weight(list(coordinates_in([output]))) for output in outputs]
    return algebra.rewrite(outputs, done=wide), weights


def _weight(leaves: list[Node]) -> Node:
    squares = algebra.total(algebra.fold("sum", multiply(leaf, leaf)) for leaf in leaves)
    scale = _WIDTH ** sum(leaf.rows for leaf in leaves)
    return multiply(scale, algebra.exp(multiply((1 - _WIDTH**2) / 2, squares)))


def stays_finite(outputs: Sequence[Node]) -> bool:
    """Whether the outputs are numbers as far out as wide normals go."""
    probe = Probe([algebra.concatenate(outputs)])
    points = np.clip(4 * _WIDTH * probe.sample(128, 0, 6), -_FARTHEST, _FARTHEST)
    return bool((abs(probe(points)) < 1e250).all())
