"""How the levels decay, and the bias that this implies beyond the last."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array

_FITTED_LEVELS = 4
_LEVELS_READ = 3  # one alone may happen to be small, where the corrections change sign
_MISFIT = 0.05  # the relative error of a power law, however exact the means
_SLOWEST = 0.15  # corrections that do not fall leave a bias of about ten times the last


class Tail(NamedTuple):
    """The bias is about `factors[k]` times the correction of `levels[k]`, for each k."""

    levels: range
    factors: Array

    def bias(self, means: Array) -> float:
        return float(max(self.factors * abs(means[self.levels.start :]), default=0.0))


def decay(values: Sequence[float] | Array, refinement: int) -> float:
    """The power of the step at which values fall, from the finest levels after level 0."""
    sizes = np.abs(values)
    levels = np.flatnonzero(sizes[1:])[-_FITTED_LEVELS - 1 :] + 1
    return _fit(levels, sizes[levels], np.ones(len(levels)), refinement)[0]


def weak_rate(means: Array, errors: Array, refinement: int) -> tuple[float, float]:
    """alpha and its standard error, from the finest means that stand clear of their noise."""
    levels = np.flatnonzero(abs(means[1:]) > 3 * errors[1:])[-_FITTED_LEVELS:] + 1
    sizes = abs(means[levels])
    return _fit(levels, sizes, np.hypot(errors[levels] / sizes, _MISFIT), refinement)


def tail(means: Array, errors: Array, refinement: int, order: float) -> Tail:
    """Assumes the scheme's `order`, unless the means show a slower fall."""
    alpha, error = weak_rate(means, errors, refinement)
    ratio = refinement ** (order if math.isnan(alpha) else min(max(alpha + error, _SLOWEST), order))
    levels = range(max(1, len(means) - _LEVELS_READ), len(means))
    return Tail(levels, ratio ** (np.array(levels) - (len(means) - 1.0)) / (ratio - 1))


def _fit(levels: np.ndarray, sizes: Array, noise: Array, refinement: int) -> tuple[float, float]:
    if len(levels) < 2:
        return math.nan, math.nan
    weights = noise**-2
    x = (levels - np.average(levels, weights=weights)) * math.log(refinement)
    information = weights @ x**2
    return float(-(weights * x) @ np.log(sizes) / information), float(information**-0.5)
