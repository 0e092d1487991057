"""The past spots that `as_of` is given."""

import bisect
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _checks as check
from .. import _dates, _labels, _limits, _names
from .._checks import Array, Floats
from .._frozen import Frozen
from .._names import Names
from .assets import Assets

_SAME_TIME = 1e-6  # years: half a minute
_NO_ASSET = re.compile(r"((adj|px|last)\W?_?)?(close|last|spot|price|fixing|level|value)s?", re.I)


class History(Frozen):
    """`spots[column]` has a spot for each of the rising `times`, or None where there is none."""

    times: Floats
    names: Names | None
    spots: tuple[tuple[float | None, ...], ...]

    def __init__(self, times: Any, names: Any, spots: Sequence[Sequence[float | None]]) -> None:
        self._set(times=tuple(_time(time) for time in times))
        self._set(names=check.optional(_names.assets, "history's columns", names))
        self._set(spots=tuple(tuple(map(_spot, column)) for column in spots))
        shape = {len(self.times), *map(len, self.spots)}, len(self.names or self.spots)
        fits = len(shape[0]) == 1 and shape[1] == len(self.spots)
        check.require(fits, "history", "a table with a spot for each time and asset", shape)
        check.require(bool((np.diff(self.times) > 0).all()), "history's times", "rising", times)

    def column(self, asset: int, assets: Assets, read: Sequence[int]) -> int | None:
        """That of one of the model's assets, if there is one. The product reads those of `read`."""
        if self.names and assets.names:
            name = assets.names[asset]
            return self.names.index(name) if name in self.names else None
        if len(self.spots) == assets.number:
            if self.names and assets.number > 1:
                check.warn(
                    f"history's columns {check.short(self.names)} are read in that order, as the "
                    "model's assets have no names; give the model a dict of spots"
                )
            return asset
        if not self.spots or len(self.spots) == len(read) == 1:
            return 0 if self.spots else None
        rule = f"a frame with a column for each of the model's {assets.number} assets"
        raise check.bad_value("history", rule, self.names or f"{len(self.spots)} columns")

    def at(self, column: int | None, time: float) -> float:
        """NaN if it is not listed."""
        place = bisect.bisect_left(self.times, time - _SAME_TIME)
        if column is None or place == len(self.times) or self.times[place] > time + _SAME_TIME:
            return math.nan
        spot = self.spots[column][place]
        return math.nan if spot is None else spot

    def between(self, column: int | None, start: float, end: float) -> tuple[Array, Array]:
        """The listed times and spots, with both ends included."""
        times = np.array(self.times)
        spots = np.array([None] * len(times) if column is None else self.spots[column], dtype=float)
        kept = (times >= start - _SAME_TIME) & (times <= end + _SAME_TIME) & ~np.isnan(spots)
        return times[kept], spots[kept]


def _time(value: object) -> float:
    """Unlike a product's, it may be before the start."""
    name = "a time of history"
    if _dates.is_date(value):
        return _dates.time(name, value)
    if not check.is_number(value):
        raise check.bad_type(name, "a date, such as YYYY-MM-DD, or a time", value)
    _dates.not_a_date(name, number := check.real(name, value))
    return number


def _spot(value: Any) -> float | None:
    is_missing = value is None or type(value).__name__ == "NAType" or value != value
    return None if is_missing else check.real("a spot of history", value)


def read_history(given: Any, today: float) -> History:
    """From a dict, a Series or a DataFrame. What comes after `today` is left out."""
    if isinstance(given, History):
        return given
    keys, names, rows = _table(given)
    lines: dict[float, list[float | None]] = {}
    for key, row in zip(
        check.bounded("history", keys, _limits.SEQUENCE_ENTRIES), rows, strict=True
    ):
        spots = list(map(_spot, row))
        if key != key and all(spot is None for spot in spots):  # a blank line of a sheet
            continue
        time = _time(key)
        is_alike = _dates.is_dated(time) == _dates.is_dated(today)
        kind = "dates" if _dates.is_dated(today) else "times"
        check.require(is_alike, "history", f"labelled by {kind}, as today is one", key)
        is_new = lines.setdefault(time, spots) == spots
        check.require(is_new, "history", "without two different spots for one date", key)
    times = sorted(time for time in lines if time <= today + _SAME_TIME)
    widths = {len(row) for row in lines.values()}
    check.require(len(widths) < 2, "history", "with as many spots for each date", widths)
    columns = [[lines[time][k] for time in times] for k in range(max(widths, default=0))]
    if any(spot is not None and spot <= 0 for column in columns for spot in column):
        check.warn("history has a spot of 0 or less, which counts as a fixing; mark a gap by NaN")
    is_named = columns and not (names and len(names) == 1 and _NO_ASSET.fullmatch(str(names[0])))
    return History(times, names if is_named else None, columns)


def _table(given: Any) -> tuple[list[Any], Any, list[Any]]:
    """The times, the columns' names, and the rows."""
    if _labels.is_pandas(given, "DataFrame"):
        return list(given.index), _labels.of_index(given.columns), given.to_numpy().tolist()
    if not (isinstance(given, Mapping) or _labels.is_pandas(given, "Series")):
        raise check.bad_type("history", "a dict, a Series or a DataFrame of past spots", given)
    pairs = list(given.items())
    keys, entries = [key for key, _ in pairs], [entry for _, entry in pairs]
    if not (entries and all(hasattr(entry, "items") for entry in entries)):
        name = getattr(given, "name", None)
        names = [name] if isinstance(name, str) and not any(map(np.ndim, entries)) else None
        return keys, names, [list(entry) if np.ndim(entry) else [entry] for entry in entries]
    inner = list(dict.fromkeys(key for entry in entries for key, _ in entry.items()))
    rows = [[entry.get(key) for key in inner] for entry in entries]
    if any(isinstance(key, str) and not _dates.is_date(key) for key in keys):  # one for each asset
        return inner, keys, list(zip(*rows, strict=True))
    return keys, inner, rows
