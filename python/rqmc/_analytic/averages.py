"""Asian options and cliquets. Values are undiscounted."""

import collections
import itertools
import math

import numpy as np

from .._dates import is_after
from .._models.abilities import Law
from .._products.asian import Asian, DigitalAsian, geometric_mean_of
from .._products.cliquet import Cliquet
from . import market
from .exchange import exchange, probability
from .legs import Leg, spot_at
from .lognormals import sum_option
from .market import NoFormula


def asian(product: Asian | DigitalAsian, model: Law, sign: int) -> float:
    """For a digital, the chance that it pays."""
    if product.average == "geometric":
        return _on_average(product, model, _geometric(product, model), sign)
    if product.fixings == "continuous":
        return _continuous_arithmetic(product, model, sign)
    known, later = market.split_dates(model, product.fixings)
    count = len(product.past_fixings) + len(product.fixings)
    fixed = _mean([*product.past_fixings, *known], count)
    if not later:
        return _on_average(product, model, Leg(fixed), sign)
    if product.strike is not None:
        units = {date: repeats / count for date, repeats in collections.Counter(later).items()}
        return _on_sum(product, model, units, product.strike - fixed, sign)
    # Counted in whole fixings, so that equal and opposite units stay equal.
    net = {date: -repeats for date, repeats in collections.Counter(later).items()}
    last = product.expiry if is_after(product.expiry, later[-1]) else later[-1]
    net[last] = net.get(last, 0) + count
    return _on_sum(product, model, {t: n / count for t, n in net.items() if n}, fixed, sign)


def _mean(values: list[float], count: int) -> float:
    """Equal values that are the whole average give exactly their value."""
    return values[0] if values and values == values[:1] * count else math.fsum(values) / count


def _on_legs(
    product: Asian | DigitalAsian, model: Law, first: Leg, second: Leg, sign: int
) -> float:
    if isinstance(product, DigitalAsian):
        return probability(model, first, second, sign)
    return exchange(model, first, second, sign)


def _on_average(product: Asian | DigitalAsian, model: Law, average: Leg, sign: int) -> float:
    if product.strike is None:
        return _on_legs(product, model, spot_at(model, product.expiry), average, sign)
    return _on_legs(product, model, average, Leg(product.strike), sign)


def _geometric(product: Asian | DigitalAsian, model: Law) -> Leg:
    spot = model.spots[0]
    if product.fixings == "continuous":
        return Leg(spot, window=product.expiry, average_power=1.0)
    known, later = market.split_dates(model, product.fixings)
    fixed = (*product.past_fixings, *known)
    # A last fixing within rounding of the expiry is the final spot itself.
    repeats = collections.Counter(
        date if is_after(product.expiry, date) else product.expiry for date in later
    )
    powers = tuple(n / (len(fixed) + len(later)) for n in repeats.values())
    return Leg(geometric_mean_of(fixed + (spot,) * len(later)), tuple(repeats), powers)


def _on_sum(
    product: Asian | DigitalAsian,
    model: Law,
    units: dict[float, float],
    strike: float,
    sign: int,
) -> float:
    """An option on the sum of units[date] S(date), whose units are positive at the last date."""
    digital = isinstance(product, DigitalAsian)
    if not units:
        return _on_legs(product, model, Leg(1.0), Leg(1.0 + strike), sign)
    dates, weights = np.array(list(units)), np.array(list(units.values()))
    means = weights * model.spots[0] * np.exp(market.carry(model, dates))
    if strike <= 0 and weights.min() > 0:
        return _on_legs(product, model, Leg(float(means.sum())), Leg(strike), sign)
    if len(units) == 1:
        return _on_legs(product, model, spot_at(model, dates[0], weights[0]), Leg(strike), sign)
    if len(units) > 2:
        raise NoFormula(f"an arithmetic average over {len(units)} open dates has no known law")
    if strike == 0:
        legs = spot_at(model, dates[1], weights[1]), spot_at(model, dates[0], -weights[0])
        return _on_legs(product, model, *legs, sign)
    vol = market.lognormal(model, "an arithmetic average over 2 open dates").vols[0]
    covariance = market.integral(vol, np.minimum.outer(dates, dates), 2)
    return sum_option(means, covariance, strike, sign, digital=digital)


def _continuous_arithmetic(product: Asian | DigitalAsian, model: Law, sign: int) -> float:
    from scipy.special import exprel

    if product.strike != 0 and not market.is_certain(model, product.expiry):
        raise NoFormula("a continuous arithmetic average has no law in closed form")
    edges = market.edges_until(model, product.expiry)
    carry = market.carry(model, edges)
    growth = np.exp(carry[:-1]) * exprel(np.diff(carry))
    mean = 1 + float((growth - 1) @ (np.diff(edges) / product.expiry))
    return _on_average(product, model, Leg(model.spots[0] * mean), sign)


def cliquet(product: Cliquet, model: Law) -> float:
    """Each return is its floor, plus a forward-starting call at the floor, less one at the cap."""
    periods = list(itertools.pairwise(product.resets))
    cap = math.inf if product.local_cap is None else product.local_cap
    floor = min(-1.0 if product.local_floor is None else max(product.local_floor, -1.0), cap)
    lowest = -math.inf if product.global_floor is None else product.global_floor
    highest = math.inf if product.global_cap is None else product.global_cap
    if len(periods) == 1:
        floor, cap = (min(max(limit, lowest), highest) for limit in (floor, cap))
    elif lowest >= len(periods) * cap or lowest == highest:
        return lowest
    elif highest <= len(periods) * floor:
        return highest
    elif lowest > len(periods) * floor + 1e-15 or highest < len(periods) * cap - 1e-15:
        raise NoFormula("a global floor or cap that can bind ties the periods together")

    def call(period: tuple[float, float], limit: float) -> float:
        if math.isinf(limit):
            return 0.0
        return exchange(model, Leg(1.0, period, (-1.0, 1.0)), Leg(1 + limit), 1)

    return math.fsum(floor + max(call(p, floor) - call(p, cap), 0.0) for p in periods)
