"""The grid of steps that some cash flows need under a model."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .. import _core, _limits
from .._checks import Floats
from .._dates import is_after, require_times
from .._graph import algebra
from .._graph.bounds import Bounds
from .._graph.guards import Guards
from .._graph.inputs import has_callback
from .._graph.node import Node, walk
from .._models.dynamics import Dynamics
from .._payoffs.leaves import (
    Discount,
    ExitDiscount,
    Leaf,
    ShortRate,
    Statistic,
    Window,
    dates_read,
    leaves_in,
    needs_bridges,
)
from .monitoring import sampled_extremes

# The trapezoid rule misses 1 / (4 steps^2) of an average's variance.
_AVERAGE_STEPS = 256
_LOST_SHARE = 2e-5
# A step's minimum and maximum are drawn independently, which matters only if it holds both.
_RANGE_STEPS = 64


# The start of a message that names the trades with a flow that passes a test.
Blame = Callable[[Callable[[Node], bool]], str]


def _nobody(test: Callable[[Node], bool]) -> str:
    return ""


class Timeline(NamedTuple):
    times: Floats  # rising from 0
    first_date: float  # the first time after 0 at which anything happens
    is_watched: bool  # whether extremes between the steps matter

    @property
    def steps(self) -> int:
        return len(self.times) - 1


def make_timeline(
    flows: Sequence[Node],
    dynamics: Dynamics,
    max_step: float | None,
    guards: Guards,
    blame: Blame = _nobody,
) -> Timeline:
    nodes = walk(flows)
    leaves = [node.op for node in nodes if isinstance(node.op, Leaf)]
    if rule := _model_needed(leaves, dynamics):
        with check.about(blame(lambda flow: bool(_model_needed(leaves_in([flow]), dynamics)))):
            raise check.bad_value("model", rule, dynamics.name)
    windows = {leaf.window for leaf in leaves if leaf.window}
    dates = dates_read(leaves)
    paid = set().union(*(leaf.times for leaf in leaves if isinstance(leaf, Discount)))
    require_times("a product's dates", dates | paid)
    times = grid_through(dates, dynamics, max_step, guards, watched=bool(windows))
    _check_tail(flows, dynamics, times[-1], guards, blame)
    knots = dynamics.knots()
    events = dates.union(knots, paid)
    first_date = min((time for time in events if is_after(time, 0)), default=0.0)
    if not windows:
        return Timeline(times, first_date, False)

    breaks = dynamics.grid(times[-1], guards, watched=True, with_step=False).breaks
    # A payment after a hit is discounted at one rate throughout each step.
    lags = {leaf.lag for leaf in leaves if isinstance(leaf, ExitDiscount)} - {0}
    early = [t - lag for t in dynamics.discount_rate.times[:-1] for lag in lags]
    times = tuple(_core.make_grid([*times, *(t for t in early if 0 < t < times[-1])], math.inf))
    averaged = {leaf.window for leaf in leaves if isinstance(leaf, Statistic) and leaf.is_average}
    for window in sorted(windows):
        length = window.end - window.start
        step = max_step or (length / _AVERAGE_STEPS if window in averaged else math.inf)
        times = _refine(times, window.start, window.end, step)
        if window in averaged and not max_step:
            times = _refine_pieces(times, window, breaks, dynamics, guards)
    for start, end in sorted({span for flow in flows for span in _range_spans(flow)}):
        times = _refine(times, start, end, (end - start) / _RANGE_STEPS)
        inner = sorted({t for t in breaks if start < t < end})
        for piece in itertools.pairwise([start, *inner, end]):
            times = _refine(times, *piece, 4 * (piece[1] - piece[0]) / _RANGE_STEPS)
    is_watched = any(map(needs_bridges, nodes))
    if is_watched and dynamics.bridges is None:
        raise ValueError(
            f"{blame(lambda flow: any(map(needs_bridges, walk([flow]))))}{dynamics.name} cannot "
            "monitor a barrier or an extreme continuously: between two steps a path with jumps is "
            "no Brownian bridge. List monitoring dates instead"
        )
    _check_size(len(times) - 1, dynamics)
    return Timeline(times, first_date, is_watched)


def grid_through(
    dates: set[float],
    dynamics: Dynamics,
    max_step: float | None,
    guards: Guards,
    *,
    watched: bool = False,
) -> Floats:
    """The dates and the model's breaks, refined into steps unless the scheme is exact."""
    horizon = max(dates, default=0.0)
    if not is_after(horizon, 0):
        return (0.0,)
    breaks, step = dynamics.grid(horizon, guards, watched=watched, with_step=not max_step)
    wanted = [*dates, *(t for t in breaks if t < horizon)]
    times = tuple(_core.make_grid(wanted, step if dynamics.is_exact else max_step or step))
    _check_size(len(times) - 1, dynamics)
    return times


