"""Sobol points."""

from .. import _checks as check
from .. import _core
from .base import PointSet

_MAX_DIMENSION = 21_201


class Sobol(PointSet):
    """Sobol points on Joe and Kuo's direction numbers, in SciPy's order, to 32 digits.

    `randomization` is "owen", "digital_shift" or None. Randomized points lie strictly inside
    (0, 1). The first coordinates do not depend on `d`.
    """

    directions: str

    def __init__(
        self,
        d: int | None = None,
        *,
        randomization: str | None = "owen",
        seed: int | None = None,
        directions: str = "joe-kuo",
    ) -> None:
        self._set_size(d, seed, _MAX_DIMENSION)
        if randomization is not None:
            randomization = check.choice("randomization", randomization, ("owen", "digital_shift"))
        self._set(
            randomization=randomization,
            directions=check.choice("directions", directions, ("joe-kuo",)),
        )

    def _native(self, d: int, seed: int) -> _core.PointSet:
        return _core.Sobol(d, seed, _core.Randomization.__members__[self.randomization or "none"])

    def _check_count(self, n: int) -> None:
        if n.bit_count() > 1:
            below = 1 << (n.bit_length() - 1)
            check.warn(
                f"n = {n} is not a power of two, so the Sobol points are not balanced; "
                f"use {below} or {2 * below}"
            )
