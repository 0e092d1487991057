"""log E exp(sum of a_k x_k), for the log returns x_k, less the carry, of successive periods.

The exposure a_k is second_k + z (first_k - second_k). Its real part stays in [0, 1], where
every model that makes the spot a martingale has the moment.
"""

from collections.abc import Callable

import numpy as np

from .._models.abilities import SquareRootVariance
from .._models.inversion import ComplexArray
from .._models.riccati import riccati
from .legs import Periods

_CHUNK = 2**16


def levy(
    exponent: Callable[[ComplexArray, float], ComplexArray], spans: Periods, z: ComplexArray
) -> ComplexArray:
    total = np.zeros_like(z)
    rows = max(_CHUNK // z.size, 1)
    for carry_rate in np.unique(spans.carry_rates):
        alike = np.flatnonzero(spans.carry_rates == carry_rate)
        for chunk in np.split(alike, range(rows, len(alike), rows)):
            first, second = spans.first[chunk, None], spans.second[chunk, None]
            u = -1j * (second + z * (first - second))
            exponents = exponent(u.ravel(), float(carry_rate)).reshape(u.shape)
            total += spans.lengths[chunk] @ exponents
    return total


def heston(model: SquareRootVariance, spans: Periods, z: ComplexArray) -> ComplexArray:
    """The moment is exp(A + B v); each period, from the last, continues the Riccati equation."""
    area, slope = np.zeros_like(z), np.zeros_like(z)
    for k in reversed(range(len(spans.lengths))):
        exposure = spans.second[k] + z * (spans.first[k] - spans.second[k])
        gain, slope = riccati(model, exposure, slope, spans.lengths[k])
        area += gain
    return model.kappa * model.theta * area + model.v0 * slope
