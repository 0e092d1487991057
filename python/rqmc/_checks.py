"""Argument checks. Each returns the value in its stored form, or names argument, rule and value."""

import contextlib
import contextvars
import itertools
import math
import numbers
import operator
import os
import reprlib
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from types import FrameType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _limits

Array = NDArray[np.float64]
Floats = tuple[float, ...]
T = TypeVar("T")


class _Short(reprlib.Repr):
    def repr_int(self, x: int, level: int) -> str:
        bits = x.bit_length()  # Python refuses to print a very long integer
        return super().repr_int(x, level) if bits < 2000 else f"an integer of {bits} bits"


_short = _Short()
_short.maxother = _short.maxstring = 80
subject = contextvars.ContextVar("subject", default="")  # the prefix that `about` has set


class AccuracyWarning(UserWarning):
    """The result is returned, but its value or its interval deserves less trust than usual."""


def short(value: object) -> str:
    """`repr`, cut to suit a message."""
    return _short.repr(value)


def entry_point() -> tuple[FrameType, int]:
    """The frame through which the user entered this package, and its depth above the caller."""
    frame, depth = sys._getframe(1), 0
    while frame.f_back and frame.f_back.f_globals.get("__name__", "").split(".")[0] == __package__:
        frame, depth = frame.f_back, depth + 1
    return frame, depth


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    warnings.warn(subject.get() + message, AccuracyWarning, stacklevel=entry_point()[1] + 2)


@contextlib.contextmanager
def about(prefix: str) -> Iterator[None]:
    """Starts the errors and warnings from inside with `prefix`, such as "trade 't4': "."""
    token = subject.set(prefix)
    try:
        yield
    except (ValueError, TypeError) as error:
        if prefix:
            error.args = (f"{prefix}{error}",)
        raise
    finally:
        subject.reset(token)


def _complaint(name: str, rule: str, value: object) -> str:
    plain = value.item() if isinstance(value, np.generic) else value
    return f"{name} must be {rule}; got {_short.repr(plain)}"


def bad_value(name: str, rule: str, value: object) -> ValueError:
    return ValueError(_complaint(name, rule, value))


def bad_type(name: str, rule: str, value: object) -> TypeError:
    return TypeError(_complaint(name, rule, value))


def require(holds: bool | np.bool_, name: str, rule: str, value: object) -> None:
    if not holds:
        raise bad_value(name, rule, value)


