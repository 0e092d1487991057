"""Rates, dividends and volatilities that change with time."""

import bisect
from collections.abc import Callable, Mapping

from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates, _labels, _names
from .._axes import Axis
from .._checks import Floats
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
