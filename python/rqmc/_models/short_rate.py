"""The interest-rate model of the mortgage pool."""

import math
from collections.abc import Sequence
from typing import ClassVar

from .. import _checks as check
from .. import _percent
from .._graph import algebra
from .._graph.algebra import ONE, ZERO
from .._graph.node import Node
from .base import Model
from .dynamics import Dynamics
from .market import POSITIVE, SCALE, Input, Market


class LognormalRate(Model):
    """A monthly interest rate whose log moves by -vol^2 / 2 + vol z a month, from `r0`.

    Both arguments are monthly, though times stay in years. It prices `MortgagePool`, and
    `simulate` gives the rate.
    """

    r0: float
    vol: float
    rate = 0.0
    _PARAMETERS: ClassVar = {"r0": POSITIVE, "vol": SCALE}

    def __init__(self, *, r0: float, vol: float, max_step: float | None = None) -> None:
        self._set(
            r0=check.positive("r0", r0),
            vol=check.scale("vol", vol),
            max_step=check.optional(check.positive, "max_step", max_step),
        )
        self._warn_of_percent(_percent.RATE / 4, "r0")
        self._warn_of_percent(_percent.VOL, "vol")

    def _dynamics(self, market: Market, assets: Sequence[int]) -> Dynamics:
        return _RateDynamics("LognormalRate", market, "")


class _RateDynamics(Dynamics):
    """The rate is the spot of a Black-Scholes asset with no carry."""

    CORE, VEGA = "black_scholes", "vol"

    underlying = "short_rate"

    @property
    def is_exact(self) -> bool:
        return True

    def spot(self, asset: int = 0) -> Node:
        return self["r0"]

    def input(self, name: str, asset: int = 0) -> Input:
        return super().input(name) if name in self.market else Input(ZERO)

    def core_arguments(self) -> list[Node]:
        none, vol = Input(ZERO).arguments(), Input(self.typical_vol(0, 1)).arguments()
        return [*none, ONE, ONE, *vol, *none, *self.dividend_arguments(0)]

    def typical_vol(self, asset: int, horizon: float) -> Node:
        return algebra.multiply(math.sqrt(12), self["vol"])

    def noise_size(self) -> Node:
        return self["vol"]
