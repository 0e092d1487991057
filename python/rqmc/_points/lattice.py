"""Rank-1 lattices."""

from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core, _limits
from .base import PointSet, warn_unless_power_of_two, whole_numbers


class Lattice(PointSet):
    """An extensible rank-1 lattice: for every m, the first 2^m points are k z / 2^m modulo 1.

    `randomization` is "shift", "tent" (the shift, then u -> 1 - |2u - 1|) or None. `vector`
    replaces the library's generating vector z with odd numbers of your own.
    """

    vector: tuple[int, ...] | None

    def __init__(
        self,
        d: int | None = None,
        *,
        randomization: str | None = "shift",
        seed: int | None = None,
        vector: ArrayLike | None = None,
    ) -> None:
        self._set_size(d, seed, _limits.DIMENSIONS)
        self._set_randomization(randomization)
        rule = "'shift', 'tent' or None for a lattice, which a digital one would destroy"
        sound = self.randomization in ("shift", "tent", None)
        check.require(sound, "randomization", rule, randomization)
        self._set(vector=check.optional(_odd_numbers, "vector", vector))
        self._check_dimension(self.d or 1)

    def _check_dimension(self, d: int) -> None:
        if self.vector is not None:
            rule = f"at least the dimension, {d}"
            check.require(len(self.vector) >= d, "the length of vector", rule, len(self.vector))

    def _recipe(self, d: int) -> _core.PointsRecipe:
        self._check_dimension(d)
        return self._recipe_of("lattice", d, table=(self.vector or ())[:d])

    def _check_count(self, n: int) -> None:
        warn_unless_power_of_two(n, "lattice")


def _odd_numbers(name: str, value: object) -> tuple[int, ...]:
    numbers = whole_numbers(name, value, 1, 2**32 - 1)
    for number in numbers:
        check.require(number % 2 == 1, name, "odd numbers, or a coordinate would repeat", number)
    return numbers