def _check_size(steps: int, dynamics: Dynamics) -> None:
    dimension = steps * len(dynamics.shares)
    rule = f"at most {_limits.DIMENSIONS}"
    check.require(
        dimension <= _limits.DIMENSIONS, "the dimension, steps times factors,", rule, dimension
    )


def _check_tail(
    flows: Sequence[Node], dynamics: Dynamics, horizon: float, guards: Guards, blame: Blame
) -> None:
    """Warns if the spot's variance is too far from finite for an interval to hold."""
    if not (explosion := dynamics.explosion()):
        return
    moment, when = explosion
    time = when.value[0]
    if time > horizon:
        rule = f"keep {moment} finite, or the interval of this payoff does not hold"
        is_light = algebra.less(horizon, when)
        guards.later(lambda: all(map(_is_bounded, flows)) or guards.assume(is_light, rule))
    elif not (dynamics.is_constant(guards) or all(map(_is_bounded, flows))):

        def is_exposed(flow: Node) -> bool:
            return time <= max(dates_read(leaves_in([flow])), default=0.0) and not _is_bounded(flow)

        check.warn(
            f"{blame(is_exposed)}under this {dynamics.name} model {moment} is infinite from time "
            f"{time:.3g}, so a payoff that grows with the spot is likely priced low, and its "
            "interval does not show it. For a call, price the put and use parity"
        )


def _refine(times: Floats, start: float, end: float, step: float) -> Floats:
    first, last = _core.locate(times, (start, end))
    inner = _core.make_grid([t - times[first] for t in times[first : last + 1]], step)
    if len(inner) <= last - first + 1:
        return times
    return tuple(_core.make_grid([*times, *(times[first] + t for t in inner)], math.inf))


def _refine_pieces(
    times: Floats, window: Window, breaks: Floats, dynamics: Dynamics, guards: Guards
) -> Floats:
    """More steps on the pieces of a curve that are short and hold much of an average's variance.

    A piece of length d and variance v, cut into m steps, loses v d^2 / (12 m^2) of the variance of
    the integral. The counts below are the fewest that keep the sum of the losses below the share
    `_LOST_SHARE`.
    """
    inner = {t for t in breaks if window.start < t < window.end}
    if not inner:
        return times
    edges = np.array([window.start, *sorted(inner), window.end])
    pieces = dynamics.step_variances(window.asset, (0.0, *edges.tolist()))
    before, *rest = pieces.value
    most = algebra.multiply(2 * pieces.value / (pieces.value.sum() or 1), algebra.SUM(pieces))
    guards.assume(algebra.less_equal(pieces, most), "keep its shape, which set the average's steps")
    variances, lengths, left = np.array(rest), np.diff(edges), window.end - edges
    reach = (left[:-1] ** 2 + left[:-1] * left[1:] + left[1:] ** 2) / 3
    whole = before * left[0] ** 2 + variances @ reach
    if not whole > 0:
        return times
    weights = np.cbrt(variances * lengths**2 / (12 * whole))
    counts = np.ceil(math.sqrt(weights.sum() / _LOST_SHARE) * weights)
    for start, end, count in zip(edges[:-1], edges[1:], counts, strict=True):
        if count > 1:
            times = _refine(times, start, end, (end - start) / count)
    return times


def _range_spans(flow: Node) -> list[tuple[float, float]]:
    """Where a flow reads both the sampled minimum and the sampled maximum of one asset."""
    extremes = [
        (op.kind, op.window)
        for op in leaves_in(sampled_extremes(flow))
        if isinstance(op, Statistic)
    ]
    spans = [
        (max(low.start, high.start), min(low.end, high.end))
        for (first, low), (second, high) in itertools.product(extremes, extremes)
        if (first, second) == ("min", "max") and low.asset == high.asset
    ]
    return [(start, end) for start, end in spans if is_after(end, start)]


def _is_bounded(flow: Node) -> bool:
    """Whether the flow provably stays bounded over all positive spots."""

    def stand_in(node: Node) -> Node:
        if isinstance(node.op, Discount | ExitDiscount):
            return algebra.repeat(algebra.ONE, node.rows)
        return (
            algebra.exp(node) if isinstance(node.op, Leaf) and node.op.asset is not None else node
        )

    # A quotient of spots may overflow instead, as the lowest spot is tiny but not 0.
    ends = Bounds().of_sum(algebra.rewrite([flow], stand_in)[0])
    return all(not has_callback([end]) and abs(end.value[0]) < 1e100 for end in ends)


def _model_needed(leaves: list[Leaf], dynamics: Dynamics) -> str | None:
    """What the model must be, if it has no values for some leaves."""
    are_rates = [isinstance(leaf, ShortRate) for leaf in leaves]
    if dynamics.underlying == "spot":
        return "LognormalRate for a MortgagePool" if any(are_rates) else None
    return None if all(are_rates) else "one with a spot and a discount rate for this product"
