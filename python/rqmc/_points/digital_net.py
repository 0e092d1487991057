"""A digital net from a user's generator matrices."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .. import _core, _limits
from .base import PointSet, prime_base, warn_unless_power_of_two


class DigitalNet(PointSet):
    """The base^m points of generator matrices with m columns, in the order of their indices.

    `matrices` has the shape (coordinates, rows, m) and holds digits in a prime `base`. Row k times
    the index's digits, least significant first, is digit k after the point. `d` keeps only the
    first coordinates. `randomization` is as for `Sobol`.
    """

    matrices: tuple[tuple[tuple[int, ...], ...], ...]
    base: int
    _digits: NDArray[np.uint32]

    def __init__(
        self,
        matrices: ArrayLike,
        *,
        base: int = 2,
        randomization: str | None = "owen",
        seed: int | None = None,
        d: int | None = None,
    ) -> None:
        base = prime_base(base)
        digits = _digits(matrices, base)
        self._set_size(len(digits) if d is None else d, seed, min(len(digits), _limits.DIMENSIONS))
        self._set_randomization(randomization)
        nested = tuple(tuple(map(tuple, matrix.tolist())) for matrix in digits)
        self._set(matrices=nested, base=base, _digits=digits)

    @property
    def _max_points(self) -> int:
        return min(int(self.base ** min(self._digits.shape[2], 32)), _limits.POINTS)

    def _recipe(self, d: int) -> _core.PointsRecipe:
        return self._recipe_of("net", d, [*self._digits.shape[1:], self.base], self._digits[:d])

    def _check_count(self, n: int) -> None:
        most = self._max_points
        check.require(n <= most, "n", f"at most {most}, the size of this net", n)
        if self.base == 2:
            warn_unless_power_of_two(n, "net's")


def _digits(matrices: ArrayLike, base: int) -> NDArray[np.uint32]:
    rule = "an array of digits with the shape (coordinates, rows, columns)"
    array = check.raw_array("matrices", matrices, rule, _limits.NET_DIGITS)
    if array.dtype.kind not in "biuf":
        raise check.bad_type("matrices", rule, matrices)
    check.require(array.ndim == 3 and array.size > 0, "matrices", rule, array.shape)
    numbers = array.astype(np.float64)
    wrong = array[(numbers != np.floor(numbers)) | (numbers < 0) | (numbers >= base)]
    if wrong.size:
        raise check.bad_value("matrices", f"digits from 0 to {base - 1}, in base {base}", wrong[0])
    return array.astype(np.uint32, order="C")
