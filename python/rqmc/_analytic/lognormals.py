"""Sums and extremes of jointly lognormal amounts that two normals, or one, drive."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from .._checks import Array
from .exchange import black
from .market import NoFormula
from .quadrature import integral

_REACH = 10.0  # in standard deviations
_GRADING = np.outer([-1, 1], 0.25 ** np.arange(24)).ravel()


def sum_option(
    means: Array, covariance: Array, strike: float, sign: int, *, digital: bool = False
) -> float:
    """A call (`sign` 1) or put on a sum with these signed means and this covariance of logs."""
    random = (np.diag(covariance) > 0) & (means != 0)
    strike -= means[~random].sum()
    means, covariance = means[random], covariance[np.ix_(random, random)]
    if not random.any():
        return float((strike < 0) == (sign > 0)) if digital else max(-sign * strike, 0.0)
    if not digital and (np.all(means > 0) if strike <= 0 else np.all(means < 0)):
        return max(sign * float(means.sum() - strike), 0.0)
    loadings = covariance[0] / math.sqrt(covariance[0, 0])
    if np.allclose(np.outer(loadings, loadings), covariance, rtol=2e-15, atol=0):
        return _one_factor(np.append(means, -strike), np.append(loadings, 0), sign, digital)
    if len(means) > 2:
        raise NoFormula(f"a sum of {len(means)} lognormal terms needs more than one integral")
    side = 1 if means[1] > 0 else -1
    if strike == 0 and means[0] * means[1] < 0 and not digital:
        spread = covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1]
        return float(black(abs(means[1]), abs(means[0]), max(spread, 0), sign * side))

    def given_first(first: Array, second: Array, unit: Array, variance: float) -> Array:
        rest = side * (strike * unit - first)
        if not digital:
            return black(side * second, rest, variance, sign * side)
        chance = black(side * second, rest, variance, sign * side, "second") / rest
        return unit * np.where(rest > 0, chance, sign * side > 0)

    size = 1.0 if digital else abs(means).sum() + abs(strike)
    kinks = [(1, 1, -strike), (1, 0, -strike)]
    return _condition(given_first, means, covariance, kinks, size)


def extreme_option(
    means: Array, covariance: Array, strike: float, sign: int, *, highest: bool
) -> float:
    """A call or put on the higher or the lower of two amounts."""

    def given_first(first: Array, second: Array, unit: Array, variance: float) -> Array:
        level = strike * unit
        gain = np.maximum(sign * (first - level), 0)
        beyond = black(second, np.where(gain > 0, first, level), variance, sign)
        if highest == (sign > 0):
            return np.asarray(gain + beyond)
        return black(second, level, variance, sign) - beyond

    kinks = [(1, 0, -strike), (0, 1, -strike), (1, -1, 0.0)]
    size = means.sum() if sign > 0 else strike
    return _condition(given_first, means, covariance, kinks, size) if size else 0.0


def _condition(
    value: Callable[[Array, Array, Array, float], Array],
    means: Array,
    covariance: Array,
    kinks: list[tuple[int, int, float]],
    size: float,
) -> float:
    """Integrates over the normal that drives the first amount.

    `value` gets the first amount, the second's conditional mean and 1, each times the density,
    and the second's remaining variance. It may turn sharply where a combination of the three, in
    `kinks`, is 0; panels shrink towards those points.
    """
    deviation = math.sqrt(covariance[0, 0])
    loadings = np.array([deviation, covariance[0, 1] / deviation if deviation else 0.0, 0.0])
    variance = covariance[1, 1] - loadings[1] ** 2
    variance = variance if variance > 1e-15 * covariance[1, 1] else 0.0
    amounts = np.append(means, 1.0)
    low, high = loadings.min() - _REACH, loadings.max() + _REACH
    roots = [root for kink in kinks for root in _roots(amounts * kink, loadings, low, high)]
    edges = np.concatenate([np.linspace(low, high, 17), np.add.outer(roots, _GRADING).ravel()])

    def integrand(z: Array) -> Array:
        first, second, unit = (
            amount * np.exp(-((z - loading) ** 2) / 2) / math.sqrt(2 * math.pi)
            for amount, loading in zip(amounts, loadings, strict=True)
        )
        return value(first, second, unit, variance) / size

    return max(float(size) * integral(integrand, np.unique(edges.clip(low, high))), 0.0)


def _one_factor(means: Array, loadings: Array, sign: int, digital: bool) -> float:
    """The option is in the money on intervals of the one normal, between the sum's roots."""
    from scipy.special import ndtr

    low, high = loadings.min() - _REACH, loadings.max() + _REACH
    total = 0.0
    for left, right in itertools.pairwise([low, *_roots(means, loadings, low, high), high]):
        if (_scaled_sum((left + right) / 2, means, loadings) > 0) == (sign > 0):
            chances = ndtr(right - loadings) - ndtr(left - loadings)
            total += float(chances[-1] if digital else sign * means @ chances)
    return max(total, 0.0)


def _scaled_sum(z: float, means: Array, loadings: Array) -> float:
    exponents = loadings * (z - loadings / 2)
    return float(means @ np.exp(exponents - exponents.max()))


def _roots(means: Array, loadings: Array, low: float, high: float) -> list[float]:
    """Where the sum of mean exp(loading z - loading^2 / 2) changes sign, in order.

    Divided by one term it is monotone between the roots of its derivative, a shorter such sum.
    """
    from scipy.optimize import brentq

    means, loadings = means[means != 0], loadings[means != 0]
    if np.all(means > 0) or np.all(means < 0):
        return []
    if not np.isfinite(means).all():
        raise OverflowError
    slopes = means / abs(means).max() * (loadings - loadings[-1])
    turns = [low, *_roots(slopes, loadings, low, high), high]
    return [
        float(brentq(_scaled_sum, left, right, args=(means, loadings), xtol=1e-15, maxiter=500))
        for left, right in itertools.pairwise(turns)
        if (_scaled_sum(left, means, loadings) > 0) != (_scaled_sum(right, means, loadings) > 0)
    ]
