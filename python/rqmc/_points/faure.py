"""Faure points."""

from .. import _checks as check
from .. import _core, _limits
from .base import PointSet, prime_base


class Faure(PointSet):
    """A (0, d)-sequence in a prime `base` of at least `d`, by default the smallest.

    `randomization` is as for `Sobol`; "linear" gives generalized Faure points. At a fixed `base`
    the first coordinates do not depend on `d`.
    """

    base: int | None

    def __init__(
        self,
        d: int | None = None,
        *,
        base: int | None = None,
        randomization: str | None = "owen",
        seed: int | None = None,
    ) -> None:
        self._set_size(d, seed, _limits.DIMENSIONS)
        self._set_randomization(randomization)
        self._set(base=None if base is None else prime_base(base))
        if self.d is not None:
            self._set(base=self._base_for(self.d))

    def _base_for(self, d: int) -> int:
        base = self.base or _core.faure_base(d)
        check.require(base >= d, "base", f"at least the dimension, {d}", base)
        return base

    def _recipe(self, d: int) -> _core.PointsRecipe:
        return self._recipe_of("faure", d, [self._base_for(d)])
