"""Quantile tables from a characteristic function.

An FFT gives the distribution function F on a fine grid. Knots are chosen among its nodes until a
cubic in z follows x = F^-1(Phi(z)), as in Hoermann and Leydold (2003). `docs/models.md` states
the accuracy.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._checks import Array

ComplexArray = NDArray[np.complex128]
Exponent = Callable[[ComplexArray], ComplexArray]

_NEGLIGIBLE = -32.0  # the log of a characteristic function that no longer matters
_TAIL = 1e-12  # the probability beyond each end of a table
_PIECE_ERROR = 1e-13  # a piece's probability times its error in x
_MAX_TERMS = 2**18
_FREQUENCIES = np.geomspace(1e-4, 1e10, 1400)


class Quantiles(NamedTuple):
    spline: _core.QuantileSpline
    lost_forward: float  # the part of E exp(X) that lies beyond the table


class _Law(NamedTuple):
    x: Array
    cdf: Array
    pdf: Array


def quantiles(log_cf: Exponent) -> Quantiles:
    """The table of an X with E exp(iuX) = exp(log_cf(u)) and E exp(X) = 1."""
    probe = log_cf(_FREQUENCIES.astype(complex))
    if probe.real[_FREQUENCIES < 1e4].min() > -1e-13:
        return Quantiles(_core.QuantileSpline([-1.0, 1.0], [0.0, 0.0], [0.0, 0.0]), 0.0)
    low, high = _support(log_cf, probe)
    band = 1.05 * _FREQUENCIES[probe.real > _NEGLIGIBLE].max(initial=1e-4)
    terms = int(band * (high - low) / (2 * np.pi)) + 2
    kept = min(terms, _MAX_TERMS)
    size = min(max(2**14, 1 << (16 * kept).bit_length()), 8 * _MAX_TERMS)
    law = _invert(log_cf, low, high, kept, size, blur=terms > kept)
    first, last = np.searchsorted(law.cdf, [_TAIL, 1 - _TAIL])
    law = _Law(*(column[first:last] for column in law))
    forward = np.sum(law.pdf * np.exp(np.minimum(law.x, 700))) * (high - low) / size
    return Quantiles(_spline(law), abs(1 - float(forward)))


def _invert(
    log_cf: Exponent, low: float, high: float, terms: int, size: int, *, blur: bool
) -> _Law:
    """The law on `size` nodes, from its Fourier series on [low, high].

    With `blur`, X gains a normal that is just wide enough to end the series and that keeps
    E exp(X). That also takes care of atoms.
    """
    width = high - low
    u = 2 * np.pi / width * np.arange(1, terms + 1)
    variance = -2 * _NEGLIGIBLE / u[-1] ** 2 if blur else 0.0
    series = np.exp(
        log_cf(u.astype(complex)) - variance * (u * u + 1j * u) / 2 - 1j * u * low
    ).conj()
    pdf = np.fft.irfft(np.concatenate([[1], series]), size) * (size / width)
    wave = np.fft.irfft(np.concatenate([[0], series / (1j * u)]), size) * (size / width)
    share = np.arange(size) / size
    return _Law(low + width * share, np.maximum.accumulate(share + (wave - wave[0])), pdf)


def _support(log_cf: Exponent, probe: ComplexArray) -> tuple[float, float]:
    """Widens a coarse, blurred picture until it shows both tails end."""
    k = int(np.argmax(probe.real < -1e-8)) if probe.real.min() < -1e-8 else int(probe.real.argmin())
    deviation = np.sqrt(-2 * probe.real[k]) / _FREQUENCIES[k]
    mean = probe.imag[0] / _FREQUENCIES[0]
    reach = max(4.0, 12 * deviation)
    while reach < 2000:
        law = _invert(log_cf, mean - reach, mean + reach, 1024, 4096, blur=True)
        first, last = np.searchsorted(law.cdf, [_TAIL / 50, 1 - _TAIL / 50])
        if first > 256 and last < 4096 - 256:
            return law.x[first - 1], law.x[last]
        reach *= 2
    raise ValueError(
        "the Levy increment must have tails that end, for its distribution to be inverted; "
        "more than 1e-13 of its probability lies beyond log returns of ±1000"
    )


def _spline(law: _Law) -> _core.QuantileSpline:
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
        coarse = (error * weight > _PIECE_ERROR) & (right - left > 1)
        if not coarse.any():
            break
        knots = np.union1d(knots, (left + right)[coarse] // 2)
    z, x, slope = node(knots)
    rising = np.concatenate([[True], np.diff(np.maximum.accumulate(z)) > 0])
    return _core.QuantileSpline(z[rising].tolist(), x[rising].tolist(), slope[rising].tolist())


def _miss(left: tuple[Array, ...], right: tuple[Array, ...], inner: tuple[Array, ...]) -> Array:
    """How far the cubic of `QuantileSpline` between two nodes passes from a third."""
    width = np.maximum(right[0] - left[0], 1e-200)
    rise = right[1] - left[1]
    first, last = (np.minimum(end[2] * width, 3 * rise) for end in (left, right))
    t = (inner[0] - left[0]) / width
    cubic = t * (first + t * (3 * rise - 2 * first - last + t * (first + last - 2 * rise)))
    return np.asarray(abs(left[1] + cubic - inner[1]))
