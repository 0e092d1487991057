"""Warns of a fraction that was typed as a percentage."""

from collections.abc import Iterable

from . import _checks as check

# The least size at which each kind of number is more likely a percentage than meant.
VOL = 5.0
VARIANCE = 4.0
VOL_OF_VOL = 10.0
RATE = 1.0
LEVEL = 10.0
RETURN = 2.0
_SENTINEL = 1e6  # such a level or cap stands for none


def warn(owner: object, name: str, values: Iterable[float | None], least: float) -> None:
    """Only when the user gave the value, to `owner`'s constructor or to `replace`: the library's
    copies stay silent."""
    if odd := _odd(values, least):
        called = check.entry_point()[0].f_locals
        if called.get("self") is owner or name in called.get("changes", ()):
            warn_of(name, odd, least)


def warn_of(name: str, values: Iterable[float | None], least: float) -> None:
    for odd in _odd(values, least)[:1]:
        check.warn(
            f"{name} is a fraction, not a percentage, so {odd:g} means {100 * odd:,g}%; "
            f"for {odd:g}%, write {odd / 100:g}"
        )


def _odd(values: Iterable[float | None], least: float) -> list[float]:
    return [value for value in values if value is not None and least <= abs(value) < _SENTINEL]
