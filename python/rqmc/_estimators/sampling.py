"""Runs the replicates of an integrand to a budget, and gives each output its interval."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _checks as check
from .. import _core
from .._checks import Array
from .._graph.plan import merged
from .._results.estimate import Estimate
from .budget import Budget


class Summary(NamedTuple):
    """What the replicates of one output show."""

    value: float
    stderr: float
    half_width: float
    tied: bool


class Column(NamedTuple):
    """One output of a run."""

    value: float
    stderr: float
    low: float
    high: float
    estimates: Array
    half_width: float  # before the stopping rule's distrust
    floor: float = 0.0  # the part of the interval that no number of points narrows
    tied: bool = False  # on a value that is not known to be exact
    blind: bool = False  # every path gave that value
    top_heavy: bool = False  # a few paths carry it


class Outcome(NamedTuple):
    columns: list[Column]
    n: int
    converged: list[bool]
    confidence: float

    def estimate(self, place: int | Sequence[int]) -> Estimate:
        """Several columns give an estimate of arrays."""
        if isinstance(place, int):
            fields: Sequence[Any] = self.columns[place]
        else:
            fields = [np.array(f).T for f in zip(*(self.columns[k] for k in place), strict=True)]
        value, stderr, low, high, estimates = fields[:5]
        return Estimate(
            value=value,
            stderr=stderr,
            interval=(low, high),
            confidence=self.confidence,
            estimates=estimates,
        )


class Insight:
    """What is known of the outputs without sampling them: by default, nothing."""

    count: int | None = None  # the outputs that get intervals, if further ones only inform them
    ties_are_exact = False  # whether replicates that agree, on paths that differ, have no error

    def support(self, k: int) -> tuple[float, float]:
        """Bounds on output k over all paths. It is asked only when sampling says little."""
        return -math.inf, math.inf

    def allowance(self, k: int, summaries: Sequence[Summary]) -> float:
        """An error that sampling does not show, given the summaries of all outputs."""
        return 0.0

    def hidden(self, paths: int) -> Array | float:
        """Each output's error from regions that are too rare for this many paths."""
        return 0.0

    def may_step(self, k: int) -> bool:
        """Whether output k may jump along one coordinate. Every replicate then has the jump in the
        same cell, and all may draw their point there from the same side of it."""
        return False

    def subject(self, places: Sequence[int]) -> str:
        """The start of a warning about these outputs."""
        return ""

    def is_difference(self, k: int) -> bool:
        """Whether output k keeps its allowance even when the payoff is known."""
        return False

    def is_flat(self, k: int, value: float, slack: float) -> bool:
        """Whether output k, which varied by at most `slack`, has no sampling error."""
        return False


class Sampler(NamedTuple):
    """`tally(start, count)` tallies each replicate over those points."""

    tally: Callable[[int, int], Array]
    insight: Insight = Insight()
    is_random: bool = True


def run(sampler: Sampler, budget: Budget, targets: Sequence[int] | None = None) -> Outcome:
    """With a tolerance, doubles n on the same replicates until the `targets` (or all) meet it."""
    n = budget.n
    tallies = sampler.tally(0, n)
    count = sampler.insight.count or tallies.shape[1]
    previous = [math.inf if budget.has_tolerance else 0.0] * count
    targets = range(count) if targets is None else targets
    while True:
        columns = _columns(sampler, tallies, n, budget.confidence, previous)
        met = [not budget.has_tolerance or _meets(column, budget) for column in columns]
        if n >= budget.last_n or all(met[k] or _is_final(columns[k], budget) for k in targets):
            break
        previous = [column.half_width for column in columns]
        tallies = merged(tallies, sampler.tally(n, n))
        n *= 2
    _warn(columns, [k for k in targets if not met[k]], n, budget, sampler.insight)
    return Outcome(columns, n, met, budget.confidence)


def _reach(column: Column) -> float:
    return max(column.high - column.value, column.value - column.low)


def _meets(column: Column, budget: Budget) -> bool:
    return not column.tied and _reach(column) <= budget.tolerance(column.value)


def _is_final(column: Column, budget: Budget) -> bool:
    """Whether no number of points would meet the tolerance, or narrow the interval by much."""
    is_spent = column.floor > budget.tolerance(column.value) and _reach(column) <= 2 * column.floor
    return not column.tied and (column.half_width == 0 or is_spent)


