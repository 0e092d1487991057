"""Rates, dividends and volatilities that change with time."""

import bisect
import statistics
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates, _labels, _names, _percent
from .._axes import Axis
from .._checks import Array, Floats
from .._frozen import Replaceable


class Curve(Replaceable):
    """Piecewise constant: `values[i]` holds up to `times[i]`, and the last one beyond."""

    times: Floats
    values: Floats

    def __init__(self, times: ArrayLike, values: ArrayLike) -> None:
        self._set(times=_dates.knots("times", times))
        self._set(values=Axis("times", self.times, times).floats("values", values))
        rule = f"as many as times ({len(self.times)})"
        check.require(len(self.values) == len(self.times), "values", rule, values)

    @staticmethod
    def from_zero_rates(
        times: ArrayLike, rates: ArrayLike, *, today: object = None, compounding: str = "continuous"
    ) -> "QuotedCurve":
        """Forward rates that are flat between the pillars. `compounding` may also be "annual"."""
        kind = check.choice("compounding", compounding, ("continuous", "annual"))
        return _quoted(f"{kind} zero rates", times, rates, today)

    @staticmethod
    def from_discounts(
        times: ArrayLike, factors: ArrayLike, *, today: object = None
    ) -> "QuotedCurve":
        """Forward rates that are flat between the pillars."""
        return _quoted("discounts", times, factors, today)

    @staticmethod
    def from_implied_vols(
        times: ArrayLike, vols: ArrayLike, *, today: object = None
    ) -> "QuotedCurve":
        """Forward volatilities that are flat between the expiries."""
        return _quoted("implied vols", times, vols, today)


# The argument that holds each kind of quote.
_QUOTED = {
    "continuous zero rates": "rates",
    "annual zero rates": "rates",
    "discounts": "factors",
    "implied vols": "vols",
}


class QuotedCurve(Curve):
    """A curve that remembers its `quotes`, one at each of its times, and their `kind`."""

    kind: str
    quotes: Floats

    def __init__(self, kind: str, times: ArrayLike, quotes: ArrayLike) -> None:
        name = _QUOTED[check.choice("kind", kind, _QUOTED)]
        self._set(kind=kind.lower(), times=_dates.knots("times", times))
        self._set(quotes=check.floats(name, quotes))
        rule = f"as many as times ({len(self.times)})"
        check.require(len(self.quotes) == len(self.times), name, rule, quotes)
        check.require(self.times[-1] > 0, "times", "after today, at least the last", times)
        at, own = np.array(self.times), np.array(self.quotes)
        slopes = np.diff(self._totals(name, at, own)[at > 0], prepend=0) / np.diff(
            at[at > 0], prepend=0
        )
        if name == "vols":
            slopes = np.sqrt(np.maximum(slopes, 0))
        # A quote at time 0 has a piece of no length.
        self._set(values=check.floats(name, np.concatenate([slopes[: int(at[0] == 0)], slopes])))

    def _totals(self, name: str, times: Array, quotes: Array) -> Array:
        """The integral of the forward rate, or of the forward variance, to each time."""
        if name == "factors":
            check.positive(name, quotes.min())
            is_one = times[0] > 0 or abs(quotes[0] - 1) < 1e-9
            check.require(is_one, "the discount factor of today", "1", quotes[0])
            return np.asarray(-np.log(quotes))
        if name == "rates":
            if self.kind.startswith("continuous"):
                return times * quotes
            check.require(quotes.min() > -1, name, "above -1, when annual", quotes.min())
            return np.asarray(times * np.log1p(quotes))
        check.non_negative(name, quotes.min())
        _require_rising(times, quotes, [f"{time:g}" for time in times])
        return times * quotes**2

    def _arguments(self) -> dict[str, Any]:
        return {"kind": self.kind, "times": self.times, "quotes": self.quotes}


def _quoted(kind: str, given: Any, quotes: object, today: object) -> QuotedCurve:
    name, times = _QUOTED[kind], _dates.all_from_today("times", given, today)
    numbers = Axis("times", times, given).floats(name, quotes)
    check.require(len(numbers) == len(times), name, f"as many as times ({len(times)})", quotes)
    check.require(min(times) >= 0, "times", "today or later", min(times))
    _labels.require_distinct("times", times)
    if name != "factors":
        least = _percent.VOL if name == "vols" else _percent.RATE
        _percent.warn_of(name, [statistics.median_low(numbers)], least)
    order = np.argsort(times)
    at, own = np.take(times, order), np.take(numbers, order)
    if name == "vols" and today is not None and len(times) > 1:
        _require_rising(at, own, np.take(list(map(str, given)), order).tolist())
    return QuotedCurve(kind, at, own)


def _require_rising(times: Array, vols: Array, expiries: Sequence[str]) -> None:
    totals = times * vols**2
    for k in np.flatnonzero(np.diff(totals) < -1e-12 * totals[1:]).tolist():
        raise ValueError(
            f"vols must have a total variance that never falls, but it falls from {totals[k]:.6g} "
            f"at expiry {expiries[k]} to {totals[k + 1]:.6g} at expiry {expiries[k + 1]}"
        )


Term = float | Curve


def term(name: str, value: object, each: Callable[[str, object], float] = check.real) -> Term:
    """A number or a curve, whose values pass `each`."""
    if isinstance(value, Curve):
        each(name, min(value.values))
        each(name, max(value.values))
        return value
    if not check.is_number(value):
        is_labelled = isinstance(value, Mapping) or _labels.is_pandas(value, "Series")
        hint = _names.hint_for_times(name) * is_labelled
        raise check.bad_type(name, f"a number or a Curve{hint}", value)
    return each(name, value)


def values(curve: Term) -> Floats:
    return curve.values if isinstance(curve, Curve) else (curve,)


def breaks(*curves: Term) -> Floats:
    """The times at which a value may change."""
    return tuple(t for curve in curves if isinstance(curve, Curve) for t in curve.times[:-1])


def before(curve: Term, time: float) -> float:
    """The value that holds up to this time."""
    return values(curve)[bisect.bisect_left(breaks(curve), time)]
