"""Fits Heston's parameters to a surface, by least squares in implied volatility."""

import math

import numpy as np

from .._checks import Array
from .._surfaces import black
from .._surfaces.surface import Surface
from .abilities import SquareRootVariance
from .fitted import Forwards
from .inversion import ComplexArray
from .riccati import riccati

_BOUNDS = ([1e-6, 1e-3, 1e-6, 1e-3, -0.999], [3.9, 50, 3.9, 9.9, 0.999])
_STARTS = ((1.5, 0.7), (6.0, 2.0))  # of kappa and xi
_MOST_PANELS = 256
_LEAST_VALUE = 1e-12  # of the forward: what the integral resolves
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def fit_heston(surface: Surface, forwards: Forwards) -> tuple[SquareRootVariance, Array]:
    """The parameters, and their implied volatilities at the quotes."""
    from scipy.optimize import least_squares

    has_quotes = ~np.isnan(surface.vols)
    rows, _ = np.nonzero(has_quotes)
    moneyness = np.divide.outer(surface.strikes, forwards(surface.expiries)).T[has_quotes]
    quotes, roots = surface.vols[has_quotes], np.sqrt(surface.expiries)[rows]
    each = [(surface.expiries[row], moneyness[rows == row]) for row in np.unique(rows)]

    def vols(parameters: Array) -> Array:
        model = SquareRootVariance(*parameters)
        values = np.concatenate([_time_values(model, *own) for own in each])
        values = np.clip(values, _LEAST_VALUE, np.minimum(moneyness, 1) * (1 - 1e-9))
        return black.implied_deviations(moneyness, values) / roots

    # A quote that is worth next to nothing says nothing of the model.
    counts = black.time_value(moneyness, quotes * roots) > 100 * _LEAST_VALUE
    v0, theta = (np.clip(np.median(quotes[rows == row]) ** 2, 1e-4, 3) for row in rows[[0, -1]])

    def misses(parameters: Array) -> Array:
        return np.asarray(counts * (vols(parameters) - quotes))

    fits = (
        least_squares(
            misses,
            [v0, kappa, theta, xi, -0.5],
            bounds=_BOUNDS,
            x_scale=[v0, kappa, theta, xi, 0.5],
            diff_step=[1e-5] * 5,
            ftol=1e-7,
            gtol=1e-12,
            max_nfev=80,
        )
        for kappa, xi in _STARTS
    )
    best = min(fits, key=lambda fit: fit.cost).x
    implied = np.full(has_quotes.shape, np.nan)
    implied[has_quotes] = vols(best)
    return SquareRootVariance(*best.tolist()), implied


def _time_values(model: SquareRootVariance, time: float, strikes: Array) -> Array:
    """Lewis's integral, for all the strikes of an expiry on one set of nodes."""

    def log_moments(u: Array) -> ComplexArray:
        power = 0.5 + 1j * u
        with np.errstate(all="ignore"):
            area, slope = riccati(model, power, np.zeros_like(power), time)
        return model.kappa * model.theta * area + model.v0 * slope

    ladder = 0.25 * 2 ** (np.arange(48) / 2)
    heights = log_moments(ladder)
    last = max(1, int(np.sum(heights.real - np.log(ladder) > math.log(_LEAST_VALUE))))
    ladder = np.append(0, ladder[: last + 1])
    turns = abs(np.log(strikes)).max() * np.diff(ladder) + abs(
        np.diff(heights[: last + 1], prepend=0)
    )
    panels = np.append(0, np.cumsum(np.ceil(turns / max(8, turns.sum() / _MOST_PANELS))))
    edges = np.interp(np.arange(panels[-1] + 1), panels, ladder)
    half = np.diff(edges)[:, None] / 2
    u = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    terms = np.exp(log_moments(u)) * (half * _WEIGHTS).ravel() / (u * u + 0.25)
    phases = np.outer(np.log(strikes), u)
    smaller = np.sqrt(strikes) / np.pi * (np.cos(phases) @ terms.real + np.sin(phases) @ terms.imag)
    return np.asarray(np.minimum(strikes, 1) - smaller)
