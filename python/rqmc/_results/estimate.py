"""A number with its error."""

import math
from typing import Any

import numpy as np

from .._checks import Array
from .._frozen import Frozen

Numbers = Any  # a float, or an array with an entry for each asset or column


class Estimate(Frozen):
    """`stderr` is the plain standard error of `estimates`, the means of the replicates.

    `interval` is wider than Student's t alone makes it, to allow for skewed replicates and for
    stopping at a tolerance. It covers sampling error, not the bias of a time step.
    """

    value: Numbers
    stderr: Numbers
    interval: tuple[Numbers, Numbers]
    confidence: float
    estimates: Array

    def __init__(
        self,
        *,
        value: Numbers,
        stderr: Numbers,
        interval: tuple[Numbers, Numbers],
        confidence: float,
        estimates: Array,
    ) -> None:
        self._set(
            value=stored(value),
            stderr=stored(stderr),
            interval=(stored(interval[0]), stored(interval[1])),
            confidence=confidence,
            estimates=stored(estimates),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**{k: stored(v) if isinstance(v, np.ndarray) else v for k, v in state.items()})

    def __float__(self) -> float:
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
        entries = [rounded(*entry) for entry in np.broadcast(self.value, *self.interval)]
        text = f"[{', '.join(entries)}]" if np.ndim(self.value) else entries[0]
        if np.isnan(self.stderr).all():
            return f"{text} (no error estimate)"
        return f"{text} ({100 * self.confidence:g}%)"


def rounded(value: float, low: float, high: float) -> str:
    """`value ± half-width`, to the digits that the error leaves."""
    half = max(high - value, value - low)
    if math.isnan(half):
        return f"{value:.8g}"
    if half == 0:
        return f"{value:.12g} ± 0"
    if math.isinf(half) or not math.isclose(
        high - value, value - low, rel_tol=0.2, abs_tol=4 * math.ulp(value)
    ):
        return f"{value:.8g} in [{low:.8g}, {high:.8g}]"
    places = -math.floor(math.log10(half / 3))  # two digits if the first is 1 or 2
    if places > 14 or places < -6:
        digits = max(0, math.floor(math.log10(abs(value) or half)) + places)
        return f"{value:.{min(digits, 16)}e} ± {half:.1e}"
    return f"{round(value, places):.{max(places, 0)}f} ± {round(half, places):.{max(places, 0)}f}"


def stored(numbers: Numbers) -> Numbers:
    if np.ndim(numbers) == 0:
        return float(numbers)
    array = np.array(numbers, dtype=np.float64)
    array.flags.writeable = False
    return array


def same_fields(a: Frozen, b: Any) -> bool:
    """NaN equals NaN here, and the time taken does not count."""
    ours, theirs = a._fields(), b._fields()
    return all(_same(ours[k], theirs[k]) for k in ours if k not in ("seconds", "efficiency"))


def _same(a: object, b: object) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, float | np.ndarray) and isinstance(b, float | np.ndarray):
        return np.array_equal(a, b, equal_nan=True)
    return a == b
