"""A number with its error."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _checks as check
from .. import _names
from .._checks import Array
from .._display.digits import percent, rounded
from .._display.table import Cells, Records, Tabular
from .._frozen import Frozen, fields_of
from .._methods.method import Method, supply_of
from .._names import Names
from . import charts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NUMBERS = frozenset({int, float})  # the types of JSON's numbers
Numbers = Any  # a float, or an array with an entry for each asset or column


class Entry(NamedTuple):
    """One number of an estimate."""

    label: str
    value: float
    stderr: float
    low: float
    high: float

    def numbers(self) -> dict[str, float]:
        return dict(zip(self._fields[1:], self[1:], strict=True))


class Estimate(Tabular, Frozen):
    """`stderr` is the plain standard error of `estimates`, the means of the replicates.

    `interval` is wider than Student's t alone makes it, to allow for skewed replicates and for
    stopping at a tolerance. It covers sampling error, not the bias of a time step.
    `labels` names the entries of a vector, as for a Greek of named assets; else it is None.
    """

    value: Numbers
    stderr: Numbers
    interval: tuple[Numbers, Numbers]
    confidence: float
    estimates: Array
    labels: Names | None = None

    def __init__(
        self,
        *,
        value: Numbers,
        stderr: Numbers,
        interval: tuple[Numbers, Numbers],
        confidence: float,
        estimates: Array,
        labels: Names | None = None,
    ) -> None:
        self._set(
            value=stored(value),
            stderr=stored(stderr),
            interval=(stored(interval[0]), stored(interval[1])),
            confidence=confidence,
            estimates=stored(estimates),
            labels=labels,
        )

    @classmethod
    def _from_stored(cls, fields: dict[str, Any]) -> Estimate:
        for name in ("value", "stderr", "interval", "estimates"):
            fields[name] = stored_numbers(name, fields[name])
        check.require(check.array("value", fields["value"], 1).size > 0, "value", "non-empty", ())
        shape = np.shape(fields["value"])
        for name, expected in (("stderr", shape), ("interval", (2, *shape))):
            found = np.shape(fields[name])
            check.require(found == expected, name, f"of shape {expected}", found)
        found = np.shape(fields["estimates"])
        is_listed = len(found) in (1, 2) and found[1:] == shape
        check.require(is_listed, "estimates", "a list with a value for each replicate", found)
        stderr, (low, high) = fields["stderr"], fields["interval"]
        check.require(not np.less(stderr, 0).any(), "stderr", "non-negative", stderr)
        check.require(not np.greater(low, high).any(), "interval", "low, then high", (low, high))
        level = check.real("confidence", fields["confidence"])
        check.require(0 < level < 1, "confidence", "strictly between 0 and 1", level)
        if (labels := fields["labels"]) is not None:
            fits = isinstance(labels, tuple) and (len(labels),) == shape
            check.require(fits, "labels", "a list with a name for each value", labels)
            _names.checked("labels", labels)
        return cls(**fields)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**{k: stored(v) if isinstance(v, np.ndarray) else v for k, v in state.items()})
        self._set(interval=tuple(map(stored, self.interval)))

    def __float__(self) -> float:
        if np.ndim(self.value):
            raise check.bad_type("the value for float()", "one number, not a vector", self.value)
        return float(self.value)

    def __eq__(self, other: object) -> bool:
        return same_fields(self, other) if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.estimates.tobytes())

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    def __str__(self) -> str:
        entries = [rounded(e.value, e.low, e.high) for e in self._own_entries("")]
        if self.labels:
            entries = [f"{name}: {text}" for name, text in zip(self.labels, entries, strict=True)]
        entries = entries if len(entries) <= 12 else [*entries[:6], "...", *entries[-3:]]
        text = f"[{', '.join(entries)}]" if np.ndim(self.value) else entries[0]
        return f"{text} ({percent(self.confidence) if self._has_error else 'no error estimate'})"

    def plot(self, ax: Axes | None = None) -> Axes:
        """The replicates, and the interval as they add up; for a vector, each entry's interval."""
        if np.ndim(self.value) == 0:
            last = (self.value, *self.interval)
            return charts.replicates(ax, self.estimates, last, self.confidence)
        entries = self._own_entries("")
        lines = [(entry.value, entry.low, entry.high) for entry in entries]
        return charts.interval_rows(ax, [e.label for e in entries], lines, "value", self.confidence)

    @property
    def _has_error(self) -> bool:
        return not np.isnan(self.stderr).all()

    def _own_entries(self, name: str) -> list[Entry]:
        if isinstance(self.value, float):
            return [Entry(name, self.value, self.stderr, *self.interval)]
        lines = np.transpose([self.value, self.stderr, *self.interval]).tolist()
        labels = self.labels or range(len(lines))
        return [Entry(f"{name}[{k}]", *line) for k, line in zip(labels, lines, strict=True)]

    def _entries(self) -> list[Entry]:
        return self._own_entries("value")

    def _records(self) -> Records:
        return [(entry.label, entry.numbers()) for entry in self._entries()]

    def _cells(self) -> Cells:
        lines = [
            [e.label, rounded(e.value, e.low, e.high), f"{e.stderr:.2g}"] for e in self._entries()
        ]
        return [["", "estimate", "stderr"], *lines]

    def _caption(self) -> str:
        return f"{percent(self.confidence)} intervals" if self._has_error else "no error estimate"


def stored_numbers(name: str, value: object) -> Numbers:
    """A number or an array, from what JSON held."""
    _check_numbers(name, value)
    return stored(value)


def _check_numbers(name: str, value: object) -> None:
    if isinstance(value, tuple):
        rows = [entry for entry in value if type(entry) not in NUMBERS]
        for row in rows:
            _check_numbers(name, row)
        is_even = len(rows) in (0, len(value)) and len(set(map(len, rows))) <= 1
        check.require(is_even, name, "a list whose rows have one length", value)
    elif not check.is_number(value):
        raise check.bad_type(name, "a number, or a list of numbers", value)


def stored(numbers: Numbers) -> Numbers:
    if type(numbers) is float or np.ndim(numbers) == 0:
        return float(numbers)
    array = np.array(numbers, dtype=np.float64)
    array.flags.writeable = False
    return array


def same_fields(a: Frozen, b: Any) -> bool:
    """NaN equals NaN here, and the time taken does not count."""
    ours, theirs = fields_of(a), fields_of(b)
    return all(_same(ours[k], theirs[k]) for k in ours if k not in ("seconds", "efficiency"))


def _same(a: object, b: object) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, float | np.ndarray) and isinstance(b, float | np.ndarray):
        return np.array_equal(a, b, equal_nan=True)
    if isinstance(a, Method) and isinstance(b, Method):
        return same_method(a, b)
    return a == b


def same_method(a: Method, b: Method) -> bool:
    ours, theirs = (fields_of(own) | {"points": supply_of(own).as_used()} for own in (a, b))
    return ours == theirs
