"""Contracts that depend on whether the spot touches a level."""

from .. import _checks as check
from .. import _dates
from .._checks import Floats
from .._names import Name
from .._payoffs.continuous import Region
from .._payoffs.expression import Expression
from .._payoffs.payment import first_time, pay
from .._payoffs.product import Product
from .contract import OneAsset, Option, Schedule, ScheduleLike


class _Knocking(OneAsset):
    """A spot at or beyond a level has touched it."""

    knock: str
    lower: float | None
    upper: float | None
    monitoring: Schedule

    def _set_levels(self, knock: str, lower: object, upper: object, monitoring: object) -> None:
        self._set(
            knock=check.choice("knock", knock, ("in", "out")),
            lower=check.optional(check.non_negative, "lower", lower),
            upper=check.optional(check.positive, "upper", upper),
            monitoring=self._monitoring(monitoring),
        )
        check.require(lower is not None or upper is not None, "lower or upper", "given", None)
        if self.lower is not None and self.upper is not None:
            check.require(self.lower < self.upper, "lower", f"below upper ({self.upper:g})", lower)

    def _times(self) -> Floats:
        return self._times_of(self.monitoring)

    def _timing(self, name: str, value: str, paid_on_touch: str) -> str:
        timing = check.choice(name, value, ("expiry", "hit"))
        rule = f"'expiry' with knock={self.knock!r}, where it is paid if there is no hit"
        check.require(timing == "expiry" or self.knock == paid_on_touch, name, rule, value)
        return timing

    def _clear(self) -> Expression | Region:
        path = self._watch(self.monitoring)
        sides = [path > self.lower] if self.lower is not None else []
        sides += [path < self.upper] if self.upper is not None else []
        return sides[0] if len(sides) == 1 else sides[0] & sides[1]  # type: ignore[operator]

    def _pay_if(
        self, amount: Expression | float, *, touched: bool, timing: str = "expiry"
    ) -> Product:
        if timing == "hit":
            return pay(amount, at=first_time(~self._clear()))
        survives = self._clear().all()
        return pay((~survives if touched else survives) * amount, at=self.payment)


class Barrier(_Knocking, Option):
    """A call or put that is knocked "in" or "out" when the spot touches `lower` or `upper`.

    `monitoring` is times, or "continuous" from 0 to `expiry`. If the option dies or never lives,
    it pays `rebate`: at `payment`, or for a knock-out with `rebate_paid="hit"`, at the touch.
    """

    strike: float
    rebate: float
    rebate_paid: str

    def __init__(
        self,
        kind: str,
        *,
        strike: float,
        expiry: float,
        knock: str,
        lower: float | None = None,
        upper: float | None = None,
        monitoring: ScheduleLike,
        rebate: float = 0.0,
        rebate_paid: str = "expiry",
        payment: float | None = None,
        asset: Name = 0,
    ) -> None:
        self._set_kind(kind)
        self._set(strike=check.non_negative("strike", strike))
        self._set_dates(expiry, payment)
        self._set_levels(knock, lower, upper, monitoring)
        self._set_asset(asset)
        self._set(rebate=check.real("rebate", rebate))
        self._set(
            rebate_paid=self._timing("rebate_paid", rebate_paid, "out" if rebate else self.knock)
        )

    def expression(self, assets: int = 1) -> Product:
        vanilla = self._intrinsic(self._spot(self.expiry), self.strike)
        option = self._pay_if(
            0 if self._dies_in_the_money() else vanilla, touched=self.knock == "in"
        )
        if not self.rebate:
            return option
        return option + self._pay_if(
            self.rebate, touched=self.knock == "out", timing=self.rebate_paid
        )

    def _dies_in_the_money(self) -> bool:
        """Whether it is a knock-out that cannot end in the money without touching its level."""
        last = self.expiry if self.monitoring == "continuous" else self.monitoring[-1]
        if self.knock == "in" or _dates.is_after(self.expiry, last):
            return False
        if self.kind == "call":
            return self.upper is not None and self.upper <= self.strike
        return self.lower is not None and self.lower >= self.strike


class Touch(_Knocking):
    """Pays `cash` if the spot touches `lower` or `upper` (`knock="in"`), or if it never does.

    It pays at `payment`, or for a knock-in with `cash_paid="hit"`, at the touch.
    """

    cash: float
    cash_paid: str

    def __init__(
        self,
        *,
        expiry: float,
        knock: str,
        lower: float | None = None,
        upper: float | None = None,
        monitoring: ScheduleLike,
        cash: float = 1.0,
        cash_paid: str = "expiry",
        payment: float | None = None,
        asset: Name = 0,
    ) -> None:
        self._set_dates(expiry, payment)
        self._set_levels(knock, lower, upper, monitoring)
        self._set_asset(asset)
        self._set(
            cash=check.real("cash", cash), cash_paid=self._timing("cash_paid", cash_paid, "in")
        )

    def expression(self, assets: int = 1) -> Product:
        return self._pay_if(self.cash, touched=self.knock == "in", timing=self.cash_paid)
