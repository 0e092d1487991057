"""Sobol points."""

import os
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core, _limits
from . import direction_file
from .base import PointSet, warn_unless_power_of_two, whole_numbers
from .direction_rows import Rows, checked_rows

_TABLES = ("joe-kuo", "property-a", "unit", "generalized")


class Sobol(PointSet):
    """Sobol points in SciPy's order, to 32 digits, in up to 131,072 dimensions.

    `randomization` is "owen", "linear", "digital_shift", "shift", "tent" or None. Randomized
    points lie strictly inside (0, 1). The first coordinates do not depend on `d`.

    `directions` is "joe-kuo", "property-a", "unit", "generalized", the path of a file in Joe and
    Kuo's format, or its rows (s, a, m_1, ..., m_s) from dimension 2 on. The set keeps a file's
    rows, not its path. `order` permutes the leading coordinates: coordinate j is the unpermuted
    set's `order[j]`, counted from 0.
    """

    directions: str | Rows
    order: tuple[int, ...] | None

    def __init__(
        self,
        d: int | None = None,
        *,
        randomization: str | None = "owen",
        seed: int | None = None,
        directions: str | os.PathLike[str] | Sequence[Sequence[int]] = "joe-kuo",
        order: ArrayLike | None = None,
    ) -> None:
        self._set_size(d, seed, _limits.DIMENSIONS)
        self._set_randomization(randomization)
        table = _table(directions)
        self._set(directions=table, order=check.optional(_permutation, "order", order))
        leading = len(self.order or ())
        if self.d is None:
            self._check_dimension("the length of order", leading)
            return
        self._check_dimension("d", self.d)
        check.require(leading <= self.d, "the length of order", f"at most d = {self.d}", leading)
        if not isinstance(table, str):
            self._set(directions=table[: self.d - 1])

    @classmethod
    def _from_stored(cls, fields: dict[str, Any]) -> PointSet:
        if isinstance(fields.get("directions"), str):
            check.choice("directions", fields["directions"], _TABLES)
        return cls(**fields)

    def _check_dimension(self, name: str, d: int) -> None:
        most = _limits.DIMENSIONS if isinstance(self.directions, str) else len(self.directions) + 1
        check.require(d <= most, name, f"at most {most}, the dimension of the directions", d)

    def _recipe(self, d: int) -> _core.PointsRecipe:
        self._check_dimension("the problem's dimension", d)
        order = [*self.order, *range(len(self.order), d)] if self.order else []
        size = max(d, len(order))
        if isinstance(self.directions, str):
            return self._recipe_of(self.directions, size, order[:d])
        rows = [number for row in self.directions[: size - 1] for number in row]
        return self._recipe_of("listed", size, order[:d], rows)

    def _check_count(self, n: int) -> None:
        warn_unless_power_of_two(n, "Sobol")


def _table(directions: object) -> str | Rows:
    if isinstance(directions, str) and directions.lower() in _TABLES:
        return directions.lower()
    rule = f"one of {', '.join(map(repr, _TABLES))}, or the path of a file"
    if isinstance(directions, str | bytes | os.PathLike):
        check.require(os.path.isfile(directions), "directions", rule, os.fspath(directions))
        return direction_file.read(os.fsdecode(directions))
    if not isinstance(directions, list | tuple):
        raise check.bad_type("directions", f"{rule}, or a list of its rows", directions)
    return checked_rows(
        (f"directions[{k}]", whole_numbers(f"directions[{k}]", row, 0, 2**32 - 1))
        for k, row in enumerate(directions)
    )


def _permutation(name: str, value: object) -> tuple[int, ...]:
    order = whole_numbers(name, value, 0, _limits.DIMENSIONS - 1)
    rule = f"a permutation of 0 to {len(order) - 1}"
    check.require(sorted(order) == list(range(len(order))), name, rule, value)
    return order
