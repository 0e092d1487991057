"""Options on several assets at expiry."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._names import Name
from .._payoffs.expression import lift, maximum, minimum, spot
from .._payoffs.payment import pay
from .._payoffs.product import Product
from .contract import Option, SeveralAssets


class Basket(SeveralAssets, Option):
    """A call or put on a weighted sum of the assets. Negative `weights` make a spread.

    `weights` is a dict or a Series by name, or a list for `assets`, by default all of the model's.
    """

    strike: float
    weights: Floats
    _PER_ASSET = "weights"

    def __init__(
        self,
        kind: str,
        *,
        strike: float,
        expiry: float,
        weights: ArrayLike | Mapping[Any, float],
        payment: float | None = None,
        assets: Iterable[Name] | None = None,
    ) -> None:
        self._set_kind(kind)
        self._set(strike=check.real("strike", strike))
        self._set_per_asset("weights", weights, assets)
        check.require(len(self.weights) > 0, "weights", "non-empty", weights)
        if self.assets:
            self._check_count(len(self.assets))
        self._set_dates(expiry, payment)

    def _check_count(self, count: int) -> None:
        check.require(len(self.weights) == count, "weights", self._each_of(count), self.weights)

    def _times(self) -> Floats:
        return (self.expiry,)

    def expression(self, assets: int = 1) -> Product:
        listed = self._listed(assets)
        self._check_count(len(listed))
        legs = (w * spot(self.expiry, asset=k) for k, w in zip(listed, self.weights, strict=True))
        return pay(self._intrinsic(lift(sum(legs)), self.strike), at=self.payment)


class Rainbow(SeveralAssets, Option):
    """A call or put on the highest (`of="max"`) or the lowest of `assets`, by default of all."""

    strike: float
    of: str

    def __init__(
        self,
        kind: str,
        *,
        strike: float,
        expiry: float,
        of: str,
        payment: float | None = None,
        assets: Iterable[Name] | None = None,
    ) -> None:
        self._set_kind(kind)
        self._set(
            strike=check.non_negative("strike", strike), of=check.choice("of", of, ("max", "min"))
        )
        self._set_dates(expiry, payment)
        self._set_assets(assets)

    def _times(self) -> Floats:
        return (self.expiry,)

    def expression(self, assets: int = 1) -> Product:
        finals = [spot(self.expiry, asset=k) for k in self._listed(assets)]
        extreme = functools.reduce(maximum if self.of == "max" else minimum, finals)
        return pay(self._intrinsic(extreme, self.strike), at=self.payment)
