"""How far a spot can be bumped before it crosses a level that is watched today.

The price kinks or jumps at such a level, so a difference must not straddle it.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._dates import is_after
from .._graph import algebra
from .._graph.algebra import less, multiply, subtract, where
from .._graph.node import Node, walk
from .._models.dynamics import Dynamics
from .._payoffs.leaves import ExitDiscount, Leaf, Spot, Statistic

_NEAREST = 1e-9  # of the reach; a level nearer than this counts as the spot itself
_HAIR = 1e-14
_FUTURE = algebra.constant(math.nan)


class WatchedToday:
    """The side that each switch of some flows is on today, as ±1, or 0 for a kink at its level."""

    def __init__(self, flows: Sequence[Node], dynamics: Dynamics) -> None:
        self._dynamics = dynamics
        nodes = walk(flows)
        self.assets = set(map(_watched_asset, nodes)) - {None}
        sides = algebra.concatenate(self._switches(nodes) if self.assets else ())
        self._sides = algebra.take(sides, np.flatnonzero(~np.isnan(sides.value)).tolist())

    def free_moves(self, asset: int, reach: float) -> tuple[tuple[float, float], bool]:
        """Downwards and upwards, up to `reach`; and whether there is a kink at the spot itself."""
        if asset not in self.assets:
            return (reach, reach), False
        spot, now = self._dynamics.spot(asset), self._sides.value

        def after(move: float) -> Node:
            return algebra.substitute(self._sides, {spot: algebra.constant(spot.value + move)})

        def farthest(move: float) -> float:
            while abs(move) > _NEAREST * reach:
                if not (now * after(move).value < 0).any():
                    return abs(move)
                move /= 1.5
            return 0.0

        down, up = farthest(-reach), farthest(reach)
        moved = abs(after(-down).value) + abs(after(up).value)
        return (down, up), bool(((now == 0) & (moved > 0)).any())

    def stays_clear(self, asset: int, bumped: Node) -> Node:
        """The condition that this bump crosses no level, and that the spot is on no new one."""
        if asset not in self.assets:
            return algebra.ONE
        moved = algebra.substitute(self._sides, {self._dynamics.spot(asset): bumped})
        product, is_off_level = multiply(self._sides, moved), 1.0 * (self._sides.value != 0)
        return where(is_off_level, less(0, product), algebra.less_equal(0, product))

    def _switches(self, nodes: list[Node]) -> list[Node]:
        values: dict[Node, Node] = {}
        crossed: dict[Node, Node] = {}  # a continuous path that touches a level crosses it
        sides = []
        for node in nodes:
            op, args = node.op, [values[arg] for arg in node.args]
            values[node] = self._today(node, args)
            crossed[node] = self._today(node, [crossed[arg] for arg in node.args])
            if isinstance(op, Statistic):
                hair = multiply(
                    _HAIR if op.kind == "max" else -_HAIR, algebra.magnitude(values[node])
                )
                crossed[node] = algebra.add(values[node], hair)
            if op.is_kink:
                sides.append(subtract(less(*args[::-1]), less(*args)))
            elif op.is_comparison:
                sides.append(subtract(multiply(2, crossed[node]), 1))
            elif isinstance(op, ExitDiscount) and _watched_asset(node) is not None:
                spot = self._dynamics.spot(op.asset)
                inside = less(args[0], spot), less(spot, args[1])
                sides += (subtract(multiply(2, own), 1) for own in inside)
        return sides

    def _today(self, node: Node, args: list[Node]) -> Node:
        """NaN stands for the future. An extreme ignores it, as today's value may stay extreme."""
        op, today = node.op, _FUTURE
        if node.is_literal:
            return node
        if isinstance(op, Spot) and _watched_asset(node) is not None:
            is_later = [float(is_after(time, 0)) for time in op.dates]
            today = where(is_later, _FUTURE, self._dynamics.spot(op.asset))
        elif isinstance(op, Statistic) and _watched_asset(node) is not None:
            today = self._dynamics.spot(op.asset)
        elif op.is_kink:
            today = op(*(where(1.0 * np.isnan(a.value), b, a) for a, b in (args, args[::-1])))
        elif isinstance(op, algebra.Accumulation) and op.is_extreme:
            unknown = 1.0 * np.isnan(args[0].value)
            extreme = op(where(unknown, math.inf if op.kind == "min" else -math.inf, args[0]))
            today = where(type(op)("min")(unknown), _FUTURE, extreme)
        elif isinstance(op, algebra.WeightedSum):
            today = op(where(1.0 * np.not_equal(op.weights, 0), args[0], 0))
        elif op.is_linear or (op.is_elementwise and op not in (algebra.where, algebra.equal)):
            today = op(*args)
        return algebra.repeat(_FUTURE if np.isnan(today.value).all() else today, node.rows)


def _watched_asset(node: Node) -> int | None:
    leaf = node.op
    if not isinstance(leaf, Leaf) or leaf.asset is None or is_after(min(leaf.dates), 0):
        return None
    return None if isinstance(leaf, Statistic) and leaf.is_average else int(leaf.asset)
