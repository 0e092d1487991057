"""A distribution function from its characteristic function, by FFT.

Over a short step a Levy law is a sharp peak or an atom on wide tails, and no one grid resolves
both. Smooth windows then split the frequencies into bands. Each higher band matters only nearer
the peak, so it is added on a grid that is finer and shorter.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array

ComplexArray = NDArray[np.complex128]
Exponent = Callable[[ComplexArray], ComplexArray]

NEGLIGIBLE = -32.0  # the log of a characteristic function that no longer matters
_NODES_PER_TERM = 16
_WIDE_TERMS = 2**14  # on the whole support, when finer grids follow
_MAX_TERMS = 2**18
_HIGHEST = 8e9  # the frequency at which a normal of deviation 1e-9 becomes negligible
_ZOOM = 16
_REACH = 1024  # the nodes on each side of a peak that the next grid covers


class Distribution(NamedTuple):
    x: Array
    cdf: Array
    pdf: Array

    def part(self, first: int, stop: int) -> "Distribution":
        return Distribution(*(column[first:stop] for column in self))


class _Grid(NamedTuple):
    """`size` nodes from `low`, and the first `terms` frequencies of period `width`."""

    low: float
    width: float
    terms: int
    size: int

    @property
    def u(self) -> Array:
        return 2 * np.pi / self.width * np.arange(1.0, self.terms + 1)

    def series(self, log_cf: Exponent) -> ComplexArray:
        u = self.u
        return np.asarray(np.exp(log_cf(u.astype(complex)) - 1j * u * self.low).conj())

    def wave(self, series: ComplexArray) -> Array:
        return np.fft.irfft(np.concatenate([[0], series]), self.size) * (self.size / self.width)

    def law(self, series: ComplexArray, mass: float = 1.0) -> Distribution:
        share = np.arange(self.size) / self.size
        wave = self.wave(series / (1j * self.u))
        cdf = mass * share + (wave - wave[0])
        return Distribution(
            self.low + self.width * share, cdf, mass / self.width + self.wave(series)
        )


def invert(log_cf: Exponent, low: float, high: float, band: float) -> Distribution:
    """The law on [low, high], whose characteristic function is negligible beyond `band`."""
    terms = int(band * (high - low) / (2 * np.pi)) + 2
    law = _zoomed(log_cf, low, high, band) if terms > 2 * _WIDE_TERMS else None
    if law is None:
        kept = min(terms, _MAX_TERMS)
        size = min(max(2**14, 1 << (_NODES_PER_TERM * kept).bit_length()), 8 * _MAX_TERMS)
        grid = _Grid(low, high - low, kept, size)
        law = grid.law(grid.series(_blurred(log_cf, grid.u[-1]) if terms > kept else log_cf))
    return law._replace(cdf=np.maximum.accumulate(law.cdf))


def sketch(log_cf: Exponent, low: float, high: float, noise: float) -> Distribution | None:
    """A coarse, blurred picture of the law on 4096 nodes, or None if mass lies outside it.

    Such mass, as from a rare crash, wraps around and may look like the law's own. It shows in
    the characteristic function between the grid's frequencies.
    """
    grid = _Grid(low, high - low, 1024, 4096)
    blurred = _blurred(log_cf, grid.u[-1])
    law = grid.law(grid.series(blurred))
    between = grid.u[:1] * (np.sqrt(5) - 1) / 2 + 0j
    seen = np.mean(law.pdf * np.exp(1j * between * law.x)) * grid.width
    if abs(seen - np.exp(blurred(between)[0])) > 1e-11 + noise:
        return None
    return law._replace(cdf=np.maximum.accumulate(law.cdf))


def _blurred(log_cf: Exponent, band: float) -> Exponent:
    """Adds the narrowest normal that ends the series at `band` and keeps E exp(X)."""
    return lambda u: log_cf(u) + NEGLIGIBLE * (u * u + 1j * u) / band**2


def _window(share: Array) -> Array:
    """Falls from 1 at 0 to 0 at 1, so smoothly that its ringing ends within `_REACH` nodes."""
    from scipy.special import erfc

    return np.asarray(erfc(12 * share - 6) / 2)


def _zoomed(log_cf: Exponent, low: float, high: float, band: float) -> Distribution | None:
    """None if the law is rough in more than one place."""
    from scipy.interpolate import make_interp_spline

    if band > _HIGHEST:
        log_cf, band = _blurred(log_cf, _HIGHEST), _HIGHEST
    grid = _Grid(low, high - low, _WIDE_TERMS, _NODES_PER_TERM * _WIDE_TERMS)
    series, top = grid.series(log_cf), grid.u[-1]
    law = grid.law(series * _window(grid.u / top))
    before, after = [], []
    while top < 5 * band:
        peak = _only_peak(grid, series)
        if peak is None:
            return None
        before.append(law.part(0, peak - _REACH))
        after.append(law.part(peak + _REACH, grid.size))
        near = np.column_stack(law[1:])[peak - _REACH : peak + _REACH]
        size = 2 * _REACH * _ZOOM
        coarse = make_interp_spline(np.arange(2 * _REACH), near, k=9)(np.arange(size) / _ZOOM)
        width = 2 * _REACH * grid.width / grid.size
        grid = _Grid(law.x[peak - _REACH], width, size // _NODES_PER_TERM, size)
        series, previous, top = grid.series(log_cf), top, grid.u[-1]
        detail = grid.law(series * (_window(grid.u / top) - _window(grid.u / previous)), mass=0)
        law = Distribution(detail.x, detail.cdf + coarse[:, 0], detail.pdf + coarse[:, 1])
    return Distribution(*map(np.concatenate, zip(*before, law, *after[::-1], strict=True)))


def _only_peak(grid: _Grid, series: ComplexArray) -> int | None:
    """The node around which the grid's highest frequencies lie, if they lie around one."""
    u = grid.u
    highest = series * (_window(u / u[-1]) - _window(2 * u / u[-1]))
    rough = abs(grid.wave(highest / (1j * u)))
    peak = int(rough.argmax())
    noise = 1e-13 + 1e-16 * u[-1] * abs(grid.low)  # phases round as the frequency grows
    if rough[peak] <= noise:
        return grid.size // 2
    alone = np.all(abs(np.flatnonzero(rough > noise) - peak) < 3 * _REACH // 4)
    return peak if alone and _REACH <= peak < grid.size - _REACH else None
