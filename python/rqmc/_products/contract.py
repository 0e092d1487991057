"""What the built-in contracts share."""

import abc
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates, _labels, _names
from .._checks import Floats
from .._graph.node import Node
from .._models.base import Roster
from .._names import Name, Names
from .._payoffs.continuous import ContinuousSpot, spot_between
from .._payoffs.expression import Expression, Operand, maximum, spot
from .._payoffs.product import Assets, Product, flows_of

Schedule = Floats | Literal["continuous"]
ScheduleLike = ArrayLike | str
_TIMES = (
    *("expiry", "payment", "payments", "fixings", "resets", "observations"),
    *("monitoring", "knock_in_monitoring"),
)
Several = TypeVar("Several", bound="SeveralAssets")


class Contract(Product):
    expiry: float
    payment: float

    @abc.abstractmethod
    def expression(self, assets: int = 1) -> Product:
        """The contract in the payoff language, for a model of this many assets."""

    def as_of(self, today: object, *, history: object = None, start: object = None) -> Product:
        seasoned = super().as_of(today, history=history, start=start)
        now, fields = _dates.time("today", today), self._fields()
        times = {name: fields[name] for name in _TIMES if fields.get(name) is not None}
        listed = [t for own in times.values() if own != "continuous" for t in np.ravel(own)]
        has_begun = "continuous" in times.values() and (
            history is not None or start is not None or not _dates.is_dated(now)
        )
        is_alike = all(_dates.is_dated(time) == _dates.is_dated(now) for time in listed)
        if has_begun or not is_alike or not _dates.is_after(min(listed), now):
            return seasoned

        def moved(own: Any) -> Any:
            if isinstance(own, tuple):
                return tuple(map(moved, own))
            return own if isinstance(own, str) else _dates.since(now, own)

        # With no past it stays a contract, which `rq.analytic` can read.
        return self._with(**{name: moved(own) for name, own in times.items()})

    def _flows(self, assets: Assets) -> list[Node]:
        expression = self._on(self._indices(assets)).expression(assets.number)
        return flows_of(expression, Assets(Roster(assets.number, assets.has_axis)))

    def _indices(self, assets: Assets) -> list[int]:
        return [0]

    def _on(self, indices: Sequence[int]) -> "Contract":
        """The contract with these indices in place of the assets that it lists."""
        return self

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


class OneAsset(Contract):
    asset: Name = 0

    def _set_asset(self, asset: object) -> None:
        self._set(asset=_names.asset("asset", asset))

    def _indices(self, assets: Assets) -> list[int]:
        return [assets.index(self.asset)]

    def _on(self, indices: Sequence[int]) -> Contract:
        return self if indices[0] == self.asset else self._with(asset=indices[0])

    def _spot(self, times: ArrayLike) -> Expression:
        return spot(times, asset=self.asset)

    def _watch(self, dates: Schedule) -> Expression | ContinuousSpot:
        if dates == "continuous":
            return spot_between(0, self.expiry, asset=self.asset)
        return self._spot(dates)

    def _times_of(self, dates: Schedule) -> Floats:
        return (self.expiry,) if dates == "continuous" else dates


class SeveralAssets(Contract):
    """It reads those of `assets`, or else all. `_PER_ASSET` names its field with a number each."""

    assets: Names | None = None
    _PER_ASSET: ClassVar[str | None] = None
    _FLAGS = ("_is_series",)
    _is_series = False

    def replace(self: Several, **changes: Any) -> Several:
        """A copy with other arguments, checked again. New labels choose the assets anew."""
        name = self._PER_ASSET
        if name and name in changes and _names.per_asset(name, changes[name]).labels:
            changes = {"assets": None} | changes
        return super().replace(**changes)

    def _set_assets(self, assets: object) -> None:
        self._set(assets=check.optional(_names.assets, "assets", assets))

    def _set_per_asset(self, name: str, value: object, assets: object) -> None:
        """The labels of `value` serve as `assets`."""
        self._set_assets(assets)
        values, labels, is_series = _names.per_asset(name, value)
        numbers = check.floats(name, values)
        if labels and self.assets:
            order = _labels.order_of(name, labels, self.assets, "assets")
            numbers = tuple(numbers[k] for k in order)
        self._set(**{name: numbers}, _is_series=is_series and assets is None)
        self._set(assets=self.assets or labels)

    def _listed(self, number: int) -> Names:
        return self.assets or tuple(range(number))

    def _indices(self, assets: Assets) -> list[int]:
        name = self._PER_ASSET or "assets"
        return assets.indices(name, self.assets, is_series=self._is_series)

    def _on(self, indices: Sequence[int]) -> Contract:
        """In the model's order, so that the contract's own changes no bit of the price."""
        self._check_count(len(indices))
        order = sorted(range(len(indices)), key=indices.__getitem__)
        changes: dict[str, object] = {"assets": tuple(sorted(indices))}
        if self._PER_ASSET and len(numbers := getattr(self, self._PER_ASSET)) > 1:
            changes[self._PER_ASSET] = tuple(numbers[k] for k in order)
        return self._with(**changes)

    def _check_count(self, count: int) -> None:
        """Refuses a field that does not suit this many assets."""

    def _each_of(self, count: int) -> str:
        owner = "the listed" if self.assets else "the model's"
        return f"one for each of {owner} {count} assets"


class Option(Contract):
    kind: str

    def _set_kind(self, kind: object) -> None:
        self._set(kind=check.choice("kind", kind, ("call", "put")))

    def _intrinsic(self, value: Expression, strike: Operand) -> Expression:
        return maximum(value - strike if self.kind == "call" else strike - value, 0)

    def _in_the_money(self, value: Expression, strike: Operand) -> Expression:
        """At the strike the put pays, so that a digital call and put always add up to the cash."""
        return value > strike if self.kind == "call" else value <= strike


def on_own_assets(contract: Contract, assets: Assets) -> tuple[Contract, list[int]]:
    """The indices of the assets that it reads, and the contract for a model of those alone."""
    indices = contract._indices(assets)
    kept = sorted(indices)
    return contract._on([kept.index(k) for k in indices]), kept


def schedule(name: str, value: object, *, allow_empty: bool = False) -> Schedule:
    if isinstance(value, str) and not _dates.is_date(value):
        check.require(value.lower() == "continuous", name, "times or 'continuous'", value)
        return "continuous"
    _dates.not_a_count(name, value)
    return _dates.sorted_times(name, value, allow_empty=allow_empty)
