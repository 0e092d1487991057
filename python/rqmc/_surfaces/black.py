"""Black's formula and its inverse, for options out of the money on a forward of 1."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array

_MOST_DEVIATION = 40.0


def time_value(strikes: ArrayLike, deviations: ArrayLike) -> Array:
    """That of the call above the forward, and of the put below it."""
    return np.asarray(np.exp(log_value_and_slope(strikes, deviations)[0]))


def log_value_and_slope(strikes: ArrayLike, deviations: ArrayLike) -> tuple[Array, Array]:
    """The log of the time value, which never underflows, and its derivative in the deviation."""
    from scipy.special import erfcx, ndtr

    log_strike, deviation = np.log(strikes), np.asarray(deviations)
    with np.errstate(all="ignore"):
        near = abs(log_strike) / deviation - deviation / 2
        far = near + deviation
        log_density = np.minimum(log_strike, 0) - near**2 / 2
        ratio = (erfcx(near / np.sqrt(2)) - erfcx(far / np.sqrt(2))) / 2
        direct = np.exp(np.minimum(log_strike, 0)) * ndtr(-near)
        direct -= np.exp(np.maximum(log_strike, 0)) * ndtr(-far)
        log_value = np.where(near > -1, log_density + np.log(ratio), np.log(direct))
        return log_value, np.exp(log_density - log_value) / np.sqrt(2 * np.pi)


def implied_deviations(strikes: ArrayLike, time_values: ArrayLike) -> Array:
    """The volatility times the root of the time: 0 for no value, and NaN for none that gives it.

    The log of the value is concave in the deviation, so Newton's method rises to the root from
    below. A step from above is kept from going too far down.
    """
    strike, value = np.broadcast_arrays(np.asarray(strikes, float), np.asarray(time_values, float))
    is_inside = (value > 0) & (value < np.minimum(strike, 1))
    strike, target = strike[is_inside], np.log(value[is_inside])
    least = np.exp(target) * np.sqrt(2 * np.pi / strike)
    deviation = np.maximum(least, abs(np.log(strike)) / np.sqrt(1 - 2 * target))
    for _ in range(200):
        log_value, slope = log_value_and_slope(strike, deviation)
        step = np.nan_to_num((target - log_value) / slope)
        deviation = np.clip(deviation + step, deviation / 4, _MOST_DEVIATION)
        if (abs(step) <= 1e-12 * deviation).all():
            break
    found = np.where(value == 0, 0.0, np.nan)
    found[is_inside] = deviation
    return found
