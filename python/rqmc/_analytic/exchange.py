"""The right to exchange one leg for another, to which most one-asset formulas reduce."""

import functools
import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array
from .._models.abilities import Law, NormalJumps
from .._models.inversion import ComplexArray
from . import market, transforms
from .legs import Leg, Periods, periods, spot_at
from .market import NoFormula
from .quadrature import oscillatory_integral

# What is paid in the money: the distance between the legs, or one of them.
Pays = Literal["difference", "first", "second"]

_EDGE = 0.5 ** np.arange(1, 11)
_CONTOURS = np.concatenate([_EDGE, 1 - _EDGE[1:]])
_MAX_MEAN_JUMPS = 300


def black(
    first: ArrayLike, second: ArrayLike, variance: ArrayLike, sign: int, pays: Pays = "difference"
) -> Array:
    """Black's and Margrabe's formula, from the legs' means and the variance of their log ratio.

    `sign` is 1 for a call, in the money if first > second, and -1 for a put, if not. The second
    leg may be a negative constant.
    """
    from scipy.special import ndtr

    a, b, deviation = np.asarray(first), np.asarray(second), np.sqrt(variance)
    uncertain = (deviation > 0) & (a > 0) & (b > 0)
    d = np.where(uncertain, np.log(a / b) / deviation, np.where(a > b, np.inf, -np.inf))
    received, given = a * ndtr(sign * (d + deviation / 2)), b * ndtr(sign * (d - deviation / 2))
    if pays == "difference":
        return np.asarray(np.maximum(sign * (received - given), 0))
    return np.asarray(received if pays == "first" else given)


def vanilla(model: Law, time: float, strike: float, sign: int, pays: Pays = "difference") -> float:
    return exchange(model, spot_at(model, time), Leg(strike), sign, pays)


def probability(model: Law, first: Leg, second: Leg, sign: int) -> float:
    """The chance of first > second for `sign` 1, and of the opposite for -1."""
    if second.scale <= 0:
        return float(sign > 0)
    if second.end > 0:
        first, second = first.over(second), Leg(1.0)
    return exchange(model, first, second, sign, "second") / second.scale


def exchange(model: Law, first: Leg, second: Leg, sign: int, pays: Pays = "difference") -> float:
    """The undiscounted value; `sign` and `pays` are as in `black`."""
    spans = periods(model, first, second)
    if model.vols:
        return _lognormal(model, spans, first.scale, second.scale, sign, pays)
    exposures = np.stack([spans.first, spans.second])
    a, b = [first.scale, second.scale] * np.exp(exposures @ (spans.lengths * spans.carry_rates))
    if np.isin(exposures, (0, 1)).all() and (b <= 0 or (spans.first == spans.second).all()):
        return float(black(a, b, 0.0, sign, pays))
    if model.normal_jumps and not spans.second.any():
        value = _poisson_mixture(model.normal_jumps, spans, a, b, sign, pays)
        if value is not None:
            return value

    def invert(spans: Periods) -> float:
        return _invert(_transform(model, spans), a, b, sign, pays)

    if not (first.window or second.window):
        return invert(spans)
    if model.variance:
        raise NoFormula("a continuous average makes the Riccati equation's coefficients vary")
    coarse, fine = (invert(periods(model, first, second, order, 24)) for order in (10, 16))
    if abs(fine - coarse) > 1e-12 * max(a, b):
        raise NoFormula("the integral of its exponent over time did not converge")
    return fine


def _lognormal(model: Law, spans: Periods, a: float, b: float, sign: int, pays: Pays) -> float:
    vols = market.level(model.vols[0], spans.edges)
    variances = spans.lengths * np.repeat(vols**2, len(spans.lengths) // max(len(vols), 1))
    means = [
        scale * np.exp(w @ (spans.lengths * spans.carry_rates + (w - 1) * variances / 2))
        for scale, w in ((a, spans.first), (b, spans.second))
    ]
    return float(
        black(means[0], means[1], (spans.first - spans.second) ** 2 @ variances, sign, pays)
    )


def _poisson_mixture(
    model: NormalJumps, spans: Periods, a: float, b: float, sign: int, pays: Pays
) -> float | None:
    """Merton's series, which is right at atoms too. It needs every jump to have one power."""
    from scipy.special import gammaln

    power = spans.first.max(initial=0.0)
    time = spans.lengths[spans.first == power].sum()
    count = model.jump_rate * time
    growth = power * model.jump_mean + (power * model.jump_vol) ** 2 / 2
    most = count * max(np.exp(growth), 1)
    if not np.isin(spans.first, (0, power)).all() or not 0 < most <= _MAX_MEAN_JUMPS:
        return None
    n = np.arange(int(most + 10 * math.sqrt(most)) + 30)
    log_chance = n * math.log(count) - count - gammaln(n + 1)
    drift = (power - 1) * time * model.vol**2 / 2
    drift -= count * math.expm1(model.jump_mean + model.jump_vol**2 / 2)
    first = a * np.exp(log_chance + n * growth + power * drift)
    variance = power**2 * (time * model.vol**2 + n * model.jump_vol**2)
    return float(black(first, b * np.exp(log_chance), variance, sign, pays).sum())


def _transform(model: Law, spans: Periods) -> Callable[[ComplexArray], ComplexArray]:
    if model.variance:
        return functools.partial(transforms.heston, model.variance, spans)
    if model.exponent:
        return functools.partial(transforms.levy, model.exponent, spans)
    raise NoFormula("the spot has no known law under a local volatility that is not constant")


def _invert(
    transform: Callable[[ComplexArray], ComplexArray], a: float, b: float, sign: int, pays: Pays
) -> float:
    """Lewis's integral of M(z) = E first^z second^(1 - z), up a line with 0 < Re z < 1.

    Over z (1 - z) it gives E min(first, second); over z, the second leg where it is the smaller;
    over 1 - z, the first. The line is where the integrand is least, so that a far strike
    does not magnify rounding. `a` and `b` are the legs' factors that `transform` leaves out.
    """
    logs = transform(np.concatenate([[1, 0], _CONTOURS]).astype(complex)).real
    means = a * np.exp(logs[0]), b * np.exp(logs[1])
    if min(means) <= 0:
        return float(black(*means, 0.0, sign, pays))
    moneyness = math.log(a) - math.log(b)
    heights = logs[2:] + _CONTOURS * moneyness
    best = np.argmin(heights - np.log(_CONTOURS * (1 - _CONTOURS)))
    line = _CONTOURS[best]

    def log_integrand(u: Array) -> ComplexArray:
        z = line + 1j * u
        poles = z * (1 - z) if pays == "difference" else 1 - z if pays == "first" else z
        log_moment = transform(z.ravel()).reshape(z.shape) - logs[2 + best] + 1j * u * moneyness
        return np.asarray(log_moment - np.log(poles))

    area = oscillatory_integral(
        log_integrand, width=min(line, 1 - line), phase_scale=1 + abs(moneyness)
    )
    smaller = float(np.clip(area / np.pi * np.exp(heights[best] + math.log(b)), 0, min(means)))
    if pays == "difference":
        return float(means[sign < 0] - smaller)
    if pays == "first":
        return float(means[0] - smaller) if sign > 0 else smaller
    return smaller if sign > 0 else float(means[1] - smaller)
