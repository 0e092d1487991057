"""Rates, dividends and volatilities that change with time."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core, _dates, _labels, _names
from .._axes import Axis
from .._checks import Array, Floats
from .._frozen import Frozen


class Curve(Frozen):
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


def at(curve: Term, times: Array) -> Array:
    """The value that holds just after each time."""
    return np.asarray(np.array(values(curve))[np.searchsorted(breaks(curve), times, "right")])


def integral(curve: Term, times: ArrayLike, power: int = 1) -> Array:
    """The integral of the curve, or of a power of it, from 0 to each time."""
    ends = np.asarray(times, dtype=np.float64)
    if not isinstance(curve, Curve):
        return curve**power * ends
    starts = np.array([0.0, *curve.times[:-1]])
    heights = np.array(curve.values) ** power
    before = np.concatenate([[0.0], np.cumsum(heights[:-1] * np.diff(starts))])
    piece = np.searchsorted(starts[1:], ends)
    return np.asarray(before[piece] + heights[piece] * (ends - starts[piece]))


def native(curve: Term) -> _core.Curve:
    return _core.Curve(curve.times if isinstance(curve, Curve) else (1.0,), values(curve))
