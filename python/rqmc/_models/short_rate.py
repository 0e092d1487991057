"""The interest-rate model of the mortgage pool."""

import math

from .. import _checks as check
from .. import _core, _percent
from .._checks import Floats
from .base import Model
from .black_scholes import BlackScholes


class LognormalRate(Model):
    """A monthly interest rate whose log moves by -vol^2 / 2 + vol z a month, from `r0`.

    Both arguments are monthly, though times stay in years. It prices `MortgagePool`, and
    `simulate` gives the rate.
    """

    r0: float
    vol: float
    rate = 0.0

    def __init__(self, *, r0: float, vol: float, max_step: float | None = None) -> None:
        self._set(
            r0=check.positive("r0", r0),
            vol=check.scale("vol", vol),
            max_step=check.optional(check.positive, "max_step", max_step),
        )
        self._doubt(_percent.RATE / 4, "r0")
        self._doubt(_percent.VOL, "vol")

    @property
    def _spots(self) -> Floats:
        return (self.r0,)

    @property
    def _is_exact(self) -> bool:
        return True

    def _is_constant(self) -> bool:
        return self.vol == 0

    def _typical_vols(self, horizon: float) -> Floats:
        return (self.vol * math.sqrt(12),)

    def _stepper(self, times: Floats) -> _core.Stepper:
        return BlackScholes(spot=self.r0, vol=self.vol * math.sqrt(12))._stepper(times)
