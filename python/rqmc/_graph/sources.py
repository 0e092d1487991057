"""The nodes that bring numbers into a graph."""

from collections.abc import Callable, Hashable
from typing import Protocol

from .. import _core
from .._checks import Array, Floats
from .node import Node


class Steppable(Hashable, Protocol):
    """What the graph needs of a model."""

    def _stepper(self, times: Floats) -> _core.Stepper: ...

    def _known_rows(self, times: Floats) -> list[int]: ...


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


def evolve(noise: Node, model: Steppable, times: Floats, assets: int, *, variance: bool) -> Node:
    """The state `[asset][step + 1]`, then with `variance` its variance `[asset][step]`."""
    rows = assets * (len(times) + (len(times) - 1) * variance)
    return Node("evolve", (noise,), (model, times, variance), rows)


def callback(function: Callable[[Array], Array], argument: Node, rows: int) -> Node:
    return Node("callback", (argument,), Callback(function), rows)
