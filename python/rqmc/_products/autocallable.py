"""A note that redeems early when its assets do well."""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates, _labels, _limits, _percent
from .._axes import Axis
from .._checks import Floats
from .._names import Name, Names
from .._payoffs.continuous import spot_between
from .._payoffs.expression import Expression, lift, minimum, spot, where
from .._payoffs.payment import pay
from .._payoffs.product import Portfolio, Product
from .contract import Schedule, ScheduleLike, SeveralAssets, schedule

_NEVER = 1e300  # stands for no call while the levels are checked as finite numbers


class Autocallable(SeveralAssets):
    """Levels are fractions of `initial`; with several assets, the worst performer counts.

    At each observation while the note lives, it pays `coupon` times `notional` if the performance
    is at least `coupon_level` (by default `call_level`), with `memory` also the coupons missed;
    and it repays `notional` and ends if the performance is at least `call_level`. These three may
    each have a value for each observation, and a `call_level` of None or infinity cannot be called.

    If it is never called it repays `notional` at the end. But if the performance was below
    `knock_in` at any of `knock_in_monitoring`, by default the last observation, it repays
    `notional * min(1, performance / strike)`. `payments` has the time of each observation's flows,
    and `payment` that of the last.

    It reads the assets that a dict or Series of `initial` names, or `assets`, or else all.
    """

    observations: Floats
    initial: Floats
    call_level: Floats
    coupon: float | Floats
    coupon_level: float | Floats | None
    knock_in: float | None
    knock_in_monitoring: Schedule | None = None
    strike: float = 1.0
    memory: bool
    notional: float
    payments: Floats | None = None
    _PER_ASSET = "initial"

    def __init__(
        self,
        *,
        observations: ArrayLike,
        initial: ArrayLike | Mapping[Any, float],
        call_level: ArrayLike | Iterable[float | None] | None,
        coupon: ArrayLike,
        coupon_level: ArrayLike | None = None,
        knock_in: float | None = None,
        knock_in_monitoring: ScheduleLike | None = None,
        strike: float = 1.0,
        memory: bool = False,
        notional: float = 1.0,
        payments: ArrayLike | None = None,
        payment: float | None = None,
        assets: Iterable[Name] | None = None,
    ) -> None:
        _dates.not_a_count("observations", observations)
        axis = Axis("observations", _dates.listed_times("observations", observations), observations)
        levels = _for_each(axis, "call_level", _without_gaps(call_level))
        check.non_negative("call_level", min(levels))
        self._set(observations=tuple(sorted(axis.points)))
        self._set_per_asset("initial", initial, assets)
        self._set(
            call_level=tuple(math.inf if level == _NEVER else level for level in levels),
            coupon=_one_or_each(axis, "coupon", coupon),
            coupon_level=None
            if coupon_level is None
            else _one_or_each(axis, "coupon_level", coupon_level),
            knock_in=check.optional(check.non_negative, "knock_in", knock_in),
            strike=check.positive("strike", strike),
            memory=check.flag("memory", memory),
            notional=check.real("notional", notional),
        )
        self._set_monitoring(knock_in_monitoring)
        self._set_payments(axis, payments, payment)
        check.non_negative("coupon_level", min(self._each(self.coupon_level or 0.0)))
        check.positive("initial", min(self.initial, default=0))
        if self.assets:
            self._check_count(len(self.assets))
        _percent.warn(self, "call_level", self.call_level, _percent.LEVEL)
        _percent.warn(self, "coupon_level", self._each(self.coupon_level or 0.0), _percent.LEVEL)
        _percent.warn(self, "knock_in", [self.knock_in], _percent.LEVEL)
        _percent.warn(self, "strike", [self.strike], _percent.LEVEL)
        _percent.warn(self, "coupon", self._each(self.coupon), _percent.RATE)

    def _set_monitoring(self, given: object) -> None:
        name, last = "knock_in_monitoring", self.observations[-1]
        dates = check.optional(schedule, name, given)
        check.require(
            not dates or self.knock_in is not None, "knock_in", f"given with {name}", None
        )
        if dates and dates != "continuous":
            rule = f"at or before the last observation ({last:g})"
            check.require(not _dates.is_after(dates[-1], last), name, rule, dates[-1])
        self._set(knock_in_monitoring=dates)

    def _set_payments(self, axis: Axis, payments: object, payment: object) -> None:
        listed = _labels.split("payments", payments, _limits.STEPS)
        times = check.optional(_dates.listed_times, "payments", listed.values)
        last = _dates.not_before("payment", payment, self.observations[-1], "the last observation")
        if times is not None:
            rule = f"one for each of {len(axis.points)} observations"
            check.require(len(times) == len(axis.points), "payments", rule, payments)
            ordered = [times[k] for k in axis.order("payments", listed.labels, len(times))]
            pairs = sorted(zip(axis.points, ordered, strict=True))
            times = tuple(
                _dates.not_before("payments", t, at, "its observation") for at, t in pairs
            )
            rule = f"left out beside payments, or their last ({times[-1]:g})"
            check.require(payment is None or last == times[-1], "payment", rule, payment)
        self._set(payments=times, payment=times[-1] if times else last)

    def _each(self, values: float | Floats) -> Floats:
        listed = values if isinstance(values, tuple) else (values,)
        return listed * (len(self.observations) // len(listed))

    @property
    def _coupon_levels(self) -> Floats:
        return self._each(self.call_level if self.coupon_level is None else self.coupon_level)

    def _times(self) -> Floats:
        watched = self.knock_in_monitoring
        return self.observations + (watched if isinstance(watched, tuple) else ())

    def _check_count(self, count: int) -> None:
        rule = f"one value, or {self._each_of(count)}"
        check.require(len(self.initial) in (1, count), "initial", rule, self.initial)

    def expression(self, assets: int = 1) -> Product:
        listed = self._listed(assets)
        self._check_count(len(listed))
        self._check_depth()
        payments = self.payments or (*self.observations[:-1], self.payment)
        levels = self._each(self.call_level), self._coupon_levels, self._each(self.coupon)
        flows = []
        alive, missed = lift(True), lift(0)
        for k, (level, coupon_level, coupon) in enumerate(zip(*levels, strict=True)):
            worst, due = self._worst(listed, self.observations[k]), coupon + missed
            lives = alive & (worst < level) if level < math.inf else alive
            earns = ~(worst < coupon_level) if coupon_level < math.inf else lift(False)
            # A call implies the coupon where it can, which lets one-step survival smooth both.
            on_call = due if coupon_level <= level else due * earns
            on_living = due * earns if coupon_level < level else lift(0)
            if k == len(payments) - 1:
                on_living += self._redemption(listed, worst)
            amount = (alive - lives) * (1 + on_call) + lives * on_living
            flows.append((self.notional, pay(amount, at=payments[k])))
            alive = lives
            if self.memory:
                missed = due * ~earns if coupon_level < level else due
        return Portfolio(tuple(flows))

    def _redemption(self, assets: Names, worst: Expression) -> Expression | float:
        if self.knock_in is None:
            return 1.0
        watched, share = self.knock_in_monitoring, worst / self.strike
        if watched is None:
            is_capped = self.knock_in > self.strike
            return where(worst < self.knock_in, minimum(share, 1) if is_capped else share, 1)
        if watched == "continuous":
            each = zip(assets, itertools.cycle(self.initial))
            paths = ((spot_between(0, self.observations[-1], asset=k), s) for k, s in each)
            hit = functools.reduce(
                Expression.__or__, (w.min() < self.knock_in * s for w, s in paths)
            )
        else:
            hit = self._worst(assets, watched) < self.knock_in
        return 1 - hit * (1 - minimum(share, 1))

    def _check_depth(self) -> None:
        """Each date adds an operator to the expression's depth, and a remembered coupon two."""
        has_gap = any(np.less(self._coupon_levels, self._each(self.call_level)))
        most = _limits.DEPTH // (
            2 if self.memory and any(self._each(self.coupon)) and has_gap else 1
        )
        rule = f"at most {most} dates, as an expression's depth must be at most {_limits.DEPTH}"
        check.require(len(self.observations) <= most, "observations", rule, len(self.observations))

    def _worst(self, assets: Names, times: float | Floats) -> Expression:
        """The lowest performance of any asset at any of the times."""
        spots = (spot(times, asset=k) for k in assets)
        lowest = (own.min() if isinstance(times, tuple) else own for own in spots)
        return functools.reduce(
            minimum, map(Expression.__truediv__, lowest, itertools.cycle(self.initial))
        )


def _without_gaps(levels: Any) -> Any:
    def finite(level: Any) -> Any:
        return _NEVER if level is None or (check.is_number(level) and level == math.inf) else level

    if isinstance(levels, Mapping):
        return {key: finite(level) for key, level in levels.items()}
    if _labels.is_pandas(levels, "Series"):  # where None has become NaN
        return levels.fillna(_NEVER).map(finite)
    if isinstance(levels, list | tuple) or (isinstance(levels, np.ndarray) and levels.ndim == 1):
        return list(map(finite, check.bounded("call_level", levels, _limits.STEPS)))
    return finite(levels)


def _for_each(axis: Axis, name: str, given: object) -> Floats:
    """One value, or one for each observation in the order of time."""
    values, count = axis.floats(name, given), len(axis.points)
    rule = f"one {name.split('_')[-1]}, or one for each of {count} observations"
    check.require(len(values) in (1, count), name, rule, given)
    if len(values) == 1:
        return values
    return tuple(value for _, value in sorted(zip(axis.points, values, strict=True)))


def _one_or_each(axis: Axis, name: str, given: object) -> float | Floats:
    is_one = isinstance(given, str) or not np.iterable(given)
    return check.real(name, given) if is_one else _for_each(axis, name, given)
