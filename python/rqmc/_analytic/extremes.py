"""Barriers, touches and lookbacks."""

import math

import numpy as np

from .._checks import Array, Floats
from .._dates import is_after
from .._models.abilities import Law
from .._products.barrier import Barrier, Touch
from .._products.lookback import Lookback
from . import market
from .brownian import Motion
from .exchange import exchange, probability, vanilla
from .legs import Leg, spot_at
from .market import NoFormula


def knocking(product: Barrier | Touch, model: Law, sign: int) -> float:
    """The present value. `sign` is a barrier option's."""
    watch = _watch(product, model)
    discount = market.discount(model, product.payment)
    if isinstance(product, Touch):
        option, cash, timing = 0.0, product.cash, product.cash_paid
    else:
        option, cash, timing = watch.option(product, sign), product.rebate, product.rebate_paid
        if product.knock == "in":
            option = max(vanilla(model, product.expiry, product.strike, sign) - option, 0.0)
    if not cash:
        return discount * option
    if timing == "hit":
        return discount * option + cash * watch.hit_discount()
    survival = min(watch.survival(), 1.0)
    on_touch = (product.knock == "in") == isinstance(product, Touch)
    return discount * (option + cash * (1 - survival if on_touch else survival))


class _Settled:
    """Whether and when the spot touches is known today.

    Each kind of watch gives the chance of no touch, the expected discount factor at the touch,
    and the undiscounted knock-out option.
    """

    def __init__(self, model: Law, touch: float | None) -> None:
        self.model, self.touch = model, touch

    def survival(self) -> float:
        return float(self.touch is None)

    def hit_discount(self) -> float:
        return 0.0 if self.touch is None else market.discount(self.model, self.touch)

    def option(self, terms: Barrier, sign: int) -> float:
        return vanilla(self.model, terms.expiry, terms.strike, sign) if self.touch is None else 0.0


class _OneDate:
    def __init__(self, model: Law, date: float, lower: float, upper: float) -> None:
        self.model, self.date, self.lower, self.upper = model, date, lower, upper

    def survival(self) -> float:
        return self._between(self.lower, self.upper)[1]

    def hit_discount(self) -> float:
        return (1 - self.survival()) * market.discount(self.model, self.date)

    def option(self, terms: Barrier, sign: int) -> float:
        if is_after(terms.expiry, self.date):
            raise NoFormula("a monitoring date before expiry needs the joint law of two dates")
        strike = min(max(terms.strike, self.lower), self.upper)
        asset, chance = self._between(*((strike, self.upper) if sign > 0 else (self.lower, strike)))
        return max(sign * (asset - terms.strike * chance), 0.0)

    def _between(self, low: float, high: float) -> tuple[float, float]:
        """The spot's mean on the interval, and the interval's chance."""
        # At an atom on the upper level the spot has touched, so that level is left out.
        asset, chance = self._above(low) - self._above(high * (1 - 1e-15))
        return max(float(asset), 0.0), max(float(chance), 0.0)

    def _above(self, level: float) -> Array:
        if math.isinf(level):
            return np.zeros(2)
        legs = spot_at(self.model, self.date), Leg(level)
        return np.array(
            [exchange(self.model, *legs, 1, "first"), probability(self.model, *legs, 1)]
        )


class _Continuous:
    def __init__(self, model: Law, expiry: float, lower: float, upper: float) -> None:
        self.model, self.expiry = model, expiry
        self.motion = _motion(model, expiry)
        self.levels = self._log(lower), self._log(upper)

    def survival(self) -> float:
        return self.motion.survival(*self.levels, -math.inf, math.inf)

    def hit_discount(self) -> float:
        rates = market.level(self.model.discount, market.edges_until(self.model, self.expiry))
        _require_proportional(self.model, self.expiry, rates, "the rate")
        total = float(market.integral(self.model.discount, self.expiry))
        return max(self.motion.exit_discount(*self.levels, total), 0.0)

    def option(self, terms: Barrier, sign: int) -> float:
        strike = self._log(terms.strike)
        region = (*self.levels, *sorted((strike, sign * math.inf)))
        drift, variance = self.motion
        share = Motion(drift + variance, variance).survival(*region)
        asset = market.forward(self.model, self.expiry) * share
        return max(sign * (asset - terms.strike * self.motion.survival(*region)), 0.0)

    def _log(self, level: float) -> float:
        return float(np.log(level / self.model.spots[0]))


