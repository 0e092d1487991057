"""`rq.implied_vol`."""

import math

from .. import _checks as check
from .._dates import require_times
from .._models.base import Model, check_model, dynamics_of, roster_of
from .._models.fitted import Forwards
from .._payoffs.product import Assets
from .._products.european import European
from .._results.estimate import Estimate
from .._surfaces import black


def implied_vol(price: float | Estimate, option: European, model: Model) -> float:
    """The volatility at which Black's formula gives this price for a European option.

    The model supplies only the forward, less any cash dividends, and the discount.

    >>> import rqmc as rq
    >>> call, model = rq.European("call", strike=100, expiry=1), rq.BlackScholes(spot=100, vol=0.5)
    >>> round(rq.implied_vol(7.965567, call, model), 6)
    0.2
    """
    value = check.real("price", price.value if isinstance(price, Estimate) else price)
    if not isinstance(option, European):
        raise check.bad_type("option", "an rq.European", option)
    require_times("the option's dates", [option.expiry])
    check.require(option.expiry > 0, "the option's expiry", "after today", option.expiry)
    check.positive("the option's strike", option.strike)
    dynamics = dynamics_of(model, [Assets(roster_of(check_model(model))).index(option.asset)])
    covariance = dynamics.fx_covariance(0)
    is_known = dynamics.underlying == "spot" and not dynamics.is_python
    is_known = is_known and not (covariance and covariance.values.value.any())
    check.require(is_known, "model", "one whose forward is known without simulation", model)
    forward = float(Forwards(dynamics)((option.expiry,))[0])
    unit = forward * float(dynamics.discount((option.payment,)).value[0])
    strike = option.strike / forward
    least = max(1 - strike if option.kind == "call" else strike - 1, 0)
    extra = value / unit - least
    low, high = least * unit, (least + min(strike, 1)) * unit
    rule = f"from {low:.10g} to below {high:.10g}, as every volatility's is"
    check.require(-1e-14 * least <= extra < min(strike, 1), "price", rule, value)
    return float(black.implied_deviations(strike, max(extra, 0))) / math.sqrt(option.expiry)
