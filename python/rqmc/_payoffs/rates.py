"""What a payoff on a short rate needs beyond the language of spots."""

from .._checks import Floats
from .._graph import algebra
from . import leaves
from .expression import Expression
from .product import Payoff


def short_rates(times: Floats) -> Expression:
    return Expression(leaves.ShortRate(times)(), times)


def lagged(series: Expression, first: float) -> Expression:
    """Each date's predecessor, and `first` at the first date."""
    return Expression(algebra.lagged(series._node, first), series._dates)


def present_value(amount: Expression) -> Payoff:
    """For an amount that does its own discounting."""
    return Payoff(amount._node)
