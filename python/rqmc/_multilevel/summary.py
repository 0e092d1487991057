"""From a finished run to its result."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from .._methods.greeks import Stencil, truncation_error
from .._results.estimate import Estimate
from . import rates
from .driver import Driver
from .result import Level
from .samples import Samples, Sampling

_ROUNDING = 1e-13  # of the normal distribution function, and of sums over hundreds of steps


def findings(
    driver: Driver,
    sampling: Sampling,
    rules: Mapping[str, Stencil | list[Stencil]],
    refinement: int,
) -> dict[str, Any]:
    """The fields of the result that the samples decide."""
    levels = driver.levels
    columns = iter(range(1, 1 + len(sampling.stencils)))
    greeks = {
        name: _stacked([_estimate(driver, sampling, next(columns)) for _ in rule])
        if isinstance(rule, list)
        else _estimate(driver, sampling, next(columns))
        for name, rule in rules.items()
    }
    means = np.array([level.means[0] for level in levels])
    alpha = rates.weak_rate(means, driver.doubts(), refinement)[0]
    return {
        **_estimate(driver, sampling, 0)._fields(),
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


def _row(level: Samples) -> Level:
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


def _estimate(driver: Driver, sampling: Sampling, column: int) -> Estimate:
    levels = driver.levels
    value, price = (math.fsum(level.means[k] for level in levels) for k in (column, 0))
    half_widths = np.array([level.half_widths[column] for level in levels])
    if column:
        stencil = sampling.stencils[column - 1]
        own = column + len(sampling.stencils)
        gap = math.fsum(level.means[own] for level in levels)
        noise = math.hypot(*(level.half_widths[own] for level in levels))
        slack = truncation_error(gap, noise) + _ROUNDING * stencil.amplification * abs(price)
    else:  # a level on which no pair differed gets the rule of three
        chance = -math.log1p(-sampling.confidence)
        quantile = NormalDist().inv_cdf((1 + sampling.confidence) / 2)
        floors = np.where(half_widths, quantile, chance) * driver.doubts()
        half_widths = np.maximum(half_widths, floors)
        is_certain = not (half_widths.any() or levels[0].is_integrated)
        slack = 0.0 if is_certain else _ROUNDING * abs(price)
    reach = math.hypot(*half_widths) + driver.bias(column) + slack
    low, high = value - reach, value + reach
    if driver.is_blind:
        share = min(1.0, -math.log1p(-sampling.confidence) / levels[-1].paths)
        ends = (-math.inf, math.inf) if column else levels[0].support
        low, high = (
            min(low, value + share * (ends[0] - value)),
            max(high, value + share * (ends[1] - value)),
        )
    return Estimate(
        value=value,
        stderr=math.hypot(*(level.errors[column] for level in levels)),
        interval=(low, high),
        confidence=sampling.confidence,
        estimates=np.sum([level.estimates[:, column] for level in levels], axis=0),
    )


def _stacked(parts: Sequence[Estimate]) -> Estimate:
    """One estimate with an entry for each asset."""
    low, high = np.array([part.interval for part in parts]).T
    return Estimate(
        value=np.array([part.value for part in parts]),
        stderr=np.array([part.stderr for part in parts]),
        interval=(low, high),
        confidence=parts[0].confidence,
        estimates=np.array([part.estimates for part in parts]).T,
    )
