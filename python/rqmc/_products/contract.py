"""What the built-in contracts share."""

import abc
from typing import Literal

from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates
from .._checks import Floats
from .._graph.node import Node
from .._payoffs.continuous import ContinuousSpot, spot_between
from .._payoffs.expression import Expression, Operand, maximum, spot
from .._payoffs.product import Assets, Product

Schedule = Floats | Literal["continuous"]
ScheduleLike = ArrayLike | str


class Contract(Product):
    """A contract on one asset reads the model's first."""

    expiry: float
    payment: float

    @abc.abstractmethod
    def expression(self, assets: int = 1) -> Product:
        """The contract in the payoff language, for a model of this many assets."""

    def _flows(self, assets: Assets) -> list[Node]:
        return self.expression(assets.number)._flows(assets)

    def _set_dates(self, expiry: object, payment: object) -> None:
        self._set(expiry=_dates.time("expiry", expiry))
        self._set(payment=_dates.not_before("payment", payment, self.expiry, "expiry"))

    def _monitoring(self, monitoring: object, *, allow_empty: bool = False) -> Schedule:
        dates = schedule("monitoring", monitoring, allow_empty=allow_empty)
        if dates and dates != "continuous":
            rule = f"at or before expiry ({self.expiry:g})"
            check.require(
                not _dates.is_after(dates[-1], self.expiry), "monitoring", rule, dates[-1]
            )
        return dates

    def _watch(self, dates: Schedule) -> Expression | ContinuousSpot:
        return spot_between(0, self.expiry) if dates == "continuous" else spot(dates)


class Option(Contract):
    kind: str

    def _set_kind(self, kind: object) -> None:
        self._set(kind=check.choice("kind", kind, ("call", "put")))

    def _intrinsic(self, value: Expression, strike: Operand) -> Expression:
        return maximum(value - strike if self.kind == "call" else strike - value, 0)

    def _in_the_money(self, value: Expression, strike: Operand) -> Expression:
        """At the strike the put pays, so that a digital call and put always add up to the cash."""
        return value > strike if self.kind == "call" else value <= strike


def schedule(name: str, value: object, *, allow_empty: bool = False) -> Schedule:
    if isinstance(value, str):
        check.require(value.lower() == "continuous", name, "times or 'continuous'", value)
        return "continuous"
    _dates.not_a_count(name, value)
    return _dates.sorted_times(name, value, allow_empty=allow_empty)
