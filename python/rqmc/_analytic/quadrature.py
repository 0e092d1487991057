"""Adaptive quadrature on many panels at once. It converges or refuses."""

import functools
from collections.abc import Callable

import numpy as np

from .._checks import Array
from .._models.inversion import ComplexArray
from .market import NoFormula

_ORDER = 24
_MAX_PANELS = 4000
_PANEL_ERROR = 1e-14  # for an integral of order 1
_TOTAL_ERROR = 1e-12
_ROUNDING = 2e-15
_MAX_FREQUENCY = 2.0**72

Rule = Callable[[Array, Array], tuple[Array, Array]]


@functools.cache
def gauss(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [-1, 1]."""
    return np.polynomial.legendre.leggauss(order)


@functools.cache
def _to_legendre() -> Array:
    """Takes values at the nodes, as rows, to the coefficients of Legendre polynomials."""
    values = np.polynomial.legendre.legvander(gauss(_ORDER)[0], _ORDER - 1)
    return np.asarray(np.linalg.inv(values).T, dtype=np.float64)


def _bisect(rule: Rule, edges: Array) -> float:
    """Halves panels until `rule(middles, half_widths)`, a value and an error, is content."""
    middle, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    total, budget = 0.0, _MAX_PANELS + len(edges)
    while True:
        values, errors = rule(middle, half)
        coarse = ~(errors <= _PANEL_ERROR)
        budget -= len(middle)
        if not coarse.any() or 2 * coarse.sum() > budget:
            if not errors[coarse].sum() <= _TOTAL_ERROR:
                raise NoFormula(f"its integral did not converge in {_MAX_PANELS} panels")
            return total + float(values.sum())
        total += float(values[~coarse].sum())
        middle, half = middle[coarse], half[coarse] / 2
        middle, half = np.concatenate([middle - half, middle + half]), np.tile(half, 2)


def integral(f: Callable[[Array], Array], edges: Array) -> float:
    """The integral of an `f` that is smooth between the edges, and integrates to about 1."""

    def rule(middle: Array, half: Array) -> tuple[Array, Array]:
        series = f(middle[:, None] + half[:, None] * gauss(_ORDER)[0]) @ _to_legendre()
        return 2 * half * series[:, 0], half * abs(series[:, -2:]).sum(axis=1)

    return _bisect(rule, edges)


def oscillatory_integral(
    log_f: Callable[[Array], ComplexArray], *, width: float, phase_scale: float
) -> float:
    """The real part of the integral of exp(log_f(u)) over u > 0, by Filon's idea.

    Each panel takes out its mean frequency, fits a polynomial to the rest, and integrates their
    product exactly, so that panels double in length however slowly the integrand decays.
    `width` is the scale of the integrand near 0, and `phase_scale` times u the size of the terms
    whose rounding blurs the phase.
    """
    from scipy.special import spherical_jn

    nodes, degrees = gauss(_ORDER)[0], np.arange(_ORDER)
    turns = 2 * np.array([1, 1j, -1, -1j])[degrees % 4]

    def rule(middle: Array, half: Array) -> tuple[Array, Array]:
        u = middle[:, None] + half[:, None] * nodes
        logs = log_f(u)
        phase = (logs[:, -1:].imag - logs[:, :1].imag) / (nodes[-1] - nodes[0])
        series = np.exp(logs - 1j * phase * nodes) @ _to_legendre()
        moments = turns * np.sign(phase) ** degrees * spherical_jn(degrees, abs(phase))
        heights = np.maximum(logs.real, -1000)
        peak = heights.max(axis=1)
        noise = _ROUNDING * (abs(logs[:, -1].imag) + phase_scale * u[:, -1]) * np.exp(peak)
        errors = np.maximum(abs(series[:, -2:]).sum(axis=1) - noise, 0)
        # Jumps of nearly one size make a modulus that dies and revives, perhaps between nodes.
        roughness = abs(heights @ _to_legendre()[:, _ORDER // 2 :]).sum(axis=1)
        errors += np.where(roughness > 1, np.exp(np.minimum(peak + 2 * roughness, 0)), 0)
        return half * (series * moments).sum(axis=1).real, half * errors

    total, edges = 0.0, np.concatenate([[0.0], width * 2.0 ** np.arange(14)])
    while edges[0] < _MAX_FREQUENCY:
        total += _bisect(rule, edges)
        u = edges[-1] * (3 + nodes) / 4
        logs = log_f(u)
        turned = abs(logs[-1].imag - logs[0].imag)
        if np.exp(logs.real.max()) * u[-1] <= _PANEL_ERROR * max(turned, 1):
            return total
        edges = edges[-1] * 2.0 ** np.arange(9)
    raise NoFormula("its Fourier integral did not converge; the strike may lie on an atom")
