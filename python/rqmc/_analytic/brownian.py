"""First passage and extremes of a Brownian motion with drift, by the method of images.

Each product of a huge exponential and a tiny normal tail is formed through erfcx, so that a
small variance neither overflows nor cancels.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .quadrature import gauss

# A corridor narrower than a quarter of the deviation is survived with a chance below 1e-34.
_NARROW = 4.0


class Motion(NamedTuple):
    """Starts at 0, and ends at time 1 with this mean and this positive variance."""

    drift: float
    variance: float

    def survival(self, lower: float, upper: float, low: float, high: float) -> float:
        """The chance of staying between `lower` and `upper`, and ending in (`low`, `high`)."""
        low, high = max(low, lower), min(high, upper)
        if low >= high or math.sqrt(self.variance) > _NARROW * (upper - lower):
            return 0.0
        shifts = self._shifts(upper - lower)
        mirrors = 2 * (upper if math.isfinite(upper) else lower) + shifts
        return max(self._mass(shifts, low, high) - self._mass(mirrors, low, high), 0.0)

    def exit_discount(self, lower: float, upper: float, rate: float) -> float:
        """E exp(-rate t) over the paths that first leave the corridor at a time t before 1."""
        width = upper - lower
        time = min(_NARROW * width / math.sqrt(self.variance), 1.0) ** 2
        return sum(
            Motion(side * self.drift * time, self.variance * time)._hit(level, width, rate * time)
            for side, level in ((1, upper), (-1, -lower))
            if math.isfinite(level)
        )

    def extreme_premium(self, level: float, sign: int) -> float:
        """What an option on exp(max) (`sign` 1) or exp(min) adds to one on the end.

        The strike is exp(`level`), out of the money. The closed form is a difference quotient of
        Mills's ratio over the carry; for a small carry, that is the mean of its derivative.
        """
        deviation, carry = math.sqrt(self.variance), self.drift + self.variance / 2
        centre, step = sign * (level - self.variance / 2) / deviation, sign * carry / deviation
        point = centre - step
        if abs(step) * max(1, -centre) > 0.5:
            ends = _density_times_mills(point, np.array([point, centre + step]))
            quotient = (ends[0] - ends[1]) / (2 * step)
        else:
            nodes, weights = gauss(12)
            t = centre + step * nodes
            density = math.exp(-point * point / 2) / math.sqrt(2 * math.pi)
            quotient = weights @ (density - t * _density_times_mills(point, t)) / 2
        return max(float(np.exp(carry) * deviation * quotient), 0.0)

    def _shifts(self, width: float) -> Array:
        if math.isinf(width):
            return np.zeros(1)
        count = int(5 * math.sqrt(self.variance) / width) + 2
        return 2 * width * np.arange(-count, count + 1.0)

    def _mass(self, images: Array, low: float, high: float) -> float:
        """The weighted mass in (`low`, `high`) of the motions that start at the images."""
        from scipy.special import erfcx

        def tail(x: float) -> Array:
            """The mass on the side of x that is away from the centre, negative if above x."""
            if math.isinf(x):
                return np.zeros_like(images)
            exponent = ((x - self.drift) ** 2 + images * (images - 2 * x)) / (2 * self.variance)
            size = erfcx(abs(x - centres) / math.sqrt(2 * self.variance)) * np.exp(-exponent) / 2
            return np.where(x > centres, -size, size)

        centres = images + self.drift
        inside = images[(low <= centres) & (centres < high)]
        whole = np.exp(self.drift * inside / self.variance).sum()
        return float(whole + (tail(high) - tail(low)).sum())

    def _hit(self, level: float, width: float, rate: float) -> float:
        """The part of `exit_discount` from the upper level. A negative rate may make `speed`
        imaginary, and the two tails conjugate."""
        from scipy.special import erfcx

        drift, variance = self
        images = level + self._shifts(width)
        far, scale = abs(images), math.sqrt(2 * variance)
        speed = np.sqrt(complex(drift**2 + 2 * rate * variance))
        exponent = ((level - drift) ** 2 + (far - level) * (far + level)) / (2 * variance) + rate
        passed = np.where(far < speed.real, -1, 1)
        tails = passed * erfcx(passed * (far - speed) / scale) + erfcx((far + speed) / scale)
        terms = np.exp(-exponent) * tails.real / 2
        lag = 2 * rate / (drift + speed.real) if drift > 0 else (speed.real - drift) / variance
        terms += np.where(
            passed < 0, np.exp(-lag * level - speed.real * (far - level) / variance), 0
        )
        return float(np.sign(images) @ terms)


def _density_times_mills(point: float, t: Array) -> Array:
    """phi(point) Phi(-t) / phi(t)."""
    from scipy.special import erfcx, ndtr

    right = math.exp(-point * point / 2) * erfcx(t / math.sqrt(2)) / 2
    return np.where(t > 0, right, np.exp((t - point) * (t + point) / 2) * ndtr(-t))
