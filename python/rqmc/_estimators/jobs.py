"""Work that any process can do over any range of points."""

from typing import Any, NamedTuple, Protocol

from .._checks import Array
from .._graph.plan import Plan
from .._points.base import PointSet


class Job(Protocol):
    """Picklable, and safe to call from several threads.

    `tally` must merge the `pieces` of `grain` points by `merged_pairwise`, as the core merges its
    blocks. Any 2^k such pieces can then be tallied elsewhere, and the total keeps its bits.
    """

    @property
    def grain(self) -> int: ...

    @property
    def grain_cost(self) -> float:
        """The work for `grain` points, in the units of `Plan.cost`. It only sizes tasks."""

    def tally(self, start: int, count: int, replicates: range, threads: int) -> Array:
        """The sum, minimum and maximum of each output: `[replicate, ..., 3]`."""


class Request(NamedTuple):
    """`count` points from `start` on, in each of some consecutive replicates."""

    job: Job
    start: int
    count: int  # type: ignore[assignment]
    replicates: range


class PlanJob:
    """A plan on its points."""

    def __init__(self, plan: Plan, point_set: PointSet, seed: int) -> None:
        self._arguments = (plan, point_set, seed)
        self._plan = plan
        self._points = point_set._for_paths(plan.dimension, seed)
        self.grain, self.grain_cost = plan.grain, plan.grain_cost

    def __reduce__(self) -> tuple[Any, ...]:
        return PlanJob, self._arguments

    def tally(self, start: int, count: int, replicates: range, threads: int) -> Array:
        return self._plan.tally(self._points, start, count, replicates, threads)
