"""`rq.analytic`."""

import math

import numpy as np

from .._checks import Array
from .._dates import require_times
from .._estimators.price import price
from .._methods.method import Method
from .._models import curve
from .._models.abilities import Law
from .._models.base import Model, check_model, dynamics_of, roster_of
from .._models.black_scholes import BlackScholes
from .._payoffs.product import Assets, Product, check_product, dates_of, parts_of
from .._products.asian import Asian, DigitalAsian
from .._products.autocallable import Autocallable
from .._products.barrier import Barrier, Touch
from .._products.cliquet import Cliquet
from .._products.contract import Contract, Option, on_own_assets
from .._products.european import Digital, European
from .._products.lookback import Lookback
from .._products.multi_asset import Basket, Rainbow
from . import averages, extremes, lognormals, market
from .exchange import probability, vanilla
from .legs import Leg, spot_at
from .market import NoFormula


def analytic(product: Product, model: Model) -> float:
    """The value of a built-in product from a closed form or a one-dimensional integral.

    It is the value in continuous time, whatever the model's `scheme` and `max_step`, to about
    1e-12 of the spot. Sums and multiples of products are valued part by part.

    Raises `ValueError`, with the reason, for a pair that has no such formula or whose integral
    does not converge. `docs/analytic.md` lists the pairs.

    >>> import rqmc as rq
    >>> model = rq.BlackScholes(spot=100, vol=0.2, rate=0.05)
    >>> round(rq.analytic(rq.European("call", strike=100, expiry=1), model), 7)
    10.4505836
    """
    parts, model = parts_of(check_product(product)), check_model(model)
    return math.fsum(weight * _value_or_refusal(part, model) for weight, part in parts)


def _value_or_refusal(product: Product, model: Model) -> float:
    try:
        # The formulas compute both sides of each `np.where`, and use infinite limits.
        with np.errstate(all="ignore"):
            value = _present_value(*_on_its_assets(product, model))
        if math.isfinite(value):
            return float(value)
        reason = "its terms overflow"
    except OverflowError:
        reason = "its terms overflow"
    except NoFormula as refusal:
        reason = str(refusal)
    pair = f"{type(product).__name__} under {type(model).__name__}"
    raise ValueError(f"there is no analytic value for this {pair}: {reason}. Use rq.price")


def _on_its_assets(product: Product, model: Model) -> tuple[Product, Law]:
    """The formulas read the first asset, or all; so the law has only those that are read."""
    kept = [0]
    if isinstance(product, Contract):
        product, kept = on_own_assets(product, Assets(roster_of(model)))
    dates = dates_of([product])
    require_times("a product's dates", dates)
    dynamics = dynamics_of(model, kept).until(getattr(product, "expiry", max(dates, default=0.0)))
    if dynamics.ex_dates():
        raise NoFormula("a cash dividend falls before its last date")
    if any(own and own.values.value.any() for own in map(dynamics.fx_covariance, range(len(kept)))):
        raise NoFormula("a quanto's drift depends on the path, unless the volatility is known")
    if (law := dynamics.law()) is None:
        raise NoFormula("the model gives no law for a traded spot")
    return product, law


def _present_value(product: Product, model: Law) -> float:
    sign = -1 if isinstance(product, Option) and product.kind == "put" else 1
    match product:
        case European():
            value = vanilla(model, product.expiry, product.strike, sign)
        case Digital(pays="asset"):
            value = product.cash * vanilla(model, product.expiry, product.strike, sign, "first")
        case Digital():
            legs = spot_at(model, product.expiry), Leg(product.strike)
            value = product.cash * probability(model, *legs, sign)
        case Asian():
            value = averages.asian(product, model, sign)
        case DigitalAsian():
            value = product.cash * averages.asian(product, model, sign)
        case Barrier() | Touch():
            return extremes.knocking(product, model, sign)
        case Lookback():
            value = extremes.lookback(product, model, sign)
        case Basket():
            value = _basket(product, model, sign)
        case Rainbow():
            value = _rainbow(product, model, sign)
        case Cliquet() if not market.is_certain(model, product.resets[-1]):
            value = product.notional * averages.cliquet(product, model)
        case Cliquet():
            return _on_the_forward(product, model)
        case Autocallable():
            last = product.observations[-1]
            if not model.vols or _moments(model, last)[1].any():
                raise NoFormula("early redemption needs an integral for each observation")
            return _on_the_forward(product, model)
        case _:
            raise NoFormula("only the built-in options on a spot have formulas")
    return market.discount(model, product.payment) * value


def _on_the_forward(product: Product, model: Law) -> float:
    """With no noise, a payoff on dates is its own formula."""
    still = BlackScholes(
        spot=model.spots, vol=0, rate=model.rate, dividend=model.dividends, discount=model.discount
    )
    return float(price(product, still, method=Method(), n=1, seed=0, threads=1).value)


def _moments(model: Law, time: float) -> tuple[Array, Array]:
    """The assets' forwards, and the covariance of their logs."""
    lognormal = market.lognormal(model, "an option on several assets")
    edges = market.edges_until(model, time, curve.breaks(*lognormal.vols))
    vols = np.array([market.level(vol, edges) for vol in lognormal.vols])
    correlation = np.array(lognormal.correlation or np.eye(len(vols)))
    np.fill_diagonal(correlation, 1)
    forwards = np.array([market.forward(model, time, k) for k in range(len(vols))])
    return forwards, correlation * ((vols * np.diff(edges)) @ vols.T)


def _basket(product: Basket, model: Law, sign: int) -> float:
    if len(product.weights) > 1:
        forwards, covariance = _moments(model, product.expiry)
        return lognormals.sum_option(forwards * product.weights, covariance, product.strike, sign)
    (weight,) = product.weights
    if weight == 0:
        return max(-sign * product.strike, 0.0)
    side = sign if weight > 0 else -sign
    return abs(weight) * vanilla(model, product.expiry, product.strike / weight, side)


def _rainbow(product: Rainbow, model: Law, sign: int) -> float:
    if len(model.spots) == 1:
        return vanilla(model, product.expiry, product.strike, sign)
    forwards, covariance = _moments(model, product.expiry)
    highest = product.of == "max"
    if not covariance.any():
        extreme = forwards.max() if highest else forwards.min()
        return max(sign * (float(extreme) - product.strike), 0.0)
    if len(forwards) > 2:
        raise NoFormula(f"the extreme of {len(forwards)} assets needs more than one integral")
    return lognormals.extreme_option(forwards, covariance, product.strike, sign, highest=highest)