def _columns(
    sampler: Sampler, tallies: Array, n: int, confidence: float, previous: list[float]
) -> list[Column]:
    if not np.isfinite(tallies[..., 0]).all():
        raise ValueError(
            "the payoff must be finite, but it was NaN or infinite on some path, or its sum "
            "overflowed. Look for a log, root or quotient outside its domain (rq.where guards "
            "one), a spot that a linear scheme took below 0, or parameters that overflow"
        )
    insight, paths = sampler.insight, n * len(tallies)
    means = tallies[..., 0] / n
    spreads = (tallies[..., 2].max(axis=0) - tallies[..., 1].min(axis=0)).tolist()
    summaries = [Summary(*fields) for fields in _core.summarize(tallies, n, confidence)]
    top_heavy = _core.is_top_heavy(tallies, n)
    has_error = sampler.is_random and len(tallies) > 1
    hidden = np.broadcast_to(insight.hidden(paths) if has_error else 0.0, len(previous)).tolist()
    columns = []
    for k, (value, stderr, half, tied) in enumerate(summaries[: len(previous)]):
        slack = insight.allowance(k, summaries)
        is_flat = math.isinf(half) or spreads[k] <= slack
        if tied and insight.ties_are_exact and not is_flat:
            half, tied = 3 * stderr + 1e-300, False
        if has_error and not tied and insight.may_step(k):
            half = max(half, _missed_chance(paths, confidence) * spreads[k])
        reach = _core.trusted_half_width(half, previous[k])
        reach = max(reach, reach / 4 + hidden[k]) + slack
        column = Column(value, stderr, value - reach, value + reach, means[:, k], half, slack, tied)
        if sampler.is_random and is_flat:
            column = _without_spread(column, k, insight, hidden[k], paths, confidence)
        elif has_error and top_heavy[k] and not _is_covered(column, spreads[k] / paths, hidden[k]):
            column = _allowing_for_misses(column, insight.support(k), paths, confidence)
            column = column._replace(top_heavy=True)
        columns.append(column)
    return columns


def _is_covered(column: Column, one_path: float, hidden: float) -> bool:
    """Whether the allowances exceed the effect of one path, and still leave the value a digit."""
    return one_path <= 4 * (column.floor + hidden) and hidden <= abs(column.value)


def _without_spread(
    column: Column, k: int, insight: Insight, hidden: float, paths: int, confidence: float
) -> Column:
    """All paths agree: the payoff is known, or was integrated exactly, or an event was missed."""
    value, slack = column.value, column.floor
    low, high = insight.support(k)
    if low == high:
        slack = slack if insight.is_difference(k) and low else 0.0
        return Column(low, 0.0, low - slack, low + slack, np.full_like(column.estimates, low), 0.0)
    if insight.is_flat(k, value, slack):
        reach = 2 * slack + hidden  # more points uncover what is hidden
        return Column(value, 0.0, value - reach, value + reach, column.estimates, hidden, 2 * slack)
    if math.isnan(column.stderr):
        return column
    column = column._replace(low=value - slack, high=value + slack, half_width=0.0)
    column = _allowing_for_misses(column, (low, high), paths, confidence)
    return column._replace(tied=True, blind=True)


def _missed_chance(paths: int, confidence: float) -> float:
    """The rule of three: an event that no path met is at most about this likely."""
    return min(1.0, -math.log1p(-confidence) / paths)


def _allowing_for_misses(
    column: Column, support: tuple[float, float], paths: int, confidence: float
) -> Column:
    below, above = (_missed_chance(paths, confidence) * (end - column.value) for end in support)
    return column._replace(low=column.low + min(below, 0), high=column.high + max(above, 0))


def _warn(
    columns: list[Column], missed: list[int], n: int, budget: Budget, insight: Insight
) -> None:
    def warn(places: list[int], message: str) -> None:
        check.warn(insight.subject(places) + message)

    paths = n * budget.replicates
    if blind := [k for k, column in enumerate(columns) if column.blind]:
        warn(
            blind,
            f"all {paths:,} paths gave the same value, {columns[blind[0]].value:g}, so the "
            "replicates tie and say nothing of the error: a rare event may have been missed. The "
            "interval allows for that. Use smoothing, importance sampling or more points",
        )
    if heavy := [
        k
        for k, column in enumerate(columns)
        if column.top_heavy and not (budget.has_tolerance and _meets(column, budget))
    ]:
        warn(
            heavy,
            f"a few of the {paths:,} paths carry the whole estimate, or all of its variation, so "
            "the replicates say little of the error: a rare event may have been missed. The "
            "interval allows for that. Use importance sampling or more points",
        )
    if missed:
        first = columns[missed[0]]
        reason = (
            "the replicates tie, which proves nothing"
            if first.tied
            else f"the half-width is {_reach(first):.3g}"
        )
        limit = "rounding error" if _is_final(first, budget) else budget.limit
        warn(missed, f"the tolerance was not met within {limit}: {reason}")
