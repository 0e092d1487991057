"""Options on the spot at expiry."""

from .. import _checks as check
from .._checks import Floats
from .._names import Name
from .._payoffs.payment import pay
from .._payoffs.product import Product
from .contract import OneAsset, Option


class European(OneAsset, Option):
    """A call or put on the spot at `expiry`, paid at `payment`."""

    strike: float

    def __init__(
        self,
        kind: str,
        *,
        strike: float,
        expiry: float,
        payment: float | None = None,
        asset: Name = 0,
    ) -> None:
        self._set_kind(kind)
        self._set(strike=check.non_negative("strike", strike))
        self._set_dates(expiry, payment)
        self._set_asset(asset)

    def _times(self) -> Floats:
        return (self.expiry,)

    def expression(self, assets: int = 1) -> Product:
        return pay(self._intrinsic(self._spot(self.expiry), self.strike), at=self.payment)


class Digital(OneAsset, Option):
    """Pays `cash` if it ends in the money; with `pays="asset"`, `cash` units of the asset."""

    strike: float
    cash: float
    pays: str

    def __init__(
        self,
        kind: str,
        *,
        strike: float,
        expiry: float,
        cash: float = 1.0,
        pays: str = "cash",
        payment: float | None = None,
        asset: Name = 0,
    ) -> None:
        self._set_kind(kind)
        self._set(strike=check.non_negative("strike", strike), cash=check.real("cash", cash))
        self._set(pays=check.choice("pays", pays, ("cash", "asset")))
        self._set_dates(expiry, payment)
        self._set_asset(asset)

    def _times(self) -> Floats:
        return (self.expiry,)

    def expression(self, assets: int = 1) -> Product:
        final = self._spot(self.expiry)
        amount = self.cash * final if self.pays == "asset" else self.cash
        return pay(self._in_the_money(final, self.strike) * amount, at=self.payment)
