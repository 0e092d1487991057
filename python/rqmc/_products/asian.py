"""Options on an average."""

import math

from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates
from .._checks import Floats
from .._names import Name
from .._payoffs.expression import Expression, lift
from .._payoffs.payment import pay
from .._payoffs.product import Product
from .contract import OneAsset, Option, Schedule, ScheduleLike, schedule


class _OnAverage(OneAsset, Option):
    strike: float | None
    fixings: Schedule
    average: str
    past_fixings: Floats

    def _set_terms(
        self,
        kind: str,
        strike: float | None,
        fixings: ScheduleLike,
        average: str,
        past_fixings: ArrayLike,
        expiry: float | None,
        payment: float | None,
    ) -> None:
        self._set_kind(kind)
        past = check.floats("past_fixings", past_fixings)
        check.positive("past_fixings", min(past, default=1))
        self._set(
            strike=check.optional(check.non_negative, "strike", strike),
            fixings=schedule("fixings", fixings, allow_empty=bool(past)),
            average=check.choice("average", average, ("arithmetic", "geometric")),
            past_fixings=past,
        )
        if self.fixings == "continuous":
            rule = "empty for a continuous average, in which single fixings have no weight"
            check.require(not past, "past_fixings", rule, past)
        if self.fixings == "continuous" or not self.fixings:
            check.require(expiry is not None, "expiry", "given when no last fixing sets it", expiry)
        else:
            expiry = _dates.not_before("expiry", expiry, self.fixings[-1], "the last fixing")
        self._set_dates(expiry, payment)

    def _times(self) -> Floats:
        return self._times_of(self.fixings)

    def _mean(self) -> Expression:
        past, arithmetic = self.past_fixings, self.average == "arithmetic"
        if not self.fixings:
            return lift(math.fsum(past) / len(past) if arithmetic else geometric_mean_of(past))
        path = self._watch(self.fixings)
        future = path.mean() if arithmetic else path.geometric_mean()
        if not past:
            return future
        count = len(past) + len(self.fixings)
        if arithmetic:
            return (math.fsum(past) + len(self.fixings) * future) / count
        return future ** (len(self.fixings) / count) * math.pow(
            geometric_mean_of(past), len(past) / count
        )

    def _legs(self) -> tuple[Expression, Expression | float]:
        """What the option is on, and its strike."""
        if self.strike is None:
            return self._spot(self.expiry), self._mean()
        return self._mean(), self.strike


def geometric_mean_of(values: Floats) -> float:
    """Scaled, so that equal fixings give exactly their value."""
    return values[0] * math.exp(math.fsum(math.log(v / values[0]) for v in values) / len(values))


class Asian(_OnAverage):
    """A call or put on the average of the spot at `fixings` and of the `past_fixings`.

    `fixings` are times, or "continuous" from 0 to `expiry`. With `strike=None` the option is on
    the spot at `expiry`, struck at the average. `expiry` defaults to the last fixing.
    """

    def __init__(
        self,
        kind: str,
        *,
        strike: float | None,
        fixings: ScheduleLike,
        average: str = "arithmetic",
        past_fixings: ArrayLike = (),
        expiry: float | None = None,
        payment: float | None = None,
        asset: Name = 0,
    ) -> None:
        self._set_terms(kind, strike, fixings, average, past_fixings, expiry, payment)
        self._set_asset(asset)

    def expression(self, assets: int = 1) -> Product:
        return pay(self._intrinsic(*self._legs()), at=self.payment)


class DigitalAsian(_OnAverage):
    """Pays `cash` if the `Asian` with the same terms ends in the money."""

    cash: float

    def __init__(
        self,
        kind: str,
        *,
        strike: float | None,
        fixings: ScheduleLike,
        cash: float = 1.0,
        average: str = "arithmetic",
        past_fixings: ArrayLike = (),
        expiry: float | None = None,
        payment: float | None = None,
        asset: Name = 0,
    ) -> None:
        self._set_terms(kind, strike, fixings, average, past_fixings, expiry, payment)
        self._set_asset(asset)
        self._set(cash=check.real("cash", cash))

    def expression(self, assets: int = 1) -> Product:
        return pay(self.cash * self._in_the_money(*self._legs()), at=self.payment)
