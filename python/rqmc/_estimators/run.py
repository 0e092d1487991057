"""Feeds the core's `RunState` with tallies until it stops, and reads its verdicts as estimates."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .. import _checks as check
from .. import _core
from .._checks import Array
from .._install import __version__
from .._methods.method import Method, paths_per_point
from .._results.estimate import Estimate
from .._results.result import Result
from .budget import Budget

# As the core's `Quantity::Floor` and `Quantity::Exact`.
NO_FLOOR, FLOOR_IF_SHARP, FLOOR_ALWAYS = range(3)
NEVER_EXACT, EXACT_IF_STILL, EXACT_IF_NOT_ZERO, ALWAYS_EXACT = range(4)

Place = int | Sequence[int]  # several columns give an estimate of arrays


class Run:
    def __init__(self, plan: _core.OutputPlan, budget: Budget, evidence: object = None) -> None:
        self.budget, self._evidence = budget, evidence
        tolerances = budget.abs_tol or 0.0, budget.rel_tol or 0.0
        self.state = _core.RunState(
            plan, budget.n, budget.replicates, budget.confidence, *tolerances
        )

    def add(self, tallies: Array, count: int) -> None:
        self.state.add(tallies, count, self._evidence)

    def resume(self, tallies: Array, n: int, previous: Array) -> None:
        self.state.resume(tallies, n, previous, self._evidence)

    def warn(
        self, subject: Callable[[Sequence[int]], str] = lambda columns: "", start: str = ""
    ) -> None:
        for columns, message in self.state.warnings(self.budget.limit):
            check.warn(start + subject(columns) + message)

    def fields(self, place: Place) -> dict[str, Any]:
        """Those of an `Estimate`."""
        state = self.state
        if isinstance(place, int):
            own = state.verdict(place)
            numbers: Any = own.value, own.stderr, own.low, own.high, state.estimates(place)
        else:
            each = [(state.verdict(k), state.estimates(k)) for k in place]
            lines = [(own.value, own.stderr, own.low, own.high, means) for own, means in each]
            numbers = [np.array(field).T for field in zip(*lines, strict=True)]
        return {
            "value": numbers[0],
            "stderr": numbers[1],
            "interval": (numbers[2], numbers[3]),
            "confidence": self.budget.confidence,
            "estimates": numbers[4],
        }

    def estimate(self, place: Place, **labels: Any) -> Estimate:
        return Estimate(**self.fields(place), **labels)


class Report:
    """Puts a run's facts beside its estimates. The clock started at `started`."""

    def __init__(self, run: Run, method: Method, seed: int, steps: int, started: float) -> None:
        self._run, budget, n = run, run.budget, run.state.n()
        self._looks = run.state.history() if budget.has_tolerance else None
        self._facts: dict[str, Any] = {
            "n": n,
            "replicates": budget.replicates,
            "paths": n * budget.replicates * paths_per_point(method),
            "steps": steps,
            "seed": seed,
            "method": method,
            "seconds": time.perf_counter() - started,
            "abs_tol": budget.abs_tol,
            "rel_tol": budget.rel_tol,
            "max_paths": budget.max_paths,
            "version": __version__,
        }

    def result(self, place: Place, earlier: Iterable[Array] = (), **rest: Any) -> Result:
        """`earlier` has the history's lines from before a run was resumed."""
        fields, history = self._run.fields(place), []
        if self._looks is not None:
            n = np.full_like(fields["value"], self._facts["n"])
            looks = (look[place].T for look in self._looks)
            history = [*earlier, *looks, np.array([n, fields["value"], *fields["interval"]])]
        return Result(**fields, **self._facts, **rest, history=history)
