"""What happens between two steps, where the state is a Brownian bridge."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from .._graph import algebra
from .._graph.algebra import add, multiply, subtract
from .._graph.node import Node
from .._payoffs.leaves import NO_LOWER, NO_UPPER, Window
from .paths import Paths

_FIRST_CELL = 2.0**-33  # stands for the 0 that unrandomized points include


class Corridor(NamedTuple):
    """The event that the spot stays strictly between two levels throughout a window."""

    window: Window
    lower: Node
    upper: Node


def _clear(paths: Paths, corridor: Corridor, start: Node, end: Node, variance: Node) -> Node:
    """The chance that each bridge stays inside."""
    window, lower, upper = corridor
    low, high = (paths.to_state(window.asset, level) for level in (lower, upper))
    floor = algebra.number(lower)
    if lower is NO_LOWER or (paths.dynamics.is_logarithmic and floor is not None and floor <= 0):
        if upper is NO_UPPER:
            return algebra.repeat(algebra.ONE, start.rows)
        return algebra.barrier_survival(subtract(high, start), subtract(high, end), variance)
    above = subtract(start, low), subtract(end, low)
    if upper is NO_UPPER:
        return algebra.barrier_survival(*above, variance)
    return algebra.corridor_survival(*above, variance, subtract(high, low))


def survival(paths: Paths, corridors: Sequence[Corridor]) -> Node:
    """The chance that all hold, given the grid. Different assets count as independent."""
    chance = algebra.ONE
    for asset in sorted({corridor.window.asset for corridor in corridors}):
        own = [(paths.steps(c.window), c) for c in corridors if c.window.asset == asset]
        edges = sorted({edge for steps, _ in own for edge in (steps.start, steps.stop)})
        for first, stop in itertools.pairwise(edges):
            active = [corridor for steps, corridor in own if first in steps]
            if active:
                lowers = [c.lower for c in active if c.lower is not NO_LOWER] or [NO_LOWER]
                uppers = [c.upper for c in active if c.upper is not NO_UPPER] or [NO_UPPER]
                lower = functools.reduce(algebra.maximum, lowers)
                upper = functools.reduce(algebra.minimum, uppers)
                tightest = Corridor(active[0].window, lower, upper)
                each = _clear(paths, tightest, *paths.bridges(asset, range(first, stop)))
                chance = multiply(chance, algebra.fold("product", each))
    return chance


def extreme(paths: Paths, name: str, window: Window) -> Node:
    """A draw of the window's "min" or "max", by inverting each bridge's crossing probability."""
    steps = paths.steps(window)
    start, end, variance = paths.bridges(window.asset, steps)
    uniforms = algebra.take(paths.draws((name, window.asset), len(paths.times) - 1), steps)
    uniforms = algebra.where(algebra.less(0, uniforms), uniforms, _FIRST_CELL)
    uniforms = algebra.maximum(uniforms, 1e-300)  # so that `Bounds` finds its log finite
    exponentials = multiply(-2, algebra.log(uniforms))
    move = subtract(end, start)
    reach = algebra.sqrt(add(multiply(move, move), multiply(variance, exponentials)))
    each = multiply(0.5, (add if name == "max" else subtract)(add(start, end), reach))
    # The ends change no value, but they let `Bounds` see that the extreme includes the first spot.
    first = algebra.take(start, [0])
    state = (algebra.maximum if name == "max" else algebra.minimum)(algebra.fold(name, each), first)
    return paths.to_spot(window.asset, state)


def _is_known(paths: Paths, window: Window) -> bool:
    """Whether no noise reaches the spot until the window's end."""
    last_row = window.asset * len(paths.times) + paths.steps(window).stop
    return last_row in paths.dynamics.known_rows(paths.times, paths.guards)


def _share_before_exit(paths: Paths, corridor: Corridor, start: Node, end: Node) -> Node:
    """How much of each step passes before a straight path leaves the corridor."""
    share = algebra.ONE
    for level, sign in ((corridor.lower, 1), (corridor.upper, -1)):
        if level not in (NO_LOWER, NO_UPPER):
            room = multiply(sign, subtract(start, paths.to_state(corridor.window.asset, level)))
            approach = algebra.maximum(multiply(sign, subtract(start, end)), 1e-300)
            share = algebra.minimum(share, algebra.divide(room, approach))
    return algebra.maximum(share, 0)


def exit_discount(paths: Paths, corridor: Corridor, lag: float) -> Node:
    """An unbiased estimate of the discount factor `lag` after the exit, or of 0 if there is none.

    For an exit within a step, D(exit) = D(end) + (D(start) - D(end)) P(exit before t), where t is
    drawn in the step with a density proportional to D. The bridge is sampled at t for that chance.
    The estimate is linear in the steps, so they can all share two draws.
    """
    steps = paths.steps(corridor.window)
    start, end, variance = paths.bridges(corridor.window.asset, steps)
    ends = paths.clock(paths.times[steps.start : steps.stop + 1])
    discounts = paths.dynamics.discount(tuple(time + lag for time in ends))
    clear = _clear(paths, corridor, start, end, variance)
    first, last = (
        algebra.take(discounts, range(len(steps))),
        algebra.take(discounts, range(1, len(steps) + 1)),
    )
    decay = algebra.log(algebra.divide(first, last))
    if _is_known(paths, corridor.window):
        share = _share_before_exit(paths, corridor, start, end)
        at_exit = multiply(first, algebra.exp(multiply(multiply(-1, decay), share)))
        paid = multiply(at_exit, subtract(1, clear))
    else:
        growth = algebra.where(
            algebra.less(algebra.magnitude(decay), 1e-6), -1e-6, multiply(-1, decay)
        )
        uniform = multiply(paths.draws("exit time"), subtract(algebra.exp(growth), 1))
        share = algebra.minimum(algebra.divide(algebra.log(add(1, uniform)), growth), 1)
        early = multiply(share, variance)
        shock = multiply(
            algebra.sqrt(multiply(early, subtract(1, share))),
            paths.draws("exit state", normal=True),
        )
        middle = add(add(start, multiply(share, subtract(end, start))), shock)
        soon = subtract(1, _clear(paths, corridor, start, middle, early))
        paid = add(multiply(last, subtract(1, clear)), multiply(subtract(first, last), soon))
    alive = algebra.lagged(algebra.scan("product", clear), 1)
    return algebra.fold("sum", multiply(alive, paid))
