"""The grid of steps that some cash flows need under a model."""

import itertools
import math
from collections.abc import Sequence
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
from .._payoffs.leaves import Window, window_of
from .monitoring import sampled_extremes

# The trapezoid rule misses 1 / (4 steps^2) of an average's variance.
_AVERAGE_STEPS = 256
_LOST_SHARE = 2e-5
# A step's minimum and maximum are drawn independently, which matters only if it holds both.
_RANGE_STEPS = 64


class Timeline(NamedTuple):
    times: Floats  # rising from 0
    first_date: float  # the first time after 0 at which anything happens
    is_watched: bool  # whether extremes between the steps matter

    @property
    def steps(self) -> int:
        return len(self.times) - 1


def make_timeline(flows: Sequence[Node], model: Model) -> Timeline:
    nodes = walk(flows)
    _check_leaves(nodes, model)
    windows = {window for node in nodes if (window := window_of(node))}
    dates = {time for window in windows for time in (window.start, window.end)}
    for node in nodes:
        if node.op in ("spot", "short_rate"):
            dates.update(node.data[1] if node.op == "spot" else node.data)
    times = grid_through(dates, model, continuous=bool(windows))
    if (reason := model._heavy_tail(times[-1])) and not all(map(_is_bounded, flows)):
        check.warn(
            f"{reason}, so a payoff that grows with the spot is likely priced low, and its "
            "interval does not show it. For a call, price the put and use parity"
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
    is_watched = any(node.op == "exit_discount" for node in nodes) or any(
        name in ("min", "max") for name, _ in statistics
    )
    if is_watched and model._has_jumps:
        raise ValueError(
            f"{type(model).__name__} cannot monitor a barrier or an extreme continuously: between "
            "two steps a path with jumps is no Brownian bridge. List monitoring dates instead"
        )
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
    dimension = (len(times) - 1) * len(model._factor_variances)
    rule = f"at most {_limits.DIMENSIONS}"
    check.require(
        dimension <= _limits.DIMENSIONS, "the dimension, steps times factors,", rule, dimension
    )
    return times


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


def _check_leaves(nodes: list[Node], model: Model) -> None:
    name, assets = type(model).__name__, len(model._spots)
    for node in nodes:
        window = window_of(node)
        if node.op == "short_rate" and not isinstance(model, LognormalRate):
            raise check.bad_value("model", "LognormalRate for a MortgagePool", name)
        if (window or node.op in ("spot", "discount")) and isinstance(model, LognormalRate):
            raise check.bad_value(
                "model", "one with a spot and a discount rate for this product", name
            )
        if window or node.op == "spot":
            asset = window.asset if window else node.data[0]
            check.require(
                asset < assets, "asset", f"below the model's number of assets, {assets}", asset
            )
