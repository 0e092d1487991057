"""The prepaying mortgage pool of Morohosi, Kobayashi and Fushimi, section 3.2."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._payoffs.expression import Expression, exp, log
from .._payoffs.product import Product
from .._payoffs.rates import lagged, present_value, short_rates
from .contract import Contract


class MortgagePool(Contract):
    """The present value of `months` payments that borrowers may prepay, under `LognormalRate`.

    With `prepayment` = (a, b, c, d), the share a + b arctan(c - d r) of the pool prepays in a
    month with rate r, and pays the remaining annuity at the initial rate. One number is a
    constant share.
    """

    monthly_payment: float
    months: int
    prepayment: Floats

    def __init__(
        self,
        *,
        monthly_payment: float,
        months: int = 360,
        prepayment: ArrayLike = (0.24, 0.134, 12.72, 261.17),
    ) -> None:
        given = check.floats("prepayment", prepayment)
        check.require(len(given) in (1, 4), "prepayment", "one number or four", prepayment)
        a, b, c, d = (*given, 0.0, 0.0, 0.0)[:4]
        ends = [a + b * np.arctan(c), a + b * (np.arctan(c) if d == 0 else -np.sign(d) * np.pi / 2)]
        rule = "a share from 0 to 1 at every rate"
        check.require(min(ends) >= 0 and max(ends) <= 1, "prepayment", rule, prepayment)
        self._set(
            monthly_payment=check.real("monthly_payment", monthly_payment),
            months=check.integer("months", months, 1, 1200),
            prepayment=(a, b, c, d),
        )

    def expression(self, assets: int = 1) -> Product:
        times = tuple(month / 12 for month in range(self.months + 1))
        rates = short_rates(times)
        a, b, c, d = self.prepayment
        prepaying = a + b * np.arctan(c - d * rates[1:])
        outstanding = lagged((1 - prepaying).cumprod(), 1)
        discount = (1 / (1 + rates[:-1])).cumprod()
        annuity = _annuities(rates[0], self.months)
        flows = outstanding * (1 - prepaying + prepaying * annuity) * discount
        return present_value(self.monthly_payment * flows.sum())


def _annuities(rate: Expression, months: int) -> Expression:
    """The value, in each month, of its own payment of 1 and of all later ones."""
    return exp(-np.arange(months) * log(1 + rate)).cumsum()[::-1]
