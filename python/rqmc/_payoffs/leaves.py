"""The nodes that stand for market data until `_observables` puts a model's paths in their place."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._checks import Floats
from .._graph.algebra import constant
from .._graph.node import Node, walk
from .._names import Name

NO_LOWER, NO_UPPER = constant(-math.inf), constant(math.inf)


class Window(NamedTuple):
    """An asset that is watched continuously from `start` to `end`."""

    asset: Any  # a name, until `Assets.resolved` makes it an index
    start: float
    end: float


def spot(asset: Name, times: Floats) -> Node:
    return Node("spot", (), (asset, times), len(times))


def short_rate(times: Floats) -> Node:
    return Node("short_rate", (), times, len(times))


def discount(times: Floats) -> Node:
    return Node("discount", (), times, len(times))


def statistic(name: str, window: Window) -> Node:
    """The window's "min", "max", "mean" or "geometric_mean"."""
    return Node("statistic", (), (name, window), 1)


def exit_discount(window: Window, lower: Node, upper: Node) -> Node:
    """The discount factor when the spot first leaves (lower, upper), or 0 if it never does."""
    return Node("exit_discount", (lower, upper), window, 1)


def window_of(node: Node) -> Window | None:
    if node.op == "statistic":
        return node.data[1]  # type: ignore[no-any-return]
    return node.data if node.op == "exit_discount" else None


def asset_of(node: Node) -> Any:
    """None for a node that reads no asset."""
    window = window_of(node)
    return window.asset if window else node.data[0] if node.op == "spot" else None


def on_asset(node: Node, asset: int) -> Node:
    """The same leaf of another asset."""
    if (window := window_of(node)) is None:
        return spot(asset, node.data[1])
    moved = window._replace(asset=asset)
    return exit_discount(moved, *node.args) if node.args else statistic(node.data[0], moved)


def assets_read(flows: Iterable[Node]) -> list[int]:
    return sorted({asset_of(node) for node in walk(flows)} - {None})


def dates_read(nodes: Iterable[Node]) -> set[float]:
    """Those at which a path is read, and the ends of the windows."""
    dates: set[float] = set()
    for node in nodes:
        if window := window_of(node):
            dates.update((window.start, window.end))
        elif node.op in ("spot", "short_rate"):
            dates.update(node.data[1] if node.op == "spot" else node.data)
    return dates
