"""Independent points, for plain Monte Carlo."""

from .. import _core, _limits
from .base import PointSet


class Random(PointSet):
    """Independent uniform points from the counter-based Philox4x32-10, strictly inside (0, 1)."""

    randomization = None

    def __init__(self, d: int | None = None, *, seed: int | None = None) -> None:
        self._set_size(d, seed, _limits.DIMENSIONS)

    @property
    def _has_error_estimate(self) -> bool:
        return True

    def _recipe(self, d: int) -> _core.PointsRecipe:
        return self._recipe_of("random", d)
