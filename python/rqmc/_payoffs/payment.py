"""Turning an expression into a cash flow."""

import datetime
import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates
from .._checks import Floats
from .._frozen import Frozen
from .._graph import algebra
from .._graph.node import Node
from . import leaves
from .continuous import Edge, Region
from .expression import Expression, Operand, condition, lift
from .product import Payoff


class FirstTime(Frozen):
    """What `rq.first_time` gives: a random time to pay at. Add a lag to pay later."""

    event: Expression | Region
    lag: float = 0.0
    __array_ufunc__ = None

    def __init__(self, event: Expression | Region, lag: float = 0.0) -> None:
        self._set(event=event, lag=lag)

    def __add__(self, lag: float | datetime.timedelta | np.timedelta64) -> "FirstTime":
        """In years, or as a length of time."""
        if isinstance(lag, datetime.timedelta | np.timedelta64):
            lag = float(lag / np.timedelta64(1, "D")) / 365
        check.require(check.non_negative("a lag", lag) <= 100, "a lag", "at most 100 years", lag)
        return FirstTime(self.event, self.lag + float(lag))

    __radd__ = __add__


def first_time(event: Expression | Region) -> FirstTime:
    """The first date, or instant, at which a condition holds. If it never does, nothing is paid."""
    if isinstance(event, Region):
        for level in (event.lower, event.upper):
            if level is not None:
                _require_known("a level of first_time()", level, (event.spot.start,))
        return FirstTime(event.any() if event.spot._is_instant else event)
    event = condition("first_time()", event)
    dates = event._dates or (event._settled,)
    check.require(dates == tuple(sorted(dates)), "the dates of first_time()", "in order", dates)
    _require_known("the condition of first_time()", event, dates)
    return FirstTime(event)


def pay(amount: Operand, *, at: float | ArrayLike | FirstTime) -> Payoff:
    """A cash flow of `amount` at a time, discounted by the model.

    A series needs a time for each date, or a `first_time` on as many dates, which picks one.
    """
    value = lift(amount)
    if not isinstance(at, FirstTime):
        return Payoff(_at_dates(value, at))
    if isinstance(at.event, Region):
        check.require(value._dates is None, "amount", "a single value at a continuous time", amount)
        _require_known("amount", value, (at.event.spot.start,))
        return Payoff(algebra.multiply(value._node, _entry_discount(at.event, at.lag)))
    return Payoff(_at_first_date(value, at.event, at.lag))


def _paired(first: Sequence[float], second: Sequence[float]) -> Iterator[tuple[float, float]]:
    """One time serves all of the others."""
    both = (map(_dates.typed, itertools.cycle(own)) for own in (first, second))
    return itertools.islice(zip(*both, strict=True), max(len(first), len(second)))


def _known_at(value: Expression) -> list[float]:
    return [max(date, value._settled) for date in value._dates or (0.0,)]


def _require_known(name: str, value: Expression, dates: Floats) -> None:
    """Refuses to look ahead: a payment cannot depend on what happens after it."""
    for date, known in _paired(dates, _known_at(value)):
        rule = f"known when the first time may come ({date:g}), not read the spot at {known:g}"
        check.require(not _dates.is_after(known, date), name, rule, value)


def _at_dates(value: Expression, at: object) -> Node:
    times = _dates.listed_times("at", at)
    known = _known_at(value)
    rule = "a single value, such as S[-1] or S.mean(), unless `at` has a time for each date"
    check.require(len(known) in (1, len(times)), "amount", rule, value)
    if len(set(times)) > 1:
        value._require_listed_order()
    for time, earliest in _paired(times, known):
        _dates.not_before("at", time, earliest, "the last date that the amount depends on")
    return algebra.fold("sum", algebra.multiply(value._node, leaves.Discount(times)()))


def _at_first_date(value: Expression, event: Expression, lag: float) -> Node:
    dates = event._dates or (event._settled,)
    rule = f"a single value, or one for each of the {len(dates)} dates of first_time()"
    check.require(value._node.rows in (1, len(dates)), "amount", rule, value)
    if value._is_listed:
        event._require_listed_order()
    _require_known("amount", value, dates)
    waiting = algebra.scan("min", (~event)._node)
    happens = algebra.subtract(algebra.lagged(waiting, 1), waiting)
    discounted = algebra.multiply(happens, leaves.Discount(tuple(t + lag for t in dates))())
    if value._node.rows == 1:
        return algebra.multiply(value._node, algebra.fold("sum", discounted))
    return algebra.fold("sum", algebra.multiply(value._node, discounted))


def _entry_discount(event: Region, lag: float) -> Node:
    def leaving(lower: Edge, upper: Edge) -> Node:
        low = leaves.NO_LOWER if lower is None else lower._node
        return leaves.ExitDiscount(event.spot._window, lag)(
            low, leaves.NO_UPPER if upper is None else upper._node
        )

    before = ~event
    if before.inside or before.lower is None or before.upper is None:
        return leaving(before.lower, before.upper)
    # From below or from above; the way that does not apply counts as an entry at the start.
    either = algebra.add(leaving(None, before.lower), leaving(before.upper, None))
    entry = algebra.subtract(either, leaves.Discount((event.spot.start + lag,))())
    return algebra.multiply((before.lower < before.upper)._node, entry)
