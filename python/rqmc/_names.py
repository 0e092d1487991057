"""What may name an asset."""

from typing import Any, cast

import numpy as np

from . import _checks as check
from . import _labels, _limits
from ._labels import Labelled, Labels

Name = str | int | tuple[str | int, ...]  # a tuple is the label of a pandas MultiIndex
Names = tuple[Name, ...]

_PER_TIME = {
    "spot": "for today's spot, take the last of a history with .iloc[-1]",
    "vol": "for a volatility that changes with time, write rq.Curve.from_implied_vols(times, vols)",
    "rate": "for a rate that changes with time, write rq.Curve.from_zero_rates(times, rates)",
    "dividend": "it is a yield: write rq.Curve(times, yields); cash dividends are cash_dividends=",
}


def hint_for_times(name: str) -> str:
    """What to write in place of an argument that was given by time."""
    return f"; {_PER_TIME[name]}" if name in _PER_TIME else ""


def _is_name(label: object) -> bool:
    if isinstance(label, tuple):
        return bool(label) and all(type(part) is not tuple and _is_name(part) for part in label)
    return bool(label) if isinstance(label, str) else type(label) is int and abs(label) < 2**63


def asset(name: str, value: Any) -> Name:
    """A name or an index."""
    if check.is_number(value):
        return check.integer(name, value, 0, 2**62)
    if not _is_name(label := _labels.plain(value)):
        raise check.bad_type(name, "an asset's name or its index", value)
    return cast(Name, label)


def assets(name: str, value: Any) -> Names:
    """A list of names or indices."""
    if isinstance(value, str | bytes | dict) or not np.iterable(value):
        raise check.bad_type(name, "a list of names or indices", value)
    listed = tuple(asset(name, own) for own in check.bounded(name, value, _limits.ASSETS, "assets"))
    check.require(bool(listed), name, "for at least one asset", value)
    _labels.require_distinct(name, listed)
    return listed


def checked(name: str, labels: Labels) -> Names:
    """The labels of an argument that has an entry for each asset."""
    rule = f"labelled by asset, not by time or date{hint_for_times(name)}"
    check.require(not _labels.are_times(labels), name, rule, list(labels))
    for label in labels:
        check.require(_is_name(label), name, "labelled by strings or integers", label)
    _labels.require_distinct(name, labels)
    return cast(Names, labels)


def warn_of_shuffle(name: str, labels: Labels) -> None:
    """Beside a list, a column of a sorted frame may be meant in either order."""
    check.warn(
        f"{name} is read by its index, {check.short(list(labels))}, so its entry labelled 0 goes "
        f"with the first of the listed spots. Give spot as a Series too, or {name} as a list"
    )


def per_asset(name: str, value: object) -> Labelled:
    """Splits an argument into its values and the assets' names."""
    if _labels.is_pandas(value, "Series"):  # a long history is a misreading, not too many assets
        given = _labels.split(name, value, _limits.SEQUENCE_ENTRIES)
    else:
        given = _labels.split(name, value, _limits.ASSETS, "assets")
    if given.labels is not None:
        check.require(bool(given.labels), name, "for at least one asset", value)
        checked(name, given.labels)
        check.bounded(name, given.values, _limits.ASSETS, "assets")
    return given
