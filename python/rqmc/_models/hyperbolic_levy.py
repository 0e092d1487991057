"""The generalized hyperbolic Levy models, and their normal inverse Gaussian case."""

import abc
import functools
from typing import ClassVar

import numpy as np

from .. import _checks as check
from .._graph import algebra
from . import curve
from .curve import Term
from .dynamics import Dynamics, Sensitivity
from .inversion import ComplexArray
from .levy import LevyModel
from .market import POSITIVE, SIGNED, TRADED, Domain
from .terms import DividendsLike, Quanto


class _Hyperbolic(LevyModel):
    """The Esscher transform adds a tilt to `beta`; mean correction makes `mu` irrelevant."""

    alpha: float
    beta: float
    delta: float
    mu: float
    measure: str
    _PARAMETERS: ClassVar = {
        **TRADED,
        "lam": Domain(-200, 200, least_scale=0.2),
        "alpha": POSITIVE,
        "beta": SIGNED,
        "delta": POSITIVE,
        "mu": SIGNED,
    }

    def _set_law(self, alpha: float, beta: float, delta: float, mu: float, measure: str) -> None:
        self._set(
            alpha=check.scale("alpha", check.positive("alpha", alpha)),
            beta=check.real("beta", beta),
            delta=check.scale("delta", check.positive("delta", delta)),
            mu=check.real("mu", mu),
            measure=check.choice("measure", measure, ("mean_correcting", "esscher")),
        )
        check.require(abs(self.beta) < self.alpha, "beta", f"within ±alpha ({self.alpha:g})", beta)
        if self.measure == "mean_correcting":
            rule = (
                f"below alpha - 1 ({self.alpha - 1:g}), or the spot has no mean and no martingale"
            )
            check.require(self.beta + 1 < self.alpha, "beta", rule, beta)
            return
        check.require(self.alpha > 0.5, "alpha", "above 1/2 for an Esscher martingale", alpha)
        rate = self.quanto.rate if self.quanto else self.rate
        for time in (*curve.breaks(rate, self.dividend), np.inf):
            self._tilt(curve.before(rate, time) - curve.before(self.dividend, time))

    @abc.abstractmethod
    def _log_moment(self, shift: ComplexArray, beta: float) -> ComplexArray:
        """log E exp(shift L_1), for this `beta` and no `mu`."""

    def _gamma(self, beta: ComplexArray | float) -> ComplexArray:
        return np.asarray(np.sqrt((self.alpha - beta) * (self.alpha + beta) + 0j))

    def _gamma_fall(self, shift: ComplexArray, beta: float) -> ComplexArray:
        """gamma(beta) - gamma(beta + shift), without cancellation."""
        return shift * (2 * beta + shift) / (self._gamma(beta) + self._gamma(beta + shift))

    def _exponent(self, u: ComplexArray, tilt: float) -> ComplexArray:
        return self._log_moment(1j * u, self.beta + tilt)

    @property
    def _is_tilted(self) -> bool:
        return self.measure == "esscher"

    def _tilt(self, carry_rate: float) -> float:
        return _esscher_tilt(self, carry_rate) if self._is_tilted else 0.0

    def _sensitivity(self, parameter: str, dynamics: Dynamics) -> Sensitivity:
        alpha, beta = dynamics["alpha"], dynamics["beta"]
        highest = algebra.maximum(
            algebra.multiply(-1, beta), algebra.add(beta, 1 - self._is_tilted)
        )
        reach = algebra.subtract(alpha, highest) if parameter in ("alpha", "beta") else None
        return Sensitivity(False, reach, parameter != ("beta" if self._is_tilted else "mu"))


@functools.lru_cache(maxsize=256)
def _esscher_tilt(model: _Hyperbolic, carry_rate: float) -> float:
    from scipy.optimize import brentq

    def growth(beta: float) -> float:
        return model.mu + float(model._log_moment(np.ones(1, dtype=complex), beta)[0].real)

    margin = 1e-9 * (2 * model.alpha - 1)
    low, high = margin - model.alpha, model.alpha - 1 - margin
    rule = f"between {growth(low):.4g} and {growth(high):.4g} for an Esscher martingale to exist"
    check.require(growth(low) < carry_rate < growth(high), "rate - dividend", rule, carry_rate)
    return float(brentq(lambda beta: growth(beta) - carry_rate, low, high, xtol=1e-14)) - model.beta


class NIG(_Hyperbolic):
    """Normal inverse Gaussian log returns, with the parameters of one year.

    `measure` is "mean_correcting" or "esscher".
    """

    def __init__(
        self,
        *,
        spot: float,
        alpha: float,
        beta: float,
        delta: float,
        mu: float = 0.0,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        cash_dividends: DividendsLike = (),
        quanto: Quanto | None = None,
        discount: Term | None = None,
        measure: str = "mean_correcting",
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set_terms(cash_dividends, quanto, discount)
        self._set_law(alpha, beta, delta, mu, measure)

    def _log_moment(self, shift: ComplexArray, beta: float) -> ComplexArray:
        return self.delta * self._gamma_fall(shift, beta)


class GeneralizedHyperbolic(_Hyperbolic):
    """The Levy process whose log return over one year is generalized hyperbolic.

    `lam` = -1/2 is `NIG` and `lam` = 1 the hyperbolic model. `measure` is as for `NIG`.
    """

    lam: float

    def __init__(
        self,
        *,
        spot: float,
        lam: float,
        alpha: float,
        beta: float,
        delta: float,
        mu: float = 0.0,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        cash_dividends: DividendsLike = (),
        quanto: Quanto | None = None,
        discount: Term | None = None,
        measure: str = "mean_correcting",
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set_terms(cash_dividends, quanto, discount)
        self._set(lam=check.between("lam", lam, -200, 200))
        self._set_law(alpha, beta, delta, mu, measure)

    def _log_moment(self, shift: ComplexArray, beta: float) -> ComplexArray:
        before, after = self._gamma(beta), self._gamma(beta + shift)
        bessel = [_log_scaled_bessel(abs(self.lam), self.delta * g) for g in (before, after)]
        fall = self.delta * self._gamma_fall(shift, beta)
        return np.asarray(self.lam * np.log(before / after) + bessel[1] - bessel[0] + fall)


def _log_scaled_bessel(order: float, z: ComplexArray) -> ComplexArray:
    """log(K_order(z) exp(z)) for Re z > 0, on its continuous branch.

    Each ratio of successive orders has a positive real part, so its principal log is the right
    one, and nothing overflows.
    """
    from scipy.special import kve

    start = order % 1
    far = abs(z) > 1e8  # SciPy gives up here, where one term of the expansion is enough
    near = np.where(far, 1, z)
    lowest = kve(start, near)
    result = np.log(lowest)
    ratio = kve(start + 1, near) / lowest
    for k in range(int(order)):
        result = result + np.log(ratio)
        ratio = 1 / ratio + 2 * (start + k + 1) / near
    return np.where(far, np.log(np.pi / (2 * z)) / 2 + (4 * order**2 - 1) / (8 * z), result)
