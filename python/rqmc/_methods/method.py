"""`Method`: an explicit choice of how to sample."""

import functools
from types import EllipsisType

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._frozen import WithDerivedDefaults
from .._payoffs.product import Product, check_product
from .._points.base import PointSet, Supply
from .._points.registry import POINT_SETS

_CONSTRUCTIONS = ("incremental", "bridge", "pca", "lt", "qr", "mqr", "active")
_SMOOTHINGS = ("vpo", "preintegration", "survival")
_LARGEST_MATRIX = 4096


class Method(WithDerivedDefaults):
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


@functools.cache
def _named_supply(name: str, randomization: str | None) -> Supply:
    return Supply(
        POINT_SETS[name](**({} if name == "random" else {"randomization": randomization}))
    )


def supply_of(method: Method) -> Supply:
    if isinstance(method.points, PointSet):
        return Supply(method.points)
    return _named_supply(method.points, method.randomization)


def paths_per_point(method: Method) -> int:
    return 2 if method.antithetic else 1


def seed_for(method: Method, seed: object) -> int:
    """The one that a call uses."""
    given, own = check.seed(seed), supply_of(method).own_seed
    return given if own is None else own


def summary(method: Method) -> str:
    def label(kind: str, value: object) -> str | None:
        return None if value is None else f"{value} {kind}" if isinstance(value, str) else kind

    points = method.points
    parts = [
        points if isinstance(points, str) else type(points).__name__.lower(),
        method.randomization,
        method.construction if isinstance(method.construction, str) else "matrix",
        method.smoothing,
        "antithetic" if method.antithetic else None,
        label("control", method.control),
        label("importance", method.importance),
    ]
    return " + ".join(filter(None, parts))


def refuse(method: Method, reason: str, *fields: str) -> None:
    for name in fields:
        value = getattr(method, name)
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


PLAIN = Method()
