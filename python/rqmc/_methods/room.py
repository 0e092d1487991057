"""How far a spot can be bumped before it crosses a level that is watched today.

The price kinks or jumps at such a level, so a difference must not straddle it.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._dates import is_after
from .._graph import algebra
from .._graph.node import Node, walk
from .._payoffs.leaves import window_of
from .features import KINKS, is_extreme

_NEAREST = 1e-9  # of the reach; a level nearer than this counts as the spot itself
_HAIR = 1e-14
_IGNORING_NAN = {"maximum": np.fmax, "minimum": np.fmin, "max": np.fmax, "min": np.fmin}


def room(
    flows: Sequence[Node], spots: Sequence[float], asset: int, reach: float
) -> tuple[tuple[float, float], bool]:
    """Downwards and upwards, up to `reach`; and whether there is a kink at the spot itself."""
    nodes = walk(flows)
    if not any(_watched_asset(node) == asset for node in nodes):
        return (reach, reach), False
    now = _switches(nodes, np.array(spots))

    def after(move: float) -> Array:
        return _switches(nodes, spots + move * (np.arange(len(spots)) == asset))

    def farthest(move: float) -> float:
        while abs(move) > _NEAREST * reach:
            if not (now * after(move) < 0).any():
                return abs(move)
            move /= 1.5
        return 0.0

    down, up = farthest(-reach), farthest(reach)
    return (down, up), bool(((now == 0) & (abs(after(-down)) + abs(after(up)) > 0)).any())


def _watched_asset(node: Node) -> int | None:
    if node.op == "spot":
        return None if is_after(min(node.data[1]), 0) else node.data[0]
    window = window_of(node)
    is_mean = node.op == "statistic" and node.data[0].endswith("mean")
    return window.asset if window and window.start == 0 and not is_mean else None


def _switches(nodes: list[Node], spots: Array) -> Array:
    """The side that each switch is on today, as ±1: 0 for a kink at its level, NaN if unknown."""
    values: dict[Node, Array] = {}
    crossed: dict[Node, Array] = {}  # a continuous path that touches a level crosses it
    sides = [np.zeros(0)]
    with np.errstate(all="ignore"):
        for node in nodes:
            args = [values[arg] for arg in node.args]
            values[node] = np.broadcast_to(_today(node, args, spots), node.rows)
            beyond = _today(node, [crossed[arg] for arg in node.args], spots)
            if node.op == "statistic":
                beyond = beyond + np.abs(beyond) * (_HAIR if node.data[0] == "max" else -_HAIR)
            crossed[node] = np.broadcast_to(beyond, node.rows)
            if node.op in KINKS:
                sides.append(np.sign(args[0] - args[1]))
            elif node.op in algebra.COMPARISONS:
                sides.append(2 * crossed[node] - 1)
            elif node.op == "exit_discount" and (asset := _watched_asset(node)) is not None:
                sides += [2.0 * (args[0] < spots[asset]) - 1, 2.0 * (spots[asset] < args[1]) - 1]
    return np.concatenate(sides)


def _today(node: Node, args: list[Array], spots: Array) -> Array | float:
    """NaN stands for the future. An extreme ignores it, as today's value may stay extreme."""
    if node.op == "constant":
        return np.array(node.data)
    if node.op == "spot":
        return np.array([math.nan if is_after(t, 0) else spots[node.data[0]] for t in node.data[1]])
    if node.op == "statistic" and (asset := _watched_asset(node)) is not None:
        return float(spots[asset])
    if node.op in KINKS:
        return np.asarray(_IGNORING_NAN[node.op](*args))
    if is_extreme(node):
        return np.asarray(_IGNORING_NAN[node.data].accumulate(args[0])[-node.rows :])
    if node.op in algebra.FOLDABLE:
        return np.asarray(algebra.FOLDABLE[node.op](*args))
    if node.op == "weighted_sum":
        return float(np.where(node.data, args[0], 0) @ node.data)
    if node.op == "take":
        return args[0][list(node.data)]
    return np.concatenate(args) if node.op == "concatenate" else math.nan
