"""Work that any process can do over any range of points."""

from typing import Any, NamedTuple, Protocol

from .. import _core
from .._checks import Array
from .._graph.program import Routine
from .._points.base import PointSet, Supply


class Job(Protocol):
    """Picklable, and safe to call from several threads.

    `tally` must merge the `pieces` of `grain` points by `merged_pairwise`, as the core merges its
    blocks. Any 2^k such pieces can then be tallied elsewhere, and the total keeps its bits.
    """

    @property
    def grain(self) -> int: ...

    @property
    def grain_cost(self) -> float:
        """The work for `grain` points, in the units of `Routine.cost`. It only sizes tasks."""

    def tally(self, start: int, count: int, replicates: range, threads: int) -> Array:
        """The sum, minimum and maximum of each output: `[replicate, ..., 3]`."""


class Request(NamedTuple):
    """`count` points from `start` on, in each of some consecutive replicates."""

    job: Job
    start: int
    count: int  # type: ignore[assignment]
    replicates: range


class RoutineJob:
    """A routine on its points. `native` has those points, if they were made already."""

    def __init__(
        self, routine: Routine, point_set: PointSet, seed: int, native: _core.PointSet | None = None
    ) -> None:
        self._arguments = (routine, point_set, seed)
        self._routine = routine
        self._points = native or Supply(point_set).make(routine.dimension, seed)

    def __reduce__(self) -> tuple[Any, ...]:
        return RoutineJob, self._arguments

    @property
    def grain(self) -> int:
        return self._routine.grain

    @property
    def grain_cost(self) -> float:
        return self._routine.grain_cost

    def tally(self, start: int, count: int, replicates: range, threads: int) -> Array:
        return self._routine.tally(self._points, start, count, replicates, threads)
