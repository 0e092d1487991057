"""`Method`: an explicit choice of how to sample."""

from types import EllipsisType

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._frozen import Frozen
from .._payoffs.product import Product, check_product
from .._points.base import PointSet
from .._points.registry import POINT_SETS

_CONSTRUCTIONS = ("incremental", "bridge", "pca", "lt", "qr", "mqr", "active")
_SMOOTHINGS = ("vpo", "preintegration", "survival")
_LARGEST_MATRIX = 4096


class Method(Frozen):
    """What is not named is off. `docs/methods.md` says how to choose, and what each needs.

    `points` is a name or a point set, which keeps its own randomization, and its own seed if it
    was given one. `randomization=None` is plain quasi-Monte Carlo, which has no error estimate.
    `construction` is a name, or an orthogonal matrix from normals to increments. `control` is
    "spot", "geometric", or a product with its known price. `importance` is "tails", "wide",
    "drift", or a shift for each normal before the construction.
    """

    points: str | PointSet
    randomization: str | None
    construction: str | tuple[Floats, ...]
    smoothing: str | None
    antithetic: bool
    control: str | tuple[Product, float] | None
    importance: str | Floats | None

    def __init__(
        self,
        *,
        points: str | PointSet = "sobol",
        randomization: str | EllipsisType | None = ...,
        construction: str | ArrayLike = "bridge",
        smoothing: str | None = None,
        antithetic: bool = False,
        control: str | tuple[Product, float] | None = None,
        importance: str | ArrayLike | None = None,
    ) -> None:
        is_set = isinstance(points, PointSet)
        self._set(points=points if is_set else check.choice("points", points, POINT_SETS))
        self._set(
            randomization=self._resolve(randomization),
            construction=_construction(construction),
            smoothing=None
            if smoothing is None
            else check.choice("smoothing", smoothing, _SMOOTHINGS),
            antithetic=check.flag("antithetic", antithetic),
            control=check.optional(_control, "control", control),
            importance=check.optional(_importance, "importance", importance),
        )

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
        return POINT_SETS[self.points](**options)

    @property
    def _paths_per_point(self) -> int:
        return 2 if self.antithetic else 1

    def _summary(self) -> str:
        def label(kind: str, value: object) -> str | None:
            return None if value is None else f"{value} {kind}" if isinstance(value, str) else kind

        parts = [
            self.points if isinstance(self.points, str) else type(self.points).__name__.lower(),
            self.randomization,
            self.construction if isinstance(self.construction, str) else "matrix",
            self.smoothing,
            "antithetic" if self.antithetic else None,
            label("control", self.control),
            label("importance", self.importance),
        ]
        return " + ".join(filter(None, parts))

    def _seed(self, seed: object) -> int:
        """The seed that a call uses."""
        given = check.seed(seed)
        has_own = isinstance(self.points, PointSet) and self.points._seed_is_own
        own = self._point_set.seed if has_own else None
        return given if own is None else own

    def _refuse(self, reason: str, *fields: str) -> None:
        for name in fields:
            value = getattr(self, name)
            check.require(not value, name, f"off {reason}", value)


def _construction(value: object) -> str | tuple[Floats, ...]:
    if isinstance(value, str) or not np.iterable(value):
        return check.choice("construction", value, _CONSTRUCTIONS)
    matrix = check.array("construction", value, 2)
    is_square = 0 < len(matrix) == matrix.shape[1] <= _LARGEST_MATRIX
    check.require(
        is_square, "construction", f"square, with at most {_LARGEST_MATRIX} rows", matrix.shape
    )
    with np.errstate(all="ignore"):
        error = abs(matrix @ matrix.T - np.eye(len(matrix))).max()
    rule = "orthogonal, or the paths have the wrong law: the entries of Q Q' - I must be below 1e-8"
    check.require(error <= 1e-8, "construction", rule, error)
    return check.matrix("construction", matrix)


def _control(name: str, value: object) -> str | tuple[Product, float]:
    if isinstance(value, str):
        return check.choice(name, value, ("spot", "geometric"))
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise check.bad_type(name, "'spot', 'geometric' or (product, known price)", value)
    return check_product(value[0], name), check.real("the control's known price", value[1])


def _importance(name: str, value: object) -> str | Floats:
    if isinstance(value, str):
        return check.choice(name, value, ("drift", "tails", "wide"))
    shift = check.floats(name, value)
    length = float(np.linalg.norm(np.clip(shift, -1e9, 1e9)))
    check.require(
        bool(shift) and length <= 30, name, "a non-empty shift of length at most 30", value
    )
    return shift


def check_method(method: object, name: str = "method") -> Method | None:
    """None stands for "auto"."""
    if isinstance(method, Method):
        return method
    if isinstance(method, str) and method.lower() == "auto":
        return None
    error = check.bad_value if isinstance(method, str) else check.bad_type
    raise error(name, "'auto' or an rq.Method", method)
