"""From a finished run to its result."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from .. import _core
from .._frozen import fields_of
from .._methods.greeks import Stencil
from .._names import Names
from .._results.estimate import Estimate
from . import rates
from .driver import Driver
from .level_run import LevelRun, SharedChoices
from .result import Level

_ROUNDING = 1e-13  # of the normal distribution function, and of sums over hundreds of steps


def findings(
    driver: Driver,
    shared: SharedChoices,
    rules: Mapping[str, Stencil | list[Stencil]],
    refinement: int,
    names: Names | None,
) -> dict[str, Any]:
    """The fields of the result that the samples decide."""
    levels = driver.levels
    columns = iter(range(1, 1 + len(shared.stencils)))
    greeks = {
        name: _stacked([_estimate(driver, shared, next(columns)) for _ in rule], names)
        if isinstance(rule, list)
        else _estimate(driver, shared, next(columns))
        for name, rule in rules.items()
    }
    means = np.array([level.means[0] for level in levels])
    alpha = rates.weak_rate(means, driver.cautious_errors(), refinement)[0]
    return {
        **fields_of(_estimate(driver, shared, 0)),
        "greeks": greeks,
        "levels": map(_row, levels),
        "bias": driver.bias(),
        "alpha": rates.decay(means, refinement) if math.isnan(alpha) else alpha,
        "beta": rates.decay([level.variances[0] for level in levels], refinement),
        "gamma": -rates.decay([level.path_cost for level in levels], refinement),
        "n": levels[0].n,
        "paths": sum(level.paths for level in levels),
        "steps": round(levels[-1].steps),
        "converged": not driver.failures,
    }


def _row(level: LevelRun) -> Level:
    return Level(
        steps=int(level.steps) if level.steps.is_integer() else level.steps,
        paths=level.paths,
        mean=float(level.means[0]),
        stderr=float(level.errors[0]),
        variance=float(level.variances[0]),
        kurtosis=level.kurtosis,
        cost=level.cost,
        fine_mean=level.fine_mean,
        fine_variance=level.fine_variance,
    )


def _estimate(driver: Driver, shared: SharedChoices, column: int) -> Estimate:
    levels = driver.levels
    value, price = (math.fsum(level.means[k] for level in levels) for k in (column, 0))
    half_widths = np.array([level.half_widths[column] for level in levels])
    if column:
        stencil = shared.stencils[column - 1]
        own = column + len(shared.stencils)
        gap = math.fsum(level.means[own] for level in levels)
        noise = math.hypot(*(level.half_widths[own] for level in levels))
        slack = _core.truncation_error(gap, noise) + _ROUNDING * stencil.amplification.value[
            0
        ] * abs(price)
    else:  # a level on which no pair differed gets the rule of three
        chance = levels[0].paths * _core.missed_chance(levels[0].paths, shared.confidence)
        quantile = NormalDist().inv_cdf((1 + shared.confidence) / 2)
        floors = np.where(half_widths, quantile, chance) * driver.cautious_errors()
        half_widths = np.maximum(half_widths, floors)
        is_certain = not (half_widths.any() or levels[0].is_integrated)
        slack = 0.0 if is_certain else _ROUNDING * abs(price)
    reach = math.hypot(*half_widths) + driver.bias(column) + slack
    low, high = value - reach, value + reach
    if driver.is_blind:
        share = _core.missed_chance(levels[-1].paths, shared.confidence)
        ends = (-math.inf, math.inf) if column else levels[0].support
        low, high = (
            min(low, value + share * (ends[0] - value)),
            max(high, value + share * (ends[1] - value)),
        )
    return Estimate(
        value=value,
        stderr=math.hypot(*(level.errors[column] for level in levels)),
        interval=(low, high),
        confidence=shared.confidence,
        estimates=np.sum([level.estimates[:, column] for level in levels], axis=0),
    )


def _stacked(parts: Sequence[Estimate], names: Names | None) -> Estimate:
    """One estimate with an entry for each asset."""
    low, high = np.array([part.interval for part in parts]).T
    return Estimate(
        value=np.array([part.value for part in parts]),
        stderr=np.array([part.stderr for part in parts]),
        interval=(low, high),
        confidence=parts[0].confidence,
        estimates=np.array([part.estimates for part in parts]).T,
        labels=names,
    )
