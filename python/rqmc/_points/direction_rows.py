"""What makes a row of Sobol direction numbers valid."""

from collections.abc import Iterable

from .. import _checks as check
from .. import _core

Row = tuple[int, ...]  # s, a, m_1, ..., m_s
Rows = tuple[Row, ...]


def checked_rows(rows: Iterable[tuple[str, Row]]) -> Rows:
    """Each row comes with the words that say where it is, for an error to start with."""
    places: dict[Row, str] = {}
    valid = []
    for place, row in rows:
        try:
            _check(row)
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
        first = places.setdefault(row[:2], place)
        if first != place:
            raise ValueError(
                f"{place}: each polynomial must be used once; s = {row[0]}, a = {row[1]} repeats "
                f"{first}"
            )
        valid.append(row)
    return tuple(valid)


def _check(row: Row) -> None:
    check.require(len(row) >= 2, "the row", "s, a and s numbers m, but it is too short", row)
    degree, inner, *initial = row
    check.require(1 <= degree <= 32, "the degree s", "from 1 to 32", degree)
    if len(initial) != degree:
        fault = "short" if len(initial) < degree else "long"
        raise ValueError(
            f"the row is too {fault}: it must have s = {degree} numbers m; got {len(initial)}"
        )
    most = 2 ** (degree - 1) - 1
    check.require(0 <= inner <= most, "a", f"from 0 to {most} for s = {degree}", inner)
    if not _core.is_primitive(degree, inner):
        raise ValueError(f"the polynomial with s = {degree}, a = {inner} is not primitive")
    for k, m in enumerate(initial, 1):
        if m % 2 == 0:
            raise check.bad_value(f"m_{k}", "odd, not even", m)
        if not 0 < m < 1 << k:
            fault = "too large" if m > 0 else "negative"
            raise check.bad_value(f"m_{k}", f"from 1 to {2**k - 1}, but it is {fault}", m)
