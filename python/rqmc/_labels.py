"""The labels of dicts and pandas objects, read without importing pandas."""

import collections
import datetime
import re
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _checks as check

Labels = tuple[Hashable, ...]

_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?([-/.]\d\d?)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|(19|2[01])\d\d[01]\d[0-3]\d"
    r"|(\d\d?[- ]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[- ]?\d{2,4})([T ]\d.*)?",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"\d*\.\d+")
TENOR = re.compile(r"(\d+(?:\.\d+)?) ?([dwmy])", re.IGNORECASE)


class Labelled(NamedTuple):
    """`labels` is None for a list, an array or a default index. `values` is then as given."""

    values: Any
    labels: Labels | None = None
    is_series: bool = False


def is_pandas(value: object, kind: str) -> bool:
    cls = getattr(sys.modules.get("pandas"), kind, None)
    return cls is not None and isinstance(value, cls)


def of_index(index: Iterable[Hashable]) -> Labels | None:
    """None for a default index: 0, 1, 2 and so on."""
    labels = tuple(map(plain, index))
    is_default = all(type(label) is int and label == k for k, label in enumerate(labels))
    return None if is_default else labels


def plain(label: Hashable) -> Hashable:
    """NumPy's numbers and strings as Python's."""
    if isinstance(label, tuple):
        return tuple(map(plain, label))
    if isinstance(label, str):
        return str.__str__(label)
    is_number = isinstance(label, np.generic) and label.dtype.kind in "biuf"
    return label.item() if isinstance(label, np.generic) and is_number else label


def split(name: str, value: Any, most: int, unit: str = "entries") -> Labelled:
    if isinstance(value, Mapping):
        check.bounded(name, value, most, unit)
        return Labelled(list(value.values()), tuple(map(plain, value)))
    if is_pandas(value, "Series"):
        check.bounded(name, value, most, unit)
        return Labelled(value.tolist(), of_index(value.index), is_series=True)
    return Labelled(value)


def require_distinct(name: str, labels: Labels, hint: str = "") -> None:
    repeated = [label for label, count in collections.Counter(labels).items() if count > 1]
    check.require(not repeated, name, f"labelled without repeats{hint}", repeated)


def is_shuffle(labels: Sequence[Hashable]) -> bool:
    """Whether these are a default index in any order, as after sorting a frame."""
    return all(type(label) is int for label in labels) and set(labels) == set(range(len(labels)))


def is_date(label: object) -> bool:
    if isinstance(label, int):
        return 0 < label < 10**8 and is_date(str(label))
    if isinstance(label, str):
        return bool(_DATE.fullmatch(label))
    return isinstance(label, datetime.date | np.datetime64) or is_pandas(label, "Period")


def are_times(labels: Labels) -> bool:
    """Whether the labels are times or dates. One tenor may be a company: 3M."""

    def is_time(label: object) -> bool:
        if isinstance(label, float | datetime.timedelta | np.timedelta64):
            return label == label  # NaN is a missing label
        return is_date(label) or (isinstance(label, str) and bool(_FRACTION.fullmatch(label)))

    tenors = sum(isinstance(label, str) and bool(TENOR.fullmatch(label)) for label in labels)
    return tenors > 1 or (bool(labels) and all(map(is_time, labels)))


def order_of(name: str, labels: Labels, wanted: Labels, source: str) -> list[int]:
    """Where each of `wanted`, the labels of `source`, is among `labels`."""
    places = {label: k for k, label in enumerate(labels)}
    if places.keys() != set(wanted):
        known = set(wanted)
        odd = {
            "it lacks": [label for label in wanted if label not in places],
            f"{source} lacks": [label for label in labels if label not in known],
        }
        faults = " and ".join(f"{k} {check.short(own)}" for k, own in odd.items() if own)
        raise check.bad_value(name, f"labelled as {source} is, but {faults}", list(labels))
    return [places[label] for label in wanted]
