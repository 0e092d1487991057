"""Lines up labelled numbers with the times or spots that they belong to."""

import datetime
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _checks as check
from . import _dates, _labels, _limits
from ._checks import Array, Floats
from ._labels import Labels


class Axis(NamedTuple):
    """The argument `name`, as it was `given`, and its `points` in that order."""

    name: str
    points: Floats
    given: object = None
    is_time: bool = True

    def fit(self, labels: Labels | None) -> int:
        """How well labels stand for the points: 2 as they are, 1 in other units, or else 0."""
        if labels is None or len(labels) != len(self.points):
            return 0
        if all(map(_labels.is_date, labels)):
            return 2 * self.is_time
        numbers = _numbers(labels)
        if numbers is None:
            return 0
        ours, theirs = np.sort(self.points), np.sort(numbers)
        if np.allclose(theirs, ours, rtol=1e-3, atol=1e-3 * self.is_time):
            return 2
        with np.errstate(all="ignore"):  # days for years, or moneyness for spots
            return int(np.allclose(theirs / theirs[-1], ours / ours[-1], rtol=0.03, atol=1e-3))

    def order(
        self, name: str, labels: Labels | None, count: int, *, may_be_rows: bool = True
    ) -> Sequence[int]:
        """For each point, its entry among `count` with these labels.

        With `may_be_rows`, integers that do not stand for the points are a frame's row numbers.
        """
        as_given = range(count)
        if count != len(self.points) or count < 2:
            return as_given  # the caller refuses another length
        if _labels.is_pandas(self.given, "Series"):  # two columns of one frame
            own = _labels.split(self.name, self.given, _limits.SEQUENCE_ENTRIES).labels
            if own == labels:
                return as_given
            ours, theirs = own or tuple(as_given), labels or tuple(as_given)
            if set(ours) == set(theirs) or (own and labels and not self.fit(labels)):
                _labels.require_distinct(name, theirs)
                return _labels.order_of(name, theirs, ours, self.name)
        if labels is None:
            return as_given
        is_whole = all(type(label) is int for label in labels)
        fit = self.fit(labels)
        if is_whole and may_be_rows and fit < 2 and (not fit or _labels.is_shuffle(labels)):
            return as_given
        numbers = _numbers(labels)
        if numbers is None and fit == 0 and not any(map(_labels.is_date, labels)):
            return as_given  # words that say nothing of the order
        rule = f"labelled by the {self.name}, {check.short(list(self.points))}, or not at all"
        check.require(fit > 0, name, rule, list(labels))
        if numbers is None:  # dates such as 01/02/2027, which sort in no one way
            return as_given
        if len(set(self.points)) == count:
            _labels.require_distinct(name, labels)
        ranks = np.argsort(np.argsort(self.points, kind="stable"), kind="stable")
        return np.argsort(numbers, kind="stable")[ranks].tolist()  # type: ignore[no-any-return]

    def floats(self, name: str, value: object) -> Floats:
        """A number for each point."""
        values, labels, is_series = _labels.split(name, value, _limits.SEQUENCE_ENTRIES)
        check.require(labels != (), name, "non-empty", value)
        numbers = check.floats(name, values)
        if labels is None and not is_series:
            return numbers
        order = self.order(name, labels, len(numbers), may_be_rows=is_series)
        return tuple(numbers[k] for k in order)


def table(name: str, value: Any, down: Axis, across: Axis, *, gaps: bool = False) -> Array:
    """A matrix with a row for each point of `down`. A frame may have them either way round."""
    numbers = check.array(name, value, 2, gaps=gaps)
    if not _labels.is_pandas(value, "DataFrame"):
        return numbers
    rows, columns = _labels.of_index(value.index), _labels.of_index(value.columns)
    if down.fit(columns) + across.fit(rows) > down.fit(rows) + across.fit(columns):
        numbers, rows, columns = numbers.T, columns, rows
    numbers = numbers[list(down.order(name, rows, len(numbers)))]
    return numbers[:, list(across.order(name, columns, numbers.shape[1], may_be_rows=False))]


def _numbers(labels: Labels) -> Array | None:
    try:
        numbers = np.array([_number(label) for label in labels])
    except (TypeError, ValueError, OverflowError):
        return None
    return numbers if np.isfinite(numbers).all() else None


def _number(label: Hashable | Any) -> float:
    """A date in seconds, a tenor or a length of time in years, and a number as it is."""
    if (years := _dates.tenor(label)) is not None:
        return years
    if isinstance(label, datetime.timedelta):
        return label / datetime.timedelta(days=365)
    if isinstance(label, datetime.date) or (_labels.is_date(label) and not str(label).isdigit()):
        return float(np.datetime64(str(label)[:19], "s").astype(np.int64))
    return float(label.rstrip("%") if isinstance(label, str) else label)  # type: ignore[arg-type]
