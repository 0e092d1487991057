"""The nodes that bring numbers into a graph."""

from collections.abc import Callable, Hashable
from typing import Any, Protocol

from .. import _core
from .._checks import Array, Floats
from .node import Node

Levels = tuple[Floats, Floats]  # the lower and upper state of each step
NO_LEVELS: Levels = ((), ())


class Steppable(Hashable, Protocol):
    """What the graph needs of a model."""

    def _stepper(self, times: Floats) -> _core.Stepper: ...

    def _known_rows(self, times: Floats) -> list[int]: ...


class Rotation:
    """Sends the leading coordinates along the rows of `vectors`, or applies them as a matrix."""

    def __init__(self, vectors: Array, is_matrix: bool = False) -> None:
        self._arguments = (vectors, is_matrix)
        build = _core.Rotation.from_matrix if is_matrix else _core.Rotation.along
        self.native = build(vectors.tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        return Rotation, self._arguments


class Callback:
    """Python code in a graph: an (m, rows of its argument) array to an (m, own rows) array."""

    def __init__(self, function: Callable[[Array], Array]) -> None:
        self.function = function


def coordinates(first: int, count: int, *, normal: bool) -> Node:
    return Node("coordinates", (), (first, normal), count)


def placeholder(name: Hashable, rows: int = 1) -> Node:
    """A value that is substituted later, or fed to `Plan.evaluate`."""
    return Node("placeholder", (), name, rows)


def construct(normals: Node, construction: str, times: Floats, variances: Floats) -> Node:
    """Standardized Brownian increments, `[factor][step]`."""
    return Node("construct", (normals,), (construction, times, variances), normals.rows)


def rotate(normals: Node, rotation: Rotation, *, zero_first: bool = False) -> Node:
    """With `zero_first`, coordinate 0 is held at 0 and `normals` are the others."""
    return Node("rotate", (normals,), (rotation, zero_first), normals.rows + zero_first)


def evolve(
    noise: Node, model: Steppable, times: Floats, assets: int, variance: bool, levels: Levels
) -> Node:
    """The state `[asset][step + 1]`; with `variance`, then its variance `[asset][step]`; with
    `levels`, then the chance of each step's survival between them."""
    rows = assets * (len(times) + (len(times) - 1) * variance) + len(levels[0])
    return Node("evolve", (noise,), (model, times, variance, levels), rows)


def callback(function: Callable[[Array], Array], argument: Node, rows: int) -> Node:
    return Node("callback", (argument,), Callback(function), rows)
