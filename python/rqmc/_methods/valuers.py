"""From a method's construction and smoothing to the valuer that applies them."""

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._dates import is_after
from .._graph.inputs import coordinates
from .._graph.node import Node
from .._graph.simulation import CONSTRUCTIONS, rotate
from .directions import Directions
from .method import Method
from .problem import Problem, Valuer
from .smoothing import NotSmoothable
from .smoothing.line import Line
from .smoothing.survival import Survival
from .tails import Scan

_MOST_DROPS = 64  # each is a term in every later spot


class Setup:
    """`normals` are the coordinates that the valuer's noise is made from."""

    def __init__(self, valuer: Valuer, normals: Node) -> None:
        self.valuer, self.normals, self.prices = valuer, normals, valuer.prices()
        self.scans: dict[tuple[Node, ...], Scan] = {}


class Setups:
    """Candidate methods share the analysis of each construction and smoothing."""

    def __init__(self, problem: Problem, threads: int) -> None:
        self._problem, self._directions = problem, Directions(problem, threads)
        self._made: dict[object, Setup] = {}

    def __call__(self, method: Method) -> Setup:
        if (key := (method.construction, method.smoothing)) not in self._made:
            self._made[key] = _set_up(self._problem, method, self._directions)
        return self._made[key]


def _set_up(problem: Problem, method: Method, directions: Directions) -> Setup:
    """Raises `NotSmoothable`, with the reason, if the smoothing does not suit the problem."""
    if method.smoothing is None or not problem.is_random:
        return _on_all_normals(problem, method, directions, Valuer)
    try:
        if method.smoothing == "survival":
            _require(problem.dynamics.has_normal_steps, problem, "one asset whose steps are normal")
            return _on_all_normals(problem, method, directions, Survival)
        return _along_a_line(problem, method, directions)
    except NotSmoothable as reason:
        raise NotSmoothable(f"smoothing={method.smoothing!r} does not apply: {reason}") from None


def _require(holds: object, problem: Problem, need: str) -> None:
    if not holds:
        raise NotSmoothable(f"it needs {need}, which this {problem.dynamics} lacks")


def base_of(method: Method) -> str:
    """A matrix acts on the increments; the named rotations leave the fine detail to the bridge."""
    if not isinstance(method.construction, str):
        return "incremental"
    return method.construction if method.construction in CONSTRUCTIONS else "bridge"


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
        rotated = rotate(normals, columns.T, is_matrix=True)
    elif len(columns):
        rotated = rotate(normals, columns)
    valuer = kind(problem, problem.construct(base_of(method))(rotated))
    return Setup(valuer, normals)


def _along_a_line(problem: Problem, method: Method, directions: Directions) -> Setup:
    linear = problem.dynamics.linear_noise
    need = "a log spot that is linear in some of its noise, or has independent increments"
    _require(linear, problem, need)
    assert linear
    if drops := [
        date for date in problem.dynamics.ex_dates() if not is_after(date, problem.horizon)
    ]:
        if problem.timeline.is_watched:
            raise NotSmoothable("a continuous barrier's chance is not cut across a cash dividend")
        if len(drops) > _MOST_DROPS:
            raise NotSmoothable(f"it takes at most {_MOST_DROPS} cash dividends, not {len(drops)}")
    closed_form = method.smoothing == "preintegration"
    is_free = closed_form and not linear.first_table and problem.dimension > 1
    normals = coordinates(1, problem.dimension - 1, normal=True)
    failures = []
    for line in directions.lines() if is_free else [directions.first_step()]:
        rotated = rotate(normals, _columns(problem, method, directions, line), zero_first=True)
        noise = problem.construct(base_of(method))(rotated)
        valuer = Line(problem, noise, line, closed_form=closed_form)
        try:
            return Setup(valuer, normals)
        except NotSmoothable as reason:
            failures.append(reason)
    raise failures[0]
