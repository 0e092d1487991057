"""Halton points."""

from .. import _core, _limits
from .base import PointSet


class Halton(PointSet):
    """Coordinate j mirrors the index's digits in the j-th prime base; d = 1 is van der Corput's.

    `randomization` is as for `Sobol`, in each coordinate's own base.
    """

    def __init__(
        self, d: int | None = None, *, randomization: str | None = "owen", seed: int | None = None
    ) -> None:
        self._set_size(d, seed, _limits.DIMENSIONS)
        self._set_randomization(randomization)

    def _recipe(self, d: int) -> _core.PointsRecipe:
        return self._recipe_of("halton", d)
