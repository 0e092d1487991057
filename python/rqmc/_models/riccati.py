"""The equation for the moments of the log spot under Heston's model."""

import numpy as np

from .abilities import SquareRootVariance
from .inversion import ComplexArray


def riccati(
    model: SquareRootVariance, a: ComplexArray, start: ComplexArray, h: float
) -> tuple[ComplexArray, ComplexArray]:
    """The integral and the end of B' = xi^2 B^2 / 2 - b B + q over a time h.

    No form here divides by xi, kappa or the discriminant where that may vanish.
    """
    kappa, xi, rho = model.kappa, model.xi, model.rho
    b, q = kappa - rho * xi * a, a * (a - 1) / 2
    d = np.sqrt(kappa**2 + xi * a * (xi - 2 * kappa * rho - (1 - rho) * (1 + rho) * xi * a))
    root = np.where(abs(b + d) > abs(b - d), 2 * q / (b + d), (b - d) / max(xi**2, 1e-300))
    span = np.where(d == 0, h, -np.expm1(-d * h) / d)
    pull = xi**2 * (start - root) / 2
    x = pull * span
    log = _log_one_minus(x)
    # 1 - x is proportional to 1 - g exp(-d t), which may circle 0 until |g exp(-d t)| = 1.
    circles = (abs(pull) > abs(pull - d)) & (abs(d.imag) * h > 1)
    if circles.any():
        p, e = pull[circles], d[circles]
        t = np.minimum(np.log(abs(p / (p - e))) / e.real, h)
        midway = 1 + p * np.expm1(-e * t) / e
        angle = np.angle(midway * np.exp(1j * e.imag * t)) - e.imag * t
        angle += np.angle((1 - x[circles]) / midway)
        log[circles] += 2j * np.pi * np.round((angle - log[circles].imag) / (2 * np.pi))
    area = root * h + (start - root) * span * np.where(abs(x) < 1e-100, 1, -log / x)
    speed = (xi**2 * start / 2 - b) * start + q
    rests = speed == 0
    return np.where(rests, start * h, area), np.where(rests, start, start + speed * span / (1 - x))


def _log_one_minus(x: ComplexArray) -> ComplexArray:
    """NumPy's complex log1p loses the digits of a small argument."""
    small = np.log1p(x.real * (x.real - 2) + x.imag**2) / 2
    modulus = np.where(abs(x) < 0.5, small, np.log(abs(1 - x)))
    return np.asarray(modulus + 1j * np.arctan2(-x.imag, 1 - x.real))
