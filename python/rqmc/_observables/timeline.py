"""The grid of steps that some cash flows need under a model."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .. import _core, _limits
from .._checks import Floats
from .._dates import is_after
from .._graph import algebra
from .._graph.bounds import Bounds
from .._graph.node import Node, walk
from .._models.base import DEFAULT_STEP, Model
from .._models.short_rate import LognormalRate
from .._payoffs.leaves import Window, dates_read, window_of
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


def make_timeline(flows: Sequence[Node], model: Model, blame: Blame = _nobody) -> Timeline:
    nodes = walk(flows)
    if rule := _model_needed(nodes, model):
        with check.about(blame(lambda flow: bool(_model_needed(walk([flow]), model)))):
            raise check.bad_value("model", rule, type(model).__name__)
    windows = {window for node in nodes if (window := window_of(node))}
    dates = dates_read(nodes)
    times = grid_through(dates, model, continuous=bool(windows))
    if (reason := model._heavy_tail(times[-1])) and not all(map(_is_bounded, flows)):

        def is_exposed(flow: Node) -> bool:
            last = max(dates_read(walk([flow])), default=0.0)
            return bool(model._heavy_tail(last)) and not _is_bounded(flow)

        check.warn(
            f"{blame(is_exposed)}{reason}, so a payoff that grows with the spot is likely priced "
            "low, and its interval does not show it. For a call, price the put and use parity"
        )
    events = dates.union(
        model._breaks(continuous=True), *(n.data for n in nodes if n.op == "discount")
    )
    first_date = min((time for time in events if is_after(time, 0)), default=0.0)
    if not windows:
        return Timeline(times, first_date, False)

    statistics = [node.data for node in nodes if node.op == "statistic"]
    averaged = {window for name, window in statistics if name.endswith("mean")}
    for window in sorted(windows):
        length = window.end - window.start
        step = model.max_step or (length / _AVERAGE_STEPS if window in averaged else math.inf)
        times = _refine(times, window.start, window.end, step)
        if window in averaged and not model.max_step:
            times = _refine_pieces(times, window, model)
    for start, end in sorted({span for flow in flows for span in _range_spans(flow)}):
        times = _refine(times, start, end, (end - start) / _RANGE_STEPS)
        inner = sorted({t for t in model._breaks(continuous=True) if start < t < end})
        for piece in itertools.pairwise([start, *inner, end]):
            times = _refine(times, *piece, 4 * (piece[1] - piece[0]) / _RANGE_STEPS)
    is_watched = _is_watched(nodes)
    if is_watched and model._has_jumps:
        raise ValueError(
            f"{blame(lambda flow: _is_watched(walk([flow])))}{type(model).__name__} cannot monitor "
            "a barrier or an extreme continuously: between two steps a path with jumps is no "
            "Brownian bridge. List monitoring dates instead"
        )
    _check_size(len(times) - 1, model)
    return Timeline(times, first_date, is_watched)


def default_step(horizon: float) -> float:
    """Of a scheme that is not exact."""
    return min(DEFAULT_STEP, horizon / 32)


def grid_through(dates: set[float], model: Model, *, continuous: bool = False) -> Floats:
    """The dates and the model's breaks, refined into steps unless the scheme is exact."""
    horizon = max(dates, default=0.0)
    wanted = [*dates, *(t for t in model._breaks(continuous=continuous) if t < horizon)]
    if model._is_exact or not is_after(horizon, 0):
        step = math.inf
    else:
        step = model.max_step or min(default_step(horizon), model._resolving_step(horizon))
    times = tuple(_core.make_grid(wanted, step))
    _check_size(len(times) - 1, model)
    return times


def _check_size(steps: int, model: Model) -> None:
    dimension = steps * len(model._factor_variances)
    rule = f"at most {_limits.DIMENSIONS}"
    check.require(
        dimension <= _limits.DIMENSIONS, "the dimension, steps times factors,", rule, dimension
    )


def _refine(times: Floats, start: float, end: float, step: float) -> Floats:
    first, last = _core.locate(times, (start, end))
    inner = _core.make_grid([t - times[first] for t in times[first : last + 1]], step)
    if len(inner) <= last - first + 1:
        return times
    return tuple(_core.make_grid([*times, *(times[first] + t for t in inner)], math.inf))


def _refine_pieces(times: Floats, window: Window, model: Model) -> Floats:
    """More steps on the pieces of a curve that are short and hold much of an average's variance.

    A piece of length d and variance v, cut into m steps, loses v d^2 / (12 m^2) of the variance of
    the integral. The counts below are the fewest that keep the sum of the losses below the share
    `_LOST_SHARE`.
    """
    inner = {t for t in model._breaks(continuous=True) if window.start < t < window.end}
    if not inner:
        return times
    edges = np.array([window.start, *sorted(inner), window.end])
    before, *rest = np.diff(model._log_variances(window.asset, np.append(0.0, edges)))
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
    extremes = [node.data for node in sampled_extremes(flow)]
    spans = [
        (max(low.start, high.start), min(low.end, high.end))
        for (first, low), (second, high) in itertools.product(extremes, extremes)
        if (first, second) == ("min", "max") and low.asset == high.asset
    ]
    return [(start, end) for start, end in spans if is_after(end, start)]


def _is_bounded(flow: Node) -> bool:
    """Whether the flow provably stays bounded over all positive spots."""

    def stand_in(node: Node) -> Node:
        if node.op in ("discount", "exit_discount"):
            return algebra.repeat(algebra.ONE, node.rows)
        return algebra.exp(node) if node.op in ("spot", "statistic") else node

    # A quotient of spots may overflow instead, as the lowest spot is tiny but not 0.
    return bool(np.max(np.abs(Bounds()(algebra.rewrite([flow], stand_in)[0]))) < 1e100)


def _is_watched(nodes: list[Node]) -> bool:
    return any(
        node.op == "exit_discount" or (node.op == "statistic" and node.data[0] in ("min", "max"))
        for node in nodes
    )


def _model_needed(nodes: list[Node], model: Model) -> str | None:
    """What the model must be, if it has no values for some leaves."""
    ops = {node.op for node in nodes}
    if not isinstance(model, LognormalRate):
        return "LognormalRate for a MortgagePool" if "short_rate" in ops else None
    is_traded = ops & {"spot", "discount", "statistic", "exit_discount"}
    return "one with a spot and a discount rate for this product" if is_traded else None
