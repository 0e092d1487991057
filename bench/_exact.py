"""Black-Scholes values from formulas and quadrature that share no code with the library."""

import math
from collections.abc import Sequence

import numpy as np
import rqmc as rq
from scipy.stats import norm


def _geometric_law(model: rq.BlackScholes, dates: Sequence[float]) -> tuple[float, float]:
    """The mean and deviation of the geometric average's logarithm."""
    mean = math.log(model.spot) + (model.rate - model.vol**2 / 2) * np.mean(dates)
    return mean, model.vol * math.sqrt(np.minimum.outer(dates, dates).mean())


def geometric_call(model: rq.BlackScholes, dates: Sequence[float], strike: float) -> float:
    mean, deviation = _geometric_law(model, dates)
    d = (mean - math.log(strike)) / deviation
    value = math.exp(mean + deviation**2 / 2) * norm.cdf(d + deviation) - strike * norm.cdf(d)
    return math.exp(-model.rate * dates[-1]) * value


def geometric_binary_greeks(
    model: rq.BlackScholes, dates: Sequence[float], strike: float
) -> dict[str, float]:
    mean, deviation = _geometric_law(model, dates)
    d, discount = (mean - math.log(strike)) / deviation, math.exp(-model.rate * dates[-1])
    slope = discount * norm.pdf(d) / deviation  # of the price in `mean`
    return {
        "delta": slope / model.spot,
        "gamma": -slope * (1 + d / deviation) / model.spot**2,
        "vega": -slope * (model.vol * np.mean(dates) + d * deviation / model.vol),
        "rho": slope * np.mean(dates) - dates[-1] * discount * norm.cdf(d),
    }


def _step(model: rq.BlackScholes, count: int):
    """The law of one of `count` equal log returns in a year."""
    return norm((model.rate - model.vol**2 / 2) / count, model.vol / math.sqrt(count))


def _gauss(low: float, high: float, points: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2


def arithmetic_asian(
    model: rq.BlackScholes, count: int, strike: float, points: int = 500
) -> dict[str, float]:
    """The call, its delta and the binary call on `count` equally spaced dates in a year.

    Carverhill and Clewlow's recursion: log(sum of spots / spot) is a return plus log(1 + exp(y)),
    where y is the same quantity for one date fewer.
    """
    step = _step(model, count)
    reach = 12 * model.vol
    y, weights = _gauss(-12 * step.std(), math.log(count) + reach, points)
    mass = weights * step.pdf(y)
    kernel = weights[:, None] * step.pdf(y[:, None] - np.logaddexp(0, y))
    for _ in range(count - 2):
        mass = kernel @ mass
    # The last return is integrated in closed form.
    centre = np.logaddexp(0, y) + step.mean() + math.log(model.spot / count)
    d = (centre - math.log(strike)) / step.std()
    mass *= math.exp(-model.rate)
    binary = mass @ norm.cdf(d)
    asset = mass @ (np.exp(centre + step.var() / 2) * norm.cdf(d + step.std()))
    return {"call": asset - strike * binary, "delta": asset / model.spot, "binary": binary}


def down_and_out_call(
    model: rq.BlackScholes, count: int, strike: float, barrier: float, points: int = 500
) -> float:
    """On `count` equally spaced dates in a year, with the strike above the barrier."""
    step, top = _step(model, count), math.log(model.spot) + 12 * model.vol
    x, weights = _gauss(math.log(barrier), top, points)
    mass = weights * step.pdf(x - math.log(model.spot))
    kernel = weights[:, None] * step.pdf(x[:, None] - x)
    for _ in range(count - 2):
        mass = kernel @ mass
    d = (x + step.mean() - math.log(strike)) / step.std()
    call = np.exp(x + step.mean() + step.var() / 2) * norm.cdf(d + step.std())
    return math.exp(-model.rate) * mass @ (call - strike * norm.cdf(d))
