"""Quantile tables from a characteristic function.

`fourier_law` gives the distribution function F on a fine grid. Knots are chosen among its nodes
until a cubic in z follows x = F^-1(Phi(z)), as in Hoermann and Leydold (2003). `docs/models.md`
states the accuracy.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .fourier_law import NEGLIGIBLE, Distribution, Exponent, invert, sketch
from .fourier_law import ComplexArray as ComplexArray

_TAIL = 1e-12  # the probability beyond each end of a table
_PIECE_ERROR = 1e-13  # a piece's probability times its error in x
_PIECE_WIDTH = 0.05  # in z; it keeps the tails accurate, though they weigh nothing
_FREQUENCIES = np.geomspace(1e-4, 1e10, 1400)


class Quantiles(NamedTuple):
    table: Array  # the z of the knots, then their x, then their slopes
    lost_forward: float  # the part of E exp(X) that lies beyond the table


def quantiles(log_cf: Exponent) -> Quantiles:
    """The table of an X with E exp(iuX) = exp(log_cf(u)) and E exp(X) = 1."""
    probe = log_cf(_FREQUENCIES.astype(complex))
    if probe.real[_FREQUENCIES < 1e4].min() > -1e-13:
        return Quantiles(np.array([-1.0, 1, 0, 0, 0, 0]), 0.0)
    noise = 10 * _rounding(log_cf)
    low, high = _support(log_cf, probe, noise)
    band = 1.05 * _FREQUENCIES[probe.real > NEGLIGIBLE].max(initial=1e-4)
    law = invert(log_cf, low, high, band)
    tail = max(_TAIL, 2 * noise)
    law = law.part(*np.searchsorted(law.cdf, [tail, 1 - tail]))
    return Quantiles(_spline(law), abs(1 - _forward(law)))


def _rounding(log_cf: Exponent) -> float:
    """The noise in a formula that cancels. An eighth difference leaves only that, 113 times."""
    values = log_cf((1 + 1e-5 * np.arange(128)).astype(complex))
    return float(np.std(np.diff(values, 8))) / 113


def _forward(law: Distribution) -> float:
    """E exp(X) over the table, to the fourth order in the spacing."""
    gaps = np.diff(law.x)
    mass = np.diff(law.cdf) * (1 + gaps**2 / 24) + np.diff(law.pdf) * gaps**2 / 12
    return float(np.sum(mass * np.exp(np.minimum(law.x[1:] - gaps / 2, 700))))


def _support(log_cf: Exponent, probe: ComplexArray, noise: float) -> tuple[float, float]:
    """Widens a coarse, blurred picture until it shows both tails end."""
    k = int(np.argmax(probe.real < -1e-8)) if probe.real.min() < -1e-8 else int(probe.real.argmin())
    deviation = np.sqrt(-2 * probe.real[k]) / _FREQUENCIES[k]
    mean = probe.imag[0] / _FREQUENCIES[0]
    reach = max(4.0, 12 * deviation)
    tail = max(_TAIL / 50, noise)
    while reach < 2000:
        law = sketch(log_cf, mean - reach, mean + reach, noise)
        if law is not None:
            first, last = np.searchsorted(law.cdf, [tail, 1 - tail])
            if first > 256 and last < 4096 - 256:
                return law.x[first - 1], law.x[last]
        reach *= 2
    raise ValueError(
        "the Levy increment must have tails that end, for its distribution to be inverted; "
        "more than 1e-13 of its probability lies beyond log returns of ±1000"
    )


def _spline(law: Distribution) -> Array:
    from scipy.special import ndtri

    def node(index: NDArray[np.intp]) -> tuple[Array, Array, Array]:
        z = ndtri(law.cdf[index])
        slope = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / np.maximum(law.pdf[index], 1e-200)
        return z, law.x[index], slope

    knots = np.unique(np.linspace(0, len(law.x) - 1, 129).astype(np.intp))
    while True:
        left, right = knots[:-1], knots[1:]
        weight = (law.cdf[right] - law.cdf[left]) * np.exp(np.clip(law.x[right], 0, 50))
        ends = node(left), node(right)
        error = np.max(
            [_miss(*ends, node(left + (right - left) * k // 4)) for k in (1, 2, 3)], axis=0
        )
        wide = ends[1][0] - ends[0][0] > _PIECE_WIDTH
        coarse = ((error * weight > _PIECE_ERROR) | wide) & (right - left > 1)
        if not coarse.any():
            break
        knots = np.union1d(knots, (left + right)[coarse] // 2)
    z, x, slope = node(knots)
    # Both ends of a gap in the law share a z. Parting them keeps probability out of the gap.
    ramp = 1e-14 * np.arange(len(z))
    z = np.maximum.accumulate(z - ramp) + ramp
    return np.concatenate([z, x, slope])


def _miss(left: tuple[Array, ...], right: tuple[Array, ...], inner: tuple[Array, ...]) -> Array:
    """How far the cubic of `QuantileSpline` between two nodes passes from a third."""
    width = np.maximum(right[0] - left[0], 1e-200)
    rise = right[1] - left[1]
    first, last = (np.minimum(end[2] * width, 3 * rise) for end in (left, right))
    t = (inner[0] - left[0]) / width
    cubic = t * (first + t * (3 * rise - 2 * first - last + t * (first + last - 2 * rise)))
    return np.asarray(abs(left[1] + cubic - inner[1]))
