"""Fits a local volatility to a surface, one expiry after another.

Between two expiries the volatility is constant in time, and linear between the later one's strikes.
Dupire's forward equation gives its call prices, on enough steps that it is the diffusion which is
simulated, and least squares with a penalty on curvature gives its values (after Andreasen and Huge,
2011). Whatever the quotes are, the result has no arbitrage.

Strikes and prices are in units of the spot as it would grow without cash dividends.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._surfaces import black
from .._surfaces.surface import Surface
from .fitted import Forwards

_NODES = 401
_MOST_KNOTS = 48
_LOWEST, _HIGHEST = 0.1, 5.0  # of the local volatility, beside the implied ones
_ROUGHNESS = 5e-6
_STEEPNESS = 2.5e-5
_PULL = 1e-6  # towards the first guess, for a knot that no quote decides
_FULL = 2.3  # standard deviations, within which a quote counts in full
_SHORT = 0.25  # years; an earlier expiry may be steeper, as it is priced on shorter steps
_STAGE = 1 - math.sqrt(0.5)
_LEAST_VALUE = 1e-14


def fit_local_vol(surface: Surface, forwards: Forwards) -> tuple[Array, Array, Array]:
    """The expiries that have quotes, the local volatilities up to each at the surface's strikes,
    and the implied volatilities that those give at the quotes."""
    has_quotes = ~np.isnan(surface.vols)
    expiries, strikes = (
        np.compress(has_quotes.any(axis=1), surface.expiries),
        np.array(surface.strikes),
    )
    grid = _Grid(surface, forwards)
    calls, start = np.maximum(1 - grid.nodes, 0), 0.0
    rows, implied = [], np.full(has_quotes.shape, np.nan)
    for row, expiry in zip(np.flatnonzero(has_quotes.any(axis=1)), expiries.tolist(), strict=True):
        own = has_quotes[row]
        fit = _Slice(grid, forwards, calls, (start, expiry), strikes[own], surface.vols[row, own])
        vols = fit.solve()
        calls, start = fit.marched(vols)[0], expiry
        rows.append(np.interp(strikes, fit.knots, vols))
        implied[row, own] = fit.implied(calls)
    return expiries, np.array(rows), implied


_Reading = tuple[NDArray[np.intp], Array]


class _Grid:
    """Strikes that crowd about the forward, as closely as the first expiry needs."""

    def __init__(self, surface: Surface, forwards: Forwards) -> None:
        deviations = surface.vols * np.sqrt(surface.expiries)[:, None]
        logs = np.log(np.divide.outer(surface.strikes, forwards.grown(surface.expiries))).T
        widest = np.nanmax(deviations)
        reach = np.nanmax(abs(logs) + 0 * deviations) + 4.5 * widest + widest**2 / 2
        scale = np.nanmin(deviations)
        self.nodes = np.exp(scale * np.sinh(np.arcsinh(reach / scale) * np.linspace(-1, 1, _NODES)))
        before, after = np.diff(self.nodes)[:-1], np.diff(self.nodes)[1:]
        # Half the strike squared times the second difference. It is 0 at both ends.
        self.down, self.up = (
            np.pad(self.nodes[1:-1] ** 2 / (gap * (before + after)), 1) for gap in (before, after)
        )

    def reading(self, strikes: Array) -> _Reading:
        """The nodes and weights of cubic interpolation at each strike."""
        at = np.clip(strikes, self.nodes[0], self.nodes[-1])
        places = np.clip(np.searchsorted(self.nodes, at) - 2, 0, _NODES - 4)[:, None] + np.arange(4)
        near = self.nodes[places]
        gaps = near[:, :, None] - near[:, None, :] + np.eye(4)
        factors = np.where(np.eye(4), 1, (at[:, None] - near)[:, None, :] / gaps)
        return places, factors.prod(axis=2)


def _read(reading: _Reading, table: Array) -> Array:
    return np.asarray(np.einsum("ik,ik...->i...", reading[1], table[reading[0]]))


class _Step(NamedTuple):
    length: float
    basis: Array  # from the knots' volatilities to the nodes'
    shift: _Reading | None  # for a dividend at its end


class _Slice:
    def __init__(
        self,
        grid: _Grid,
        forwards: Forwards,
        calls: Array,
        span: tuple[float, float],
        strikes: Array,
        quotes: Array,
    ) -> None:
        self._grid, self._start, self._span, self._quotes = grid, calls, span, quotes
        chosen = np.linspace(0, len(strikes) - 1, min(len(strikes), _MOST_KNOTS))
        self.knots = strikes[chosen.round().astype(int)]
        self._steps = list(self._plan(forwards))
        self._root = math.sqrt(span[1])
        grown, forward = forwards.grown(span[1:])[0], forwards(span[1:])[0]
        self._strikes, self._moneyness, self._unit = (
            strikes / grown,
            strikes / forward,
            grown / forward,
        )
        self._reading = grid.reading(self._strikes)
        self._target, slopes = black.log_value_and_slope(self._moneyness, quotes * self._root)
        # Beyond about one delta a quote counts less, and one that is worth nothing not at all.
        distance = np.log(self._moneyness) / (quotes * self._root)
        self._weights = np.exp(-np.maximum(distance**2 - _FULL**2, 0) / 4) / (slopes * self._root)
        self._guess = self._first_guess(strikes)

    def _plan(self, forwards: Forwards) -> Iterator[_Step]:
        """Steps that are even in the root of the time, and end at each ex-date."""
        first, last = np.sqrt(self._span)
        even = np.linspace(first, last, 6 + math.ceil(14 * (1 - first / last))) ** 2
        dates, shares = forwards.drops()
        start, end = np.multiply(self._span, 1 + 1e-12)
        is_inside = (dates > start) & (dates <= end)
        drops = dict(
            zip(
                np.minimum(dates[is_inside], self._span[1]).tolist(), shares[is_inside], strict=True
            )
        )
        times = np.unique([*self._span, *even[1:-1], *drops])
        nodes, units = self._grid.nodes, np.eye(len(self.knots))
        middles = forwards.grown(tuple((times[:-1] + np.diff(times) / 2).tolist()))
        for length, time, grown in zip(np.diff(times), times[1:].tolist(), middles, strict=True):
            place = np.interp(nodes * grown, self.knots, np.arange(len(units)))
            basis = np.maximum(1 - abs(place[:, None] - np.arange(len(units))), 0)
            yield _Step(
                length, basis, self._grid.reading(nodes + drops[time]) if time in drops else None
            )

    def _first_guess(self, strikes: Array) -> Array:
        """The forward implied volatility at each knot."""
        start, end = self._span
        before = self._deviations(self._start) ** 2 if start else 0
        variances = np.maximum(
            (self._quotes**2 * end - before) / (end - start), self._quotes**2 / 4
        )
        vols = np.sqrt(np.minimum(variances, 9 * self._quotes**2))
        return np.asarray(np.interp(self.knots, strikes, vols))

    def marched(self, vols: Array, *, with_slopes: bool = False) -> tuple[Array, Array]:
        """The calls at the end, and their derivatives in the logs of `vols`.

        A step is Lawson and Swayne's: two implicit stages, of the second order and well damped.
        """
        from scipy.linalg.lapack import dgttrf, dgttrs

        calls, slopes = self._start, np.zeros((_NODES, len(vols) * with_slopes), order="F")
        for length, basis, shift in self._steps:
            local = basis @ vols
            down, up = (
                _STAGE * length * local**2 * side for side in (self._grid.down, self._grid.up)
            )
            *factors, _ = dgttrf(-down[1:], 1 + down + up, -up[:-1])
            first = dgttrs(*factors, calls)[0]
            second = dgttrs(*factors, first)[0]
            if with_slopes:
                sway = np.asfortranarray(basis * (2 * vols) / local[:, None])
                early = dgttrs(*factors, slopes + sway * (first - calls)[:, None])[0]
                late = dgttrs(*factors, early + sway * (second - first)[:, None])[0]
                slopes = late + math.sqrt(2) * (late - early)
            calls = second + math.sqrt(2) * (second - first)
            if shift:
                calls, slopes = _read(shift, calls), _read(shift, slopes)
        return calls, slopes

    def _time_values(self, calls: Array) -> Array:
        """For a forward of 1. The lowest node's call tells the model's own forward."""
        puts = (calls[0] + self._grid.nodes[0] - self._strikes) * (self._moneyness < 1)
        return np.asarray(
            np.maximum(self._unit * (_read(self._reading, calls) - puts), _LEAST_VALUE)
        )

    def _deviations(self, calls: Array) -> Array:
        values = np.minimum(self._time_values(calls), np.minimum(self._moneyness, 1) * (1 - 1e-9))
        return black.implied_deviations(self._moneyness, values)

    def implied(self, calls: Array) -> Array:
        """A quote that is worth too little to resolve, under the model too, counts as met."""
        values = np.maximum(self._time_values(calls), np.exp(self._target))
        return np.where(values > _LEAST_VALUE, self._deviations(calls) / self._root, self._quotes)

    def solve(self) -> Array:
        from scipy.optimize import least_squares

        bends, steepness = self._penalties()
        anchor = np.log(self._guess)

        def misses(logs: Array) -> Array:
            values = self._time_values(self.marched(vols := np.exp(logs))[0])
            own = self._weights * (np.log(values) - self._target)
            return np.concatenate(
                [own, bends @ logs, (steepness @ vols) ** 2, _PULL * (logs - anchor)]
            )

        def jacobian(logs: Array) -> Array:
            calls, slopes = self.marched(vols := np.exp(logs), with_slopes=True)
            own = _read(self._reading, slopes) - np.outer(self._moneyness < 1, slopes[0])
            scales = self._weights * self._unit / self._time_values(calls)
            steep = 2 * (steepness @ vols)[:, None] * steepness * vols
            return np.vstack([scales[:, None] * own, bends, steep, _PULL * np.eye(len(logs))])

        bounds = np.log([_LOWEST * self._quotes.min(), _HIGHEST * self._quotes.max()])
        found = least_squares(
            misses, anchor, jacobian, tuple(bounds), ftol=1e-3, xtol=1e-4, gtol=1e-12, max_nfev=30
        )
        return np.asarray(np.exp(found.x))

    def _penalties(self) -> tuple[Array, Array]:
        """Two matrices, weighted so that they mean the same at any spacing of the strikes.

        The first gives the curvature of the log volatility, over strikes in standard deviations.
        The second gives the volatility's slope in the log spot. A simulation's step bias grows as
        the square of that, so a quote with arbitrage is missed before it makes a cliff.
        """
        steps = np.diff(np.log(self.knots))[:, None]
        gaps = steps / (np.median(self._quotes) * self._root)
        rises = np.diff(np.eye(len(self.knots)), axis=0)
        bends = np.diff(rises / gaps, axis=0) / np.sqrt((gaps[1:] + gaps[:-1]) / 2)
        density = len(self._quotes) / max(gaps.sum(), 1)
        return (
            _ROUGHNESS * math.sqrt(density) * bends,
            math.sqrt(_STEEPNESS * min(self._span[1] / _SHORT, 1))
            * (density * gaps) ** 0.25
            * rises
            / steps,
        )
