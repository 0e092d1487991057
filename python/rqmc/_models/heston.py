"""Heston's stochastic volatility."""

from .. import _checks as check
from .. import _core
from .._checks import Floats
from .base import SingleAssetModel
from .curve import Term

_SCHEMES = ("qe", "log_euler", "milstein")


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
            v0=check.non_negative("v0", v0),
            kappa=check.non_negative("kappa", kappa),
            theta=check.non_negative("theta", theta),
            xi=check.non_negative("xi", xi),
            rho=check.between("rho", rho, -1, 1),
            scheme=check.choice("scheme", scheme, _SCHEMES),
        )

    @property
    def _factor_variances(self) -> Floats:
        return (1.0, 1.0)

    def _is_constant(self) -> bool:
        return self.v0 == 0 and self.kappa * self.theta == 0

    def _stepper(self, times: Floats) -> _core.Stepper:
        parameters = (self.v0, self.kappa, self.theta, self.xi, self.rho)
        return _core.Heston(self._market(), *parameters, _SCHEMES.index(self.scheme)).prepare(times)
