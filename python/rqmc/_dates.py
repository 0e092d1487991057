"""Times, as year fractions from today; and dates, until a trade is given its today."""

import calendar
import datetime
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from . import _checks as check
from . import _labels, _limits
from ._checks import Array, Floats

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ].*)?")
_YEARS = {"d": 1 / 365, "w": 7 / 365, "m": 1 / 12, "y": 1.0}


class Date(float):
    """A date among a product's times. It counts years of 365 days from year 1, which puts it in
    the range where `not_a_date` lets no time lie. Noon keeps it off the round numbers there."""

    @property
    def date(self) -> datetime.date:
        return datetime.date.fromordinal(int(self * 365))

    def __repr__(self) -> str:
        return repr(str(self))

    def __str__(self) -> str:
        return self.date.isoformat()

    def __format__(self, specification: str) -> str:
        return str(self)


def is_dated(time: float) -> bool:
    return 1900 < time < 2200 and time not in (2000, 2100)


def typed(time: float) -> float:
    """A `Date` again, if arithmetic has made a plain number of one."""
    return Date(time) if is_dated(time) else time


def is_date(value: object) -> bool:
    if isinstance(value, str):
        return bool(_ISO.fullmatch(value))
    return isinstance(value, Date | datetime.date | np.datetime64)


def since(start: float, time: float) -> float:
    """Between two dates it is exactly the days over 365."""
    if is_dated(start):
        return round((time - start) * 365, 6) / 365
    return time - start if is_after(time, start) or is_after(start, time) else 0.0


def require_times(name: str, times: Iterable[float]) -> None:
    for date in filter(is_dated, times):
        how = "years from today; product.as_of(today) and rq.year_fractions convert dates"
        raise check.bad_value(name, f"in {how}", Date(date))


def tenor(value: object) -> float | None:
    """The years of a text such as "6M"."""
    found = _labels.TENOR.fullmatch(value) if isinstance(value, str) else None
    return float(found[1]) * _YEARS[found[2].lower()] if found else None


def from_today(name: str, value: object, today: object) -> float:
    """The time of a number, a tenor, or with `today` a date. It is negative if that is past."""
    if is_date(value):
        check.require(today is not None, name, "in years, unless today= is given", value)
        return (as_date(name, value) - as_date("today", today)).days / 365
    number = check.real(name, value) if (years := tenor(value)) is None else years
    not_a_date(name, number)
    return number


def all_from_today(name: str, values: Any, today: object) -> Floats:
    check.optional(as_date, "today", today)
    listed = values if np.iterable(values) and not isinstance(values, str) else [values]
    listed = check.bounded(name, iter(listed), _limits.STEPS)
    check.require(len(listed) > 0, name, "non-empty", values)
    return tuple(from_today(name, value, today) for value in listed)


def grid(expiry: float, count: int) -> Array:
    """`count` equally spaced times, the last at `expiry` and none at 0."""
    count = check.integer("count", count, 1, _limits.STEPS)
    require_times("expiry", [last := time("expiry", expiry)])
    return last * (np.arange(1.0, count + 1) / count)


def is_after(later: float, earlier: float) -> bool:
    """Times that differ by rounding are one date, as in the core's `make_grid`."""
    return later - earlier > 1e-15 + 1e-12 * abs(later)


def time(name: str, value: object) -> float:
    """A time of a product, or a `Date`."""
    if isinstance(value, Date):
        return value
    if is_date(value):
        date = as_date(name, value)
        check.require(1901 <= date.year <= 2198, name, "a date from 1901 to 2198", value)
        return Date((date.toordinal() + 0.5) / 365)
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
    if dates := _listed_dates(name, value):
        return dates
    times = check.array(name, value, 1)
    check.require(allow_empty or len(times) > 0, name, "non-empty", value)
    check.require(len(times) <= _limits.STEPS, name, f"at most {_limits.STEPS} dates", len(times))
    if len(times):
        time(name, times.min())
        not_a_date(name, float(times.max()))
    return tuple(np.maximum(times, 0.0).tolist())


def _listed_dates(name: str, value: Any) -> Floats:
    """Empty if it holds no date."""
    if is_date(value):
        return (time(name, value),)
    has_objects = getattr(getattr(value, "dtype", None), "kind", "f") in "MOU" and np.ndim(value)
    if not (has_objects or isinstance(value, list | tuple)) or len(value) > _limits.STEPS:
        return ()
    if set(map(type, value)) <= {float, int, np.float64} or not any(map(is_date, value)):
        return ()
    for entry in value:
        check.require(is_date(entry), name, "all dates, as YYYY-MM-DD, or all times", entry)
    return tuple(time(name, entry) for entry in value)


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
    check.require(
        not is_after(earliest, number), name, f"at or after {what} ({typed(earliest):g})", value
    )
    return number


def as_date(name: str, value: Any) -> datetime.date:
    if isinstance(value, Date):
        return value.date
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
    start = as_date("today", today)
    dates = dates[()] if isinstance(dates, np.ndarray) else dates
    if isinstance(dates, str) or not isinstance(dates, Iterable):
        return _fraction(start, as_date("dates", dates), day_count)
    return np.array([_fraction(start, as_date("dates", date), day_count) for date in dates])
