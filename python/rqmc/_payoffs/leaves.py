"""The nodes that stand for market data until `_observables` puts a model's paths in their place."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .._checks import Floats
from .._graph.algebra import constant
from .._graph.node import Node, walk

NO_LOWER, NO_UPPER = constant(-math.inf), constant(math.inf)


class Window(NamedTuple):
    """An asset that is watched continuously from `start` to `end`."""

    asset: int
    start: float
    end: float


def spot(asset: int, times: Floats) -> Node:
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


def assets_read(flows: Iterable[Node]) -> list[int]:
    nodes = walk(flows)
    dated = {node.data[0] for node in nodes if node.op == "spot"}
    return sorted(dated | {window.asset for node in nodes if (window := window_of(node))})
