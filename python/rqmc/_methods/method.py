"""`Method`: an explicit choice of how to sample."""

from types import EllipsisType
from typing import Any

from .. import _checks as check
from .._frozen import Frozen
from .._points.base import PointSet
from .._points.random import Random
from .._points.sobol import Sobol

POINT_SETS: dict[str, Any] = {"sobol": Sobol, "random": Random}
_CONSTRUCTIONS = ("incremental", "bridge", "pca")


class Method(Frozen):
    """What is not named is off. `docs/methods.md` says how to choose.

    `points` is a name or a point set, which keeps its own randomization, and its own seed if it
    was given one. `randomization=None` is plain quasi-Monte Carlo, which has no error estimate.
    """

    points: str | PointSet
    randomization: str | None
    construction: str

    def __init__(
        self,
        *,
        points: str | PointSet = "sobol",
        randomization: str | EllipsisType | None = ...,
        construction: str = "bridge",
    ) -> None:
        self._set(
            points=points
            if isinstance(points, PointSet)
            else check.choice("points", points, POINT_SETS)
        )
        self._set(randomization=self._resolve(randomization))
        self._set(construction=check.choice("construction", construction, _CONSTRUCTIONS))

    def _resolve(self, randomization: object) -> str | None:
        if isinstance(self.points, PointSet):
            own = self.points.randomization
        elif randomization is ... or self.points == "random":
            own = POINT_SETS[self.points]().randomization
        else:
            own = POINT_SETS[self.points](randomization=randomization).randomization
        given = randomization.lower() if isinstance(randomization, str) else randomization
        rule = f"left out, or {own!r} as for points={self.points!r}"
        check.require(given is ... or given == own, "randomization", rule, randomization)
        return own

    @property
    def _point_set(self) -> PointSet:
        if isinstance(self.points, PointSet):
            return self.points
        options = {} if self.points == "random" else {"randomization": self.randomization}
        return POINT_SETS[self.points](**options)  # type: ignore[no-any-return]

    def _summary(self) -> str:
        points = self.points if isinstance(self.points, str) else type(self.points).__name__.lower()
        return " + ".join(filter(None, [points, self.randomization, self.construction]))

    def _seed(self, seed: object) -> int:
        """The seed that a call uses."""
        given = check.seed(seed)
        own = (
            self.points.seed
            if isinstance(self.points, PointSet) and self.points._seed_is_own
            else None
        )
        return given if own is None else own


def check_method(method: object) -> Method | None:
    """None stands for "auto"."""
    if isinstance(method, Method):
        return method
    if isinstance(method, str) and method.lower() == "auto":
        return None
    error = check.bad_value if isinstance(method, str) else check.bad_type
    raise error("method", "'auto' or an rq.Method", method)
