"""Options on several assets at expiry."""

import functools

from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._payoffs.expression import lift, maximum, minimum, spot
from .._payoffs.payment import pay
from .._payoffs.product import Product
from .contract import Option


class Basket(Option):
    """A call or put on a weighted sum of the assets. Negative `weights` make a spread."""

    strike: float
    weights: Floats

    def __init__(
        self,
        kind: str,
        *,
        strike: float,
        expiry: float,
        weights: ArrayLike,
        payment: float | None = None,
    ) -> None:
        self._set_kind(kind)
        self._set(strike=check.real("strike", strike), weights=check.floats("weights", weights))
        check.require(len(self.weights) > 0, "weights", "non-empty", weights)
        self._set_dates(expiry, payment)

    def expression(self, assets: int = 1) -> Product:
        rule = f"one for each of the model's {assets} assets"
        check.require(len(self.weights) == assets, "weights", rule, self.weights)
        legs = (weight * spot(self.expiry, asset=k) for k, weight in enumerate(self.weights))
        return pay(self._intrinsic(lift(sum(legs)), self.strike), at=self.payment)


class Rainbow(Option):
    """A call or put on the highest of all the model's assets (`of="max"`), or the lowest."""

    strike: float
    of: str

    def __init__(
        self, kind: str, *, strike: float, expiry: float, of: str, payment: float | None = None
    ) -> None:
        self._set_kind(kind)
        self._set(
            strike=check.non_negative("strike", strike), of=check.choice("of", of, ("max", "min"))
        )
        self._set_dates(expiry, payment)

    def expression(self, assets: int = 1) -> Product:
        finals = [spot(self.expiry, asset=k) for k in range(assets)]
        extreme = functools.reduce(maximum if self.of == "max" else minimum, finals)
        return pay(self._intrinsic(extreme, self.strike), at=self.payment)
