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


class Outcome(NamedTuple):
    columns: list[Column]
    n: int
    converged: list[bool]


class Sampler(NamedTuple):
    """`tally(start, count)` tallies each replicate over those points.

    `support(k)` bounds output k over all paths; it is asked only when the paths do not vary.
    `allowance(k)` is an error that sampling does not show, such as rounding.
    """

    tally: Callable[[int, int], Array]
    support: Callable[[int], tuple[float, float]] = lambda k: (-math.inf, math.inf)
    allowance: Callable[[int], float] = lambda k: 0.0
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
    _warn([columns[k] for k in targets], [met[k] for k in targets], n, budget)
    return Outcome(columns, n, met)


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
            "the payoff must be finite, but it was NaN or infinite on some path. Look for a log, "
            "root or quotient outside its domain (rq.where guards one), a spot that a linear "
            "scheme took below 0, or parameters that overflow"
        )
    columns = []
    means = tallies[..., 0] / n
    lowest, highest = tallies[..., 1].min(axis=0), tallies[..., 2].max(axis=0)
    for k, (value, stderr, half, tied) in enumerate(_core.summarize(tallies, n, confidence)):
        slack = sampler.allowance(k)
        if sampler.is_random and (math.isinf(half) or lowest[k] == highest[k]):
            low, high = sampler.support(k)
            if low == high:
                exact = np.full(len(tallies), low)
                columns.append(Column(low, 0.0, low - slack, low + slack, exact, 0.0))
                continue
            if tied:
                # The rule of three: an event that no path met is at most about this likely.
                chance = min(1.0, -math.log1p(-confidence) / (n * len(tallies)))
                ends = [value + chance * (end - value) for end in (low, high)]
                low, high = min(ends[0], value) - slack, max(ends[1], value) + slack
                columns.append(Column(value, stderr, low, high, means[:, k], 0.0, True, True))
                continue
        reach = _core.trusted_half_width(half, previous[k]) + slack
        columns.append(Column(value, stderr, value - reach, value + reach, means[:, k], half, tied))
    return columns


def _warn(columns: list[Column], met: list[bool], n: int, budget: Budget) -> None:
    blind = [column for column in columns if column.blind]
    if blind:
        check.warn(
            f"all {n * budget.replicates:,} paths gave the same value, {blind[0].value:g}, so the "
            "replicates tie and say nothing of the error: a rare event may have been missed. The "
            "interval allows for that. Use smoothing, importance sampling or more points"
        )
    missed = [column for column, ok in zip(columns, met, strict=True) if not ok]
    if missed:
        half = (missed[0].high - missed[0].low) / 2
        reason = (
            "the replicates tie, which proves nothing"
            if missed[0].tied
            else f"the half-width is {half:.3g}"
        )
        limit = "rounding error" if _is_final(missed[0]) else f"max_paths = {budget.max_paths:,}"
        check.warn(f"the tolerance was not met within {limit}: {reason}")


def estimate(columns: Column | Sequence[Column], confidence: float) -> Estimate:
    """A sequence of columns gives an estimate of arrays."""
    fields: Sequence[Any] = (
        columns
        if isinstance(columns, Column)
        else [np.array(f).T for f in zip(*columns, strict=True)]
    )
    value, stderr, low, high, estimates = fields[:5]
    return Estimate(
        value=value, stderr=stderr, interval=(low, high), confidence=confidence, estimates=estimates
    )
