"""Tallies jobs here or on an executor, with the same bits."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from .. import _checks as check
from .. import _core
from .._checks import Array
from .._graph.tallies import merged_pairwise, pieces
from .executors import pool_of
from .jobs import Job, Request
from .progress import Meter

# In the units of `Routine.cost`, some 30 ns each.
_SHORT_TASK = 2**19
_LONG_TASK = 2**23
_TASKS_PER_SLOT = 4
_SLOTS_FED_AT_ONCE = 32  # more need longer tasks, or they would wait for this process


class Runner:
    """Checks a call's `threads`, `executor` and `progress`. Use it in a `with` block.

    `threads` is in the core's form, for the work that stays in this process.
    """

    def __init__(self, threads: object, executor: object = None, progress: object = None) -> None:
        self.threads = check.threads(threads)
        self._pool = pool_of(executor)
        self._meter = Meter(progress)

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *error: object) -> None:
        self._meter.close()
        if self._pool:
            self._pool.close()

    def tally(self, job: Job, start: int, count: int, replicates: range) -> Array:
        """`job.tally` over at least one point and one replicate."""
        return self.tally_all([Request(job, start, count, replicates)])[0]

    def tally_all(self, requests: Sequence[Request]) -> list[Array]:
        """The tally of each request. On an executor they are in flight together."""
        if self._pool is None and not self._meter.is_watched:
            return [self._here(request) for request in requests]
        self._meter.expect(sum(request.count * len(request.replicates) for request in requests))
        slots = self._pool.slots() if self._pool else 1
        cost = self._task_cost(sum(map(_work, requests)), slots)
        splits = [_Split(request, cost) for request in requests]
        tasks = (task for split in splits for row in split.rows() for task in row)
        if self._pool is None:
            results = (self._here(task) for task in tasks)
        else:
            results = self._pool.results(tasks, self.threads or 1, 4 * _TASKS_PER_SLOT * slots)
        with contextlib.closing(results):
            return [self._collect(split, results) for split in splits]

    def _task_cost(self, work: float, slots: int) -> float:
        """A few tasks a slot, but short enough to cancel, and long enough to be worth sending."""
        if self._pool is None:
            return _LONG_TASK * _core.granted_threads(self.threads)
        longest = _LONG_TASK * (self.threads or 1) * max(1, slots / _SLOTS_FED_AT_ONCE)
        shortest = min(_SHORT_TASK, work / _TASKS_PER_SLOT)
        return min(max(work / (_TASKS_PER_SLOT * slots), shortest), longest)

    def _here(self, task: Request) -> Array:
        return task.job.tally(task.start, task.count, task.replicates, self.threads)

    def _collect(self, split: "_Split", results: Iterator[Array]) -> Array:
        shapes = set()

        def result_of(task: Request) -> Array:
            tallies = next(results)
            shapes.add(tallies.shape[1:-1])
            check.require(len(shapes) == 1, "the integrand", "of one shape for each point", shapes)
            self._meter.advance(task.count * len(task.replicates))
            return tallies

        return np.concatenate([merged_pairwise(result_of(t) for t in row) for row in split.rows()])


def _work(request: Request) -> float:
    return request.job.grain_cost * -(-request.count // request.job.grain) * len(request.replicates)


class _Split:
    """Cuts a request into tasks of at most `cost`: whole replicates, or 2^k grains of one."""

    def __init__(self, request: Request, cost: float) -> None:
        self._request = request
        self._together = max(1, int(cost * len(request.replicates) / _work(request)))
        grains = max(1, int(cost / request.job.grain_cost))
        self._size = request.job.grain << (grains.bit_length() - 1)
        self._is_whole = _work(request) <= cost * len(request.replicates)

    def rows(self) -> Iterator[Iterator[Request]]:
        """For each group of replicates, its tasks."""
        job, start, count, replicates = self._request
        for first in range(0, len(replicates), self._together):
            group = itertools.repeat(replicates[first : first + self._together])
            spans = [(start, count)] if self._is_whole else pieces(start, count, self._size)
            yield (Request(job, *span, own) for span, own in zip(spans, group, strict=False))
