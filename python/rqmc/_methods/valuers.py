"""From a method's construction and smoothing to the valuer that applies them."""

from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._graph import sources
from .._graph.node import Node
from .directions import Directions
from .method import Method
from .problem import Problem, Valuer
from .smoothing import NotSmoothable
from .smoothing.line import Line
from .smoothing.survival import Survival

_BASES = ("incremental", "bridge", "pca")


class Setup(NamedTuple):
    valuer: Valuer
    normals: Node  # the coordinates that the noise is made from
    prices: list[Node]


def set_up(problem: Problem, method: Method, directions: Directions) -> Setup:
    """Raises `NotSmoothable`, with the reason, if the smoothing does not suit the problem."""
    is_trivial = problem.dimension == 0 or problem.model._is_constant()
    if method.smoothing is None or is_trivial:
        return _on_all_normals(problem, method, directions, Valuer)
    try:
        if method.smoothing == "survival":
            _require(problem.model._has_normal_steps, problem, "one asset whose steps are normal")
            return _on_all_normals(problem, method, directions, Survival)
        return _along_a_line(problem, method, directions)
    except NotSmoothable as reason:
        raise NotSmoothable(f"smoothing={method.smoothing!r} does not apply: {reason}") from None


def _require(holds: object, problem: Problem, need: str) -> None:
    if not holds:
        scheme = getattr(problem.model, "scheme", None)
        name = type(problem.model).__name__ + (f" with scheme={scheme!r}" if scheme else "")
        raise NotSmoothable(f"it needs {need}, which this {name} lacks")


def base_of(method: Method) -> str:
    """A matrix acts on the increments; the named rotations leave the fine detail to the bridge."""
    if not isinstance(method.construction, str):
        return "incremental"
    return method.construction if method.construction in _BASES else "bridge"


def given_matrix(method: Method, dimension: int) -> Array | None:
    if isinstance(method.construction, str):
        return None
    rule = f"of shape {(dimension, dimension)}, the dimension of this problem"
    size = len(method.construction)
    check.require(size == dimension, "construction", rule, (size, size))
    return np.array(method.construction)


def _columns(
    problem: Problem, method: Method, directions: Directions, first: Array | None
) -> Array:
    """Where the leading coordinates go, as normals of the base construction.

    The increments `first`, if given, take coordinate 0.
    """
    columns = np.empty((0, problem.dimension))
    if first is not None:
        columns = directions.normals(first, base_of(method))[None]
    if (matrix := given_matrix(method, problem.dimension)) is not None:
        return np.vstack([columns, matrix.T])
    if method.construction in ("qr", "mqr") and problem.dimension:
        return directions.qr(columns)
    if method.construction == "lt" and problem.dimension:
        return np.vstack([columns, directions.lt()])
    return columns


def _on_all_normals(
    problem: Problem, method: Method, directions: Directions, kind: type[Valuer]
) -> Setup:
    normals = rotated = problem.normals()
    keeps_first = method.construction == "mqr" and problem.dimension
    columns = _columns(
        problem, method, directions, directions.first_step() if keeps_first else None
    )
    if not isinstance(method.construction, str):
        rotated = sources.rotate(normals, sources.Rotation(columns.T, is_matrix=True))
    elif len(columns):
        rotated = sources.rotate(normals, sources.Rotation(columns))
    valuer = kind(problem, problem.construct(rotated, base_of(method)))
    return Setup(valuer, normals, valuer.prices())


def _along_a_line(problem: Problem, method: Method, directions: Directions) -> Setup:
    model = problem.model
    need = "a log spot that is linear in some of its noise, or has independent increments"
    _require(model._linear_factors or model._has_jumps, problem, need)
    closed_form = method.smoothing == "preintegration"
    lines = (
        directions.lines() if closed_form and not model._has_jumps else [directions.first_step()]
    )
    normals = sources.coordinates(1, problem.dimension - 1, normal=True)
    failures = []
    for line in lines:
        rotation = sources.Rotation(_columns(problem, method, directions, line))
        noise = problem.construct(
            sources.rotate(normals, rotation, zero_first=True), base_of(method)
        )
        valuer = Line(problem, noise, line, closed_form=closed_form)
        try:
            return Setup(valuer, normals, valuer.prices())
        except NotSmoothable as reason:
            failures.append(reason)
    raise failures[0]