def is_number(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "iuf"
    if isinstance(value, bool | np.timedelta64):
        return False
    return isinstance(value, float | int | numbers.Real)


def real(name: str, value: Any) -> float:
    if not is_number(value):
        raise bad_type(name, "a number", value)
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    require(math.isfinite(number), name, "finite", number)
    return number


def positive(name: str, value: object) -> float:
    number = real(name, value)
    require(number > 0, name, "positive", value)
    return number


def non_negative(name: str, value: object) -> float:
    number = real(name, value)
    require(number >= 0, name, "non-negative", value)
    return number


def scale(name: str, value: object) -> float:
    """A model's volatility, intensity or width: small enough that its powers do not overflow."""
    number = non_negative(name, value)
    require(number <= 1e15, name, "at most 1e15", value)
    return number


def between(name: str, value: object, low: float, high: float) -> float:
    number = real(name, value)
    require(low <= number <= high, name, f"from {low:g} to {high:g}", value)
    return number


def optional(check: Callable[[str, Any], T], name: str, value: object) -> T | None:
    return None if value is None else check(name, value)


def integer(name: str, value: Any, low: int, high: int) -> int:
    """Also takes a whole float, such as 1e6."""
    if not is_number(value):
        raise bad_type(name, "an integer", value)
    is_exact = isinstance(value, numbers.Rational)
    whole = value.denominator == 1 if is_exact else float(value).is_integer()
    require(whole, name, "an integer", value)
    top = f"2^{high.bit_length() - 1}" if high > 2**20 and high.bit_count() == 1 else str(high)
    require(low <= int(value) <= high, name, f"from {low} to {top}", value)
    return int(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise bad_type(name, "True or False", value)
    return bool(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    if isinstance(value, str) and value.lower() in options:
        return value.lower()
    error = bad_value if isinstance(value, str) else bad_type
    raise error(name, "one of " + ", ".join(map(repr, options)), value)


def function(name: str, value: object) -> Callable[..., Any]:
    if not callable(value):
        raise bad_type(name, "callable", value)
    return value


def bounded(name: str, value: Any, most: int, unit: str = "entries") -> Any:
    """Refuses a long sequence before reading it. An iterator becomes a list."""
    if isinstance(value, Iterator):
        value = list(itertools.islice(value, most + 1))
    size = operator.length_hint(value) if not isinstance(value, range) else len(value[: most + 1])
    require(size <= most, name, f"of at most {most} {unit}", value)
    return value


def raw_array(name: str, value: Any, rule: str, most: int) -> NDArray[Any]:
    """An array of any type and shape. One past `most` entries is refused before it is made."""
    first = value = bounded(name, value, most)
    size = 1
    for _ in range(32):  # a list may hold itself
        if not (isinstance(first, list | tuple | range) and first):
            break
        size *= len(bounded(name, first, most))
        first = first[0]
    size *= first.size if isinstance(first, np.ndarray) else 1
    require(size <= most, name, f"of at most {most} entries", size)
    if isinstance(value, np.ndarray) and hasattr(value, "mask"):
        require(not np.ma.is_masked(value), name, "without masked entries", value)
    if _holds_text(value, most):  # NumPy would pad every entry to the longest string
        raise bad_type(name, rule, value)
    try:
        raw = np.asarray(value)
    except ValueError:
        raise bad_value(name, f"{rule}, with rows of one length", value) from None
    require(raw.size <= most, name, f"of at most {most} entries", raw.size)
    return raw


def _holds_text(value: object, most: int) -> bool:
    """Looks as deep into nested lists as NumPy would."""
    level = [value]
    for _ in range(64):
        kinds = set(map(type, level))
        if any(issubclass(kind, str | bytes) for kind in kinds):
            return True
        if not kinds or not all(issubclass(kind, list | tuple) for kind in kinds):
            break
        level = list(itertools.islice(itertools.chain.from_iterable(level), most))  # type: ignore[arg-type]
    return False


def array(name: str, value: Any, ndim: int, *, gaps: bool = False) -> Array:
    """A finite float64 array. A lone number serves as a sequence of one.

    With `gaps`, NaN may stand for no entry, and so may None and a mask.
    """
    rule = "a sequence of numbers" if ndim == 1 else "a matrix of numbers"
    most = _limits.SEQUENCE_ENTRIES if ndim == 1 else _limits.MATRIX_ENTRIES
    value = bounded(name, value, most)
    if gaps and hasattr(value, "filled"):
        value = value.astype(float).filled(np.nan)
    raw = raw_array(name, value, rule, most)
    if raw.dtype.kind == "O":
        entries = [
            None if gaps and str(own) in ("None", "nan", "<NA>") else own for own in raw.flat
        ]
        if all(is_number(own) or (gaps and own is None) for own in entries):
            raw = np.array([optional(real, name, own) for own in entries], float).reshape(raw.shape)
    if raw.dtype.kind not in "iuf":
        raise bad_type(name, rule, value)
    result: Array = np.atleast_1d(raw).astype(np.float64)
    require(result.ndim == ndim, name, rule, value)
    finite = ~np.isinf(result) if gaps else np.isfinite(result)
    if not finite.all():
        raise bad_value(name, "finite", result[~finite][0])
    return result


def floats(name: str, value: object) -> Floats:
    return tuple(array(name, value, 1).tolist())


def matrix(name: str, value: object) -> tuple[Floats, ...]:
    return tuple(map(tuple, array(name, value, 2).tolist()))


def increasing(name: str, value: object) -> Floats:
    values = floats(name, value)
    require(len(values) > 0, name, "non-empty", value)
    require(bool(np.all(np.diff(values) > 0)), name, "increasing", value)
    non_negative(name, values[0])
    return values


def seed(value: object) -> int:
    """`None` draws a fresh seed, small enough for any JSON reader to keep exactly."""
    if value is None:
        return int.from_bytes(os.urandom(8), "little") >> 11
    return integer("seed", value, 0, 2**64 - 1)


def threads(value: object) -> int:
    """The core's form: 0 for the default."""
    return 0 if value is None else integer("threads", value, 1, _limits.THREADS)


def new_array(*shape: int) -> Array:
    size = 8 * math.prod(shape)
    rule = f"small enough for an array of at most {_limits.ARRAY_BYTES >> 30} GiB"
    require(size <= _limits.ARRAY_BYTES, "n", f"{rule}, where the shape is {shape}", shape[0])
    return np.empty(shape)
