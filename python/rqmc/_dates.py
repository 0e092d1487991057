"""Times, as year fractions from today."""

import calendar
import datetime
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from . import _checks as check
from . import _limits
from ._checks import Array, Floats


def grid(expiry: float, count: int) -> Array:
    """`count` equally spaced times, the last at `expiry` and none at 0."""
    count = check.integer("count", count, 1, _limits.STEPS)
    return time("expiry", expiry) * (np.arange(1.0, count + 1) / count)


def is_after(later: float, earlier: float) -> bool:
    """Times that differ by rounding are one date, as in the core's `make_grid`."""
    return later - earlier > 1e-15 + 1e-12 * abs(later)


def time(name: str, value: object) -> float:
    number = check.real(name, value)
    check.require(not is_after(0, number), name, "non-negative, in years from today", value)
    not_a_date(name, number)
    return max(number, 0.0)


def not_a_date(name: str, number: float) -> None:
    """Refuses a year, 20270101, a spreadsheet's day number or a timestamp in place of a time.

    A round number, such as 1e6 for a perpetual, is none of these.
    """
    if (1900 <= number <= 2200 or number >= 20_000) and float(f"{number:.2g}") != number:
        rule = "in years from today, not a date; rq.year_fractions(dates, today=...) converts"
        raise check.bad_value(
            name, rule, int(number) if number < 1e15 and number % 1 == 0 else number
        )


def knots(name: str, value: object) -> Floats:
    """The increasing times of a curve or a surface."""
    times = check.increasing(name, value)
    not_a_date(name, times[-1])
    return times


def listed_times(name: str, value: object, *, allow_empty: bool = False) -> Floats:
    """Times in the order given."""
    listed = (value,) if type(value) is float else value
    if type(listed) is tuple and set(map(type, listed)) == {float} and _are_usual(listed):
        return listed
    times = check.array(name, value, 1)
    check.require(allow_empty or len(times) > 0, name, "non-empty", value)
    check.require(len(times) <= _limits.STEPS, name, f"at most {_limits.STEPS} dates", len(times))
    if len(times):
        time(name, times.min())
        not_a_date(name, float(times.max()))
    return tuple(np.maximum(times, 0.0).tolist())


def _are_usual(times: Floats) -> bool:
    """As those that a contract hands on are. It spares them the cost of an array."""
    return len(times) <= _limits.STEPS and all(0 < time < 1900 for time in times)


def not_a_count(name: str, value: object) -> None:
    """Other libraries take the number of dates here, which would pass for one date years away."""
    if isinstance(value, int | np.integer) and value > 1:
        rule = f"times, such as rq.grid(expiry, {value}) or [{value}], not a count"
        raise check.bad_value(name, rule, value)


def sorted_times(name: str, value: object, *, allow_empty: bool = False) -> Floats:
    """Times in order. A repeated one stays repeated."""
    return tuple(sorted(listed_times(name, value, allow_empty=allow_empty)))


def not_before(name: str, value: object, earliest: float, what: str) -> float:
    """A time that defaults to `earliest` and may not precede it."""
    if value is None:
        return earliest
    number = time(name, value)
    check.require(not is_after(earliest, number), name, f"at or after {what} ({earliest:g})", value)
    return number


def _as_date(name: str, value: Any) -> datetime.date:
    if isinstance(value, str | np.datetime64):
        try:
            day = re.split("[T ]", value)[0] if isinstance(value, str) else value
            full = not isinstance(day, str) or re.fullmatch(r"\d{4}-\d\d-\d\d", day)
            parsed = np.datetime64(day).astype("datetime64[D]").item() if full else None
        except ValueError:
            parsed = None
        check.require(isinstance(parsed, datetime.date), name, "a date as YYYY-MM-DD", value)
        value = parsed
    if not isinstance(value, datetime.date):
        raise check.bad_type(name, "a date, a datetime64 or a string as YYYY-MM-DD", value)
    check.require(value == value, name, "a date", value)  # pandas's NaT is a datetime
    return datetime.date(value.year, value.month, value.day)


def _thirty_360(start: datetime.date, end: datetime.date, *, european: bool) -> float:
    first = min(start.day, 30)
    last = min(end.day, 30) if european or first == 30 else end.day
    return end.year - start.year + (30 * (end.month - start.month) + last - first) / 360


def _part_of_year(date: datetime.date) -> float:
    return (date.timetuple().tm_yday - 1) / (366 if calendar.isleap(date.year) else 365)


def _fraction(start: datetime.date, end: datetime.date, day_count: str) -> float:
    if end < start:
        return -_fraction(end, start, day_count)
    if day_count == "act/act":
        return end.year - start.year + _part_of_year(end) - _part_of_year(start)
    if day_count.startswith("30"):
        return _thirty_360(start, end, european=day_count == "30e/360")
    return (end - start).days / (360 if day_count == "act/360" else 365)


def year_fractions(dates: Any, *, today: Any, day_count: str = "act/365") -> Any:
    """The times from `today` to `dates`, negative if past: an array, or a float for one date.

    Dates are `datetime.date`, `numpy.datetime64`, pandas timestamps or ISO strings; the time of
    day is dropped. `day_count` is "act/365" (fixed), "act/360", "act/act" (ISDA), "30/360"
    (bond basis) or "30e/360".
    """
    options = ("act/365", "act/360", "act/act", "30/360", "30e/360")
    day_count = check.choice("day_count", day_count, options)
    start = _as_date("today", today)
    dates = dates[()] if isinstance(dates, np.ndarray) else dates
    if isinstance(dates, str) or not isinstance(dates, Iterable):
        return _fraction(start, _as_date("dates", dates), day_count)
    return np.array([_fraction(start, _as_date("dates", date), day_count) for date in dates])
