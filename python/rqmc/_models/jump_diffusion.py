"""Brownian motion with compound Poisson jumps."""

from typing import ClassVar

import numpy as np

from .. import _checks as check
from .. import _percent
from .abilities import Law, NormalJumps
from .curve import Term
from .inversion import ComplexArray
from .levy import LevyModel
from .market import POSITIVE, SCALE, TRADED, Domain
from .terms import DividendsLike, Quanto


class Merton(LevyModel):
    """`jump_rate` jumps a year, each adding a normal (`jump_mean`, `jump_vol`) to the log spot."""

    vol: float
    jump_rate: float
    jump_mean: float
    jump_vol: float
    _PARAMETERS: ClassVar = {
        **TRADED,
        "vol": SCALE,
        "jump_rate": SCALE,
        "jump_mean": Domain(-100, 100, least_scale=0.2),
        "jump_vol": Domain(0, 10),
    }

    def __init__(
        self,
        *,
        spot: float,
        vol: float,
        jump_rate: float,
        jump_mean: float,
        jump_vol: float,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        cash_dividends: DividendsLike = (),
        quanto: Quanto | None = None,
        discount: Term | None = None,
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set_terms(cash_dividends, quanto, discount)
        self._set(
            vol=check.scale("vol", vol),
            jump_rate=check.scale("jump_rate", jump_rate),
            jump_mean=check.between("jump_mean", jump_mean, -100, 100),
            jump_vol=check.between("jump_vol", jump_vol, 0, 10),
        )
        self._warn_of_percent(_percent.VOL, "vol", "jump_vol")
        if self.jump_rate > 0.01:  # a rare jump by -10 is a way to write a default
            self._warn_of_percent(_percent.VOL, "jump_mean")

    def _exponent(self, u: ComplexArray, tilt: float) -> ComplexArray:
        jump = np.expm1(1j * u * self.jump_mean - (self.jump_vol * u) ** 2 / 2)
        return np.asarray(self.jump_rate * jump - (self.vol * u) ** 2 / 2)

    def _law(self, law: Law) -> Law:
        if self.jump_rate == 0 or self.jump_mean == self.jump_vol == 0:
            return law._replace(vols=(self.vol,))
        jumps = NormalJumps(self.vol, self.jump_rate, self.jump_mean, self.jump_vol)
        return super()._law(law)._replace(normal_jumps=jumps)


class Kou(LevyModel):
    """`jump_rate` exponential jumps a year in the log spot.

    A jump is up, with mean 1 / `eta_up`, with probability `p_up`; else down, with mean
    1 / `eta_down`.
    """

    vol: float
    jump_rate: float
    p_up: float
    eta_up: float
    eta_down: float
    _PARAMETERS: ClassVar = {
        **TRADED,
        "vol": SCALE,
        "jump_rate": SCALE,
        "p_up": Domain(0, 1, least_scale=0.2),
        "eta_up": Domain(1 + 1e-15),
        "eta_down": POSITIVE,
    }

    def __init__(
        self,
        *,
        spot: float,
        vol: float,
        jump_rate: float,
        p_up: float,
        eta_up: float,
        eta_down: float,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        cash_dividends: DividendsLike = (),
        quanto: Quanto | None = None,
        discount: Term | None = None,
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set_terms(cash_dividends, quanto, discount)
        self._set(
            vol=check.scale("vol", vol),
            jump_rate=check.scale("jump_rate", jump_rate),
            p_up=check.between("p_up", p_up, 0, 1),
            eta_up=check.real("eta_up", eta_up),
            eta_down=check.positive("eta_down", eta_down),
        )
        rule = "above 1, or the spot has no mean and no martingale"
        check.require(self.eta_up > 1, "eta_up", rule, eta_up)
        self._warn_of_percent(_percent.VOL, "vol")

    def _exponent(self, u: ComplexArray, tilt: float) -> ComplexArray:
        s = 1j * u
        jump = self.p_up * s / (self.eta_up - s) - (1 - self.p_up) * s / (self.eta_down + s)
        return np.asarray(self.jump_rate * jump + (self.vol * s) ** 2 / 2)

    def _law(self, law: Law) -> Law:
        return super()._law(law) if self.jump_rate else law._replace(vols=(self.vol,))