def _watch(product: Barrier | Touch, model: Law) -> _Settled | _OneDate | _Continuous:
    lower, upper = product.lower or 0.0, product.upper or math.inf
    if lower == 0 and math.isinf(upper):
        return _Settled(model, None)
    if product.monitoring == "continuous":
        if not lower < model.spots[0] < upper:
            return _Settled(model, 0.0)
        if market.is_certain(model, product.expiry):
            return _Settled(model, _certain_exit(model, product.expiry, lower, upper))
        return _Continuous(model, product.expiry, lower, upper)
    known, later = market.split_dates(model, product.monitoring)
    for date, spot in zip(product.monitoring, known, strict=False):
        if not lower < spot < upper:
            return _Settled(model, date)
    only = _only_date(later)
    return _Settled(model, None) if only is None else _OneDate(model, only, lower, upper)


def _only_date(dates: list[float]) -> float | None:
    if (count := len(set(dates))) > 1:
        raise NoFormula(f"{count} monitoring dates need an integral for each")
    return dates[0] if dates else None


def _certain_exit(model: Law, expiry: float, lower: float, upper: float) -> float | None:
    edges = market.edges_until(model, expiry)
    for k, rate in enumerate(market.carry_rates(model, edges)):
        start, end = market.forward(model, edges[k]), market.forward(model, edges[k + 1])
        if not lower < end < upper:
            return float(edges[k] + math.log((upper if rate > 0 else lower) / start) / rate)
    return None


def _motion(model: Law, expiry: float) -> Motion:
    """The log spot on the clock of its variance, where its drift must be constant."""
    vol = market.lognormal(model, "continuous monitoring").vols[0]
    rates = market.carry_rates(model, market.edges_until(model, expiry))
    _require_proportional(model, expiry, rates, "rate - dividend")
    variance = float(market.integral(vol, expiry, 2))
    return Motion(float(market.carry(model, expiry)) - variance / 2, variance)


def _require_proportional(model: Law, expiry: float, rates: Array, name: str) -> None:
    vol = market.lognormal(model, "continuous monitoring").vols[0]
    variances = market.level(vol, market.edges_until(model, expiry)) ** 2
    k = variances.argmax()
    if not np.allclose(rates, rates[k] * (variances / variances[k]), rtol=1e-14, atol=1e-16):
        raise NoFormula(
            f"continuous monitoring needs {name} in a fixed ratio to vol^2 until expiry"
        )


def lookback(product: Lookback, model: Law, sign: int) -> float:
    """The undiscounted value."""
    side = sign if product.strike is not None else -sign  # 1 for the maximum
    best = max if side > 0 else min
    expiry = product.expiry
    dates: Floats
    if product.monitoring != "continuous":
        dates = product.monitoring
    elif market.is_certain(model, expiry):
        dates = tuple(market.edges_until(model, expiry).tolist())
    else:
        dates = (0.0, expiry)
    seen, later = market.split_dates(model, dates)
    seen += [] if product.running is None else [product.running]
    date = _only_date(later)
    if product.strike is None and (date is None or is_after(expiry, date)):
        if date is not None and seen:
            raise NoFormula("a monitoring date before expiry needs the joint law of two dates")
        extreme = Leg(best(seen)) if date is None else spot_at(model, date)
        return exchange(model, spot_at(model, expiry), extreme, sign)
    if product.strike is None and not seen:
        return 0.0
    level = best(seen if product.strike is None else [*seen, product.strike])
    if product.strike is None:
        value = vanilla(model, expiry, level, sign)
    else:
        value = side * (level - product.strike)
        value += 0.0 if date is None else vanilla(model, date, level, side)
    if product.monitoring == "continuous" and later and level > 0:
        spot = model.spots[0]
        value += spot * _motion(model, expiry).extreme_premium(math.log(level / spot), side)
    return value
