"""Heston's stochastic volatility."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _checks as check
from .. import _core, _limits, _percent
from .._checks import Array, Floats
from .._graph import algebra
from .._graph.node import Node
from .base import DEFAULT_STEP, SingleAssetModel
from .curve import Term

_SCHEMES = ("qe", "log_euler", "milstein")
# Just below 2 the variance is infinite, but only through paths too rare to move a price.
_NEEDED_MOMENT = 1.75


class Heston(SingleAssetModel):
    """dv = kappa (theta - v) dt + xi sqrt(v) dW, from `v0`, with correlation `rho` to the spot.

    `scheme` is "qe" (Andersen's, with the martingale correction), "log_euler" (He and Wang's) or
    "milstein" (without Levy areas). The last two use max(v, 0) on the right-hand side.
    """

    v0: float
    kappa: float
    theta: float
    xi: float
    rho: float
    scheme: str

    def __init__(
        self,
        *,
        spot: float,
        v0: float,
        kappa: float,
        theta: float,
        xi: float,
        rho: float,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        scheme: str = "qe",
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set(
            v0=check.scale("v0", v0),
            kappa=check.scale("kappa", kappa),
            theta=check.scale("theta", theta),
            xi=check.scale("xi", xi),
            rho=check.between("rho", rho, -1, 1),
            scheme=check.choice("scheme", scheme, _SCHEMES),
        )
        self._doubt(_percent.VARIANCE, "v0", "theta")
        self._doubt(_percent.VOL_OF_VOL, "xi")

    @property
    def _factor_variances(self) -> Floats:
        return (1.0, 1.0)

    @property
    def _is_scale_free(self) -> bool:
        return True

    @property
    def _has_normal_steps(self) -> bool:
        return self.scheme != "milstein" and abs(self._effective_rho) < 1

    @property
    def _may_stall(self) -> bool:
        return True

    @property
    def _effective_rho(self) -> float:
        """QE puts all of the spot's noise in factor 0 when the variance has none."""
        return 0.0 if self.scheme == "qe" and self.xi <= 1e-60 else self.rho

    @property
    def _linear_factors(self) -> int:
        return int(self._has_normal_steps)

    @property
    def _slopes_need_variance(self) -> bool:
        return True

    def _slopes(
        self, times: Floats, direction: Array | list[Node], variances: Sequence[Node]
    ) -> list[Node]:
        own = algebra.multiply(math.sqrt(1 - self._effective_rho**2), algebra.sqrt(variances[0]))
        moves = algebra.multiply(own, direction[0])
        return [algebra.concatenate([algebra.ZERO, algebra.scan("sum", moves)])]

    def _typical_vols(self, horizon: float) -> Floats:
        decay = max(self.kappa * horizon, 1e-12)
        return (
            math.sqrt(max(0, self.theta - (self.v0 - self.theta) * math.expm1(-decay) / decay)),
        )

    def _is_smooth_in(self, parameter: str) -> bool:
        """QE switches between two laws, and the others take the root of a variance near 0."""
        return parameter in ("spot", "rate", "dividend")

    @property
    def _loadings(self) -> Array:
        return np.array([[math.sqrt(1 - self.rho**2), self.rho]])

    def _longest_step(self, horizon: float) -> float:
        """A longer step overshoots `theta`, or leaves the spot with few finite moments."""
        return min(super()._longest_step(horizon), 1 / max(self.kappa, 4 * self.xi, 1e-9))

    def _resolving_step(self, horizon: float) -> float:
        """QE's trapezoid misstates the correlated variance by the order of (kappa h)^2, and the
        other schemes overshoot `theta`."""
        if not self.kappa or (self.scheme == "qe" and not self._effective_rho):
            return math.inf
        most = _limits.DIMENSIONS / 16 / horizon
        if horizon / DEFAULT_STEP > _limits.STEPS:
            return math.inf  # the time is at fault, and the grid says so
        rule = f"at most {most:g} for the default steps to follow it over {horizon:g} years, "
        rule += "unless max_step is given"
        check.require(self.kappa <= most, "kappa", rule, self.kappa)
        return 1 / (8 * self.kappa)

    def _heavy_tail(self, horizon: float) -> str | None:
        time = self._explosion_time(_NEEDED_MOMENT)
        if time > horizon or self._is_constant():
            return None
        return f"under this Heston model E S^{_NEEDED_MOMENT} is infinite from time {time:.3g}"

    def _explosion_time(self, power: float) -> float:
        """When B' = xi^2 B^2 / 2 + b B + power (power - 1) / 2, from B = 0, reaches infinity."""
        b = power * self.rho * self.xi - self.kappa
        product = self.xi**2 * power * (power - 1)
        root = math.sqrt(abs(b * b - product))
        if b * b < product:
            return 2 * math.atan2(root, b) / root
        if b <= 0 or not product:
            return math.inf
        return math.log((b + root) ** 2 / product) / root if root else 2 / b

    def _is_constant(self) -> bool:
        return self.v0 == 0 and self.kappa * self.theta == 0

    def _stepper(self, times: Floats) -> _core.Stepper:
        parameters = (self.v0, self.kappa, self.theta, self.xi, self.rho)
        return _core.Heston(self._market(), *parameters, _SCHEMES.index(self.scheme)).prepare(times)
