"""A note that redeems early when its assets do well."""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates, _limits, _percent
from .._axes import Axis
from .._checks import Floats
from .._names import Name, Names
from .._payoffs.expression import Expression, lift, minimum, spot, where
from .._payoffs.payment import pay
from .._payoffs.product import Portfolio, Product
from .contract import SeveralAssets


class Autocallable(SeveralAssets):
    """Levels are fractions of `initial`; with several assets, the worst performer counts.

    At each observation while the note lives, it pays `coupon` times `notional` if the performance
    is at least `coupon_level` (by default `call_level`), with `memory` also the coupons missed;
    and it repays `notional` and ends if the performance is at least `call_level`, which may have
    a value for each observation. At the last it repays `notional`, or `notional` times the
    performance if that is then below `knock_in`. `payment` is the time of the last date's flows.

    It reads the assets that a dict or Series of `initial` names, or `assets`, or else all.
    """

    observations: Floats
    initial: Floats
    call_level: Floats
    coupon: float
    coupon_level: float | None
    knock_in: float | None
    memory: bool
    notional: float
    _PER_ASSET = "initial"

    def __init__(
        self,
        *,
        observations: ArrayLike,
        initial: ArrayLike | Mapping[Any, float],
        call_level: ArrayLike,
        coupon: float,
        coupon_level: float | None = None,
        knock_in: float | None = None,
        memory: bool = False,
        notional: float = 1.0,
        payment: float | None = None,
        assets: Iterable[Name] | None = None,
    ) -> None:
        _dates.not_a_count("observations", observations)
        listed = _dates.listed_times("observations", observations)
        levels = Axis("observations", listed, observations).floats("call_level", call_level)
        rule = f"one level, or one for each of {len(listed)} observations"
        check.require(len(levels) in (1, len(listed)), "call_level", rule, call_level)
        check.non_negative("call_level", min(levels))
        if len(levels) > 1:
            levels = tuple(level for _, level in sorted(zip(listed, levels, strict=True)))
        self._set(observations=tuple(sorted(listed)))
        self._set_per_asset("initial", initial, assets)
        self._set(
            call_level=levels,
            coupon=check.real("coupon", coupon),
            coupon_level=check.optional(check.non_negative, "coupon_level", coupon_level),
            knock_in=check.optional(check.non_negative, "knock_in", knock_in),
            memory=check.flag("memory", memory),
            notional=check.real("notional", notional),
            payment=_dates.not_before("payment", payment, max(listed), "the last observation"),
        )
        check.positive("initial", min(self.initial, default=0))
        if self.assets:
            self._check_count(len(self.assets))
        _percent.warn(self, "call_level", self.call_level, _percent.LEVEL)
        _percent.warn(self, "coupon_level", [self.coupon_level], _percent.LEVEL)
        _percent.warn(self, "knock_in", [self.knock_in], _percent.LEVEL)
        _percent.warn(self, "coupon", [self.coupon], _percent.RATE)

    def _times(self) -> Floats:
        return self.observations

    def _check_count(self, count: int) -> None:
        rule = f"one value, or {self._each_of(count)}"
        check.require(len(self.initial) in (1, count), "initial", rule, self.initial)

    def expression(self, assets: int = 1) -> Product:
        listed = self._listed(assets)
        self._check_count(len(listed))
        self._check_depth()
        flows = []
        alive, due = lift(True), lift(self.coupon)
        for k, time in enumerate(self.observations):
            level = self.call_level[k % len(self.call_level)]
            coupon_level = level if self.coupon_level is None else self.coupon_level
            worst = self._performance(time, listed)
            lives = alive & (worst < level)
            earns = ~(worst < coupon_level)
            # A call implies the coupon where it can, which lets one-step survival smooth both.
            on_call = due if coupon_level <= level else due * earns
            on_living = due * earns if coupon_level < level else lift(0)
            last = k == len(self.observations) - 1
            if last:
                on_living += 1 if self.knock_in is None else where(worst < self.knock_in, worst, 1)
            amount = (alive - lives) * (1 + on_call) + lives * on_living
            flows.append((self.notional, pay(amount, at=self.payment if last else time)))
            alive = lives
            if self.memory:
                due = self.coupon + (due * ~earns if coupon_level < level else due)
        return Portfolio(tuple(flows))

    def _check_depth(self) -> None:
        """Each date adds an operator to the expression's depth, and a remembered coupon two."""
        lowest = math.inf if self.coupon_level is None else self.coupon_level
        remembers = self.memory and self.coupon != 0 and lowest < min(self.call_level)
        most = _limits.DEPTH // (2 if remembers else 1)
        rule = f"at most {most} dates, as an expression's depth must be at most {_limits.DEPTH}"
        check.require(len(self.observations) <= most, "observations", rule, len(self.observations))

    def _performance(self, time: float, assets: Names) -> Expression:
        levels = itertools.cycle(self.initial)
        return functools.reduce(minimum, [spot(time, asset=k) / next(levels) for k in assets])
