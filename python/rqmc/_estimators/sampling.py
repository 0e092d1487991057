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


class Column(NamedTuple):
    """One output of a run."""

    value: float
    stderr: float
    low: float
    high: float
    estimates: Array
    half_width: float  # before the stopping rule's distrust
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

    def support(self, k: int) -> tuple[float, float]:
        """Bounds on output k over all paths. It is asked only when sampling says little."""
        return -math.inf, math.inf

    def allowance(self, k: int, values: Sequence[float], spread: float) -> float:
        """An error that sampling does not show, given all estimates and output k's range."""
        return 0.0

    def undersampled(self, k: int, paths: int) -> float:
        """The error from events that are known to be too rare for this many paths."""
        return 0.0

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
    previous = [math.inf if budget.has_tolerance else 0.0] * tallies.shape[1]
    targets = range(tallies.shape[1]) if targets is None else targets
    while True:
        columns = _columns(sampler, tallies, n, budget.confidence, previous)
        met = [not budget.has_tolerance or _meets(column, budget) for column in columns]
        if n >= budget.last_n or all(met[k] or _is_final(columns[k]) for k in targets):
            break
        previous = [column.half_width for column in columns]
        tallies = merged(tallies, sampler.tally(n, n))
        n *= 2
    _warn(columns, [columns[k] for k in targets if not met[k]], n, budget)
    return Outcome(columns, n, met, budget.confidence)


def _meets(column: Column, budget: Budget) -> bool:
    return not column.tied and (column.high - column.low) / 2 <= budget.tolerance(column.value)


def _is_final(column: Column) -> bool:
    """Whether more points would change nothing."""
    return column.half_width == 0 and not column.tied


def _columns(
    sampler: Sampler, tallies: Array, n: int, confidence: float, previous: list[float]
) -> list[Column]:
    if not np.isfinite(tallies[..., 0]).all():
        raise ValueError(
            "the payoff must be finite, but it was NaN or infinite on some path, or its sum "
            "overflowed. Look for a log, root or quotient outside its domain (rq.where guards "
            "one), a spot that a linear scheme took below 0, or parameters that overflow"
        )
    means = tallies[..., 0] / n
    spreads = (tallies[..., 2].max(axis=0) - tallies[..., 1].min(axis=0)).tolist()
    summaries = _core.summarize(tallies, n, confidence)
    values = [summary[0] for summary in summaries]
    top_heavy = _core.is_top_heavy(tallies, n)
    columns = []
    for k, (value, stderr, half, tied) in enumerate(summaries):
        slack = sampler.insight.allowance(k, values, spreads[k])
        reach = _core.trusted_half_width(half, previous[k]) + slack
        reach += sampler.insight.undersampled(k, n * len(tallies))
        column = Column(value, stderr, value - reach, value + reach, means[:, k], half, tied)
        if sampler.is_random and (math.isinf(half) or spreads[k] <= slack):
            column = _without_spread(
                column, k, sampler.insight, slack, n * len(tallies), confidence
            )
        elif sampler.is_random and top_heavy[k] and not math.isnan(stderr):
            column = _allowing_for_misses(
                column, sampler.insight.support(k), n * len(tallies), confidence
            )._replace(top_heavy=True)
        columns.append(column)
    return columns


def _without_spread(
    column: Column, k: int, insight: Insight, slack: float, paths: int, confidence: float
) -> Column:
    """All paths agree: the payoff is known, or was integrated exactly, or an event was missed."""
    value = column.value
    low, high = insight.support(k)
    if low == high:
        slack = slack if insight.is_difference(k) and low else 0.0
        return Column(low, 0.0, low - slack, low + slack, np.full_like(column.estimates, low), 0.0)
    if insight.is_flat(k, value, slack):
        return Column(value, 0.0, value - 2 * slack, value + 2 * slack, column.estimates, 0.0)
    if math.isnan(column.stderr):
        return column
    column = column._replace(low=value - slack, high=value + slack, half_width=0.0)
    column = _allowing_for_misses(column, (low, high), paths, confidence)
    return column._replace(tied=True, blind=True)


def _allowing_for_misses(
    column: Column, support: tuple[float, float], paths: int, confidence: float
) -> Column:
    """The rule of three: an event that no path met is at most about this likely."""
    chance = min(1.0, -math.log1p(-confidence) / paths)
    below, above = (chance * (end - column.value) for end in support)
    return column._replace(low=column.low + min(below, 0), high=column.high + max(above, 0))


def _warn(columns: list[Column], missed: list[Column], n: int, budget: Budget) -> None:
    blind = [column for column in columns if column.blind]
    if blind:
        check.warn(
            f"all {n * budget.replicates:,} paths gave the same value, {blind[0].value:g}, so the "
            "replicates tie and say nothing of the error: a rare event may have been missed. The "
            "interval allows for that. Use smoothing, importance sampling or more points"
        )
    elif any(c.top_heavy and not (budget.has_tolerance and _meets(c, budget)) for c in columns):
        check.warn(
            f"a few of the {n * budget.replicates:,} paths carry the whole estimate, so the "
            "replicates say little of the error: a rare event may have been missed. The interval "
            "allows for that. Use importance sampling or more points"
        )
    if missed:
        half = (missed[0].high - missed[0].low) / 2
        reason = (
            "the replicates tie, which proves nothing"
            if missed[0].tied
            else f"the half-width is {half:.3g}"
        )
        limit = "rounding error" if _is_final(missed[0]) else budget.limit
        check.warn(f"the tolerance was not met within {limit}: {reason}")
