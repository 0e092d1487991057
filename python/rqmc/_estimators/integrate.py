"""`rq.integrate`."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core, _limits
from .._checks import Array
from .._graph import algebra
from .._graph.inputs import coordinates
from .._graph.node import Node
from .._graph.program import CALLBACK_COST, Program, Routine
from .._graph.simulation import rotate
from .._graph.tallies import BLOCK, merged_pairwise, pieces
from .._methods.importance import likelihood
from .._methods.integrand import given_shift, mirror
from .._methods.method import PLAIN, Method, check_method, refuse, seed_for, supply_of
from .._methods.valuers import given_matrix
from .._payoffs.path_payoff import user_values
from .._points.base import PointSet, Supply
from .._results.result import Result
from .budget import Budget, make_budget
from .progress import Progress
from .run import NEVER_EXACT, NO_FLOOR, Report, Run
from .runner import Runner

_CHUNK_NUMBERS = 2**19
_UNKNOWN = _core.Quantity(True, True, 0, NO_FLOOR, NEVER_EXACT, False)


class _Integrand:
    """The job of a user's function. Its tallies are `[replicate, *shape of one result, 3]`."""

    def __init__(
        self,
        f: Callable[[Array], ArrayLike],
        routines: list[Routine],
        point_set: PointSet,
        seed: int,
        budget: Budget,
    ) -> None:
        self._arguments = (f, routines, point_set, seed, budget)
        self._f, self._routines, self._budget = f, routines, budget
        d = routines[0].dimension
        self._points = Supply(point_set).make(d, seed)
        self.grain = 1 << min(max((_CHUNK_NUMBERS // d).bit_length() - 1, 5), 16)
        self.grain_cost = sum(
            routine.cost * self.grain / BLOCK + CALLBACK_COST for routine in routines
        )
        self.shape: tuple[int, ...] | None = None  # of one point's result

    def __reduce__(self) -> tuple[Any, ...]:
        return _Integrand, self._arguments

    def tally(self, start: int, count: int, replicates: range, threads: int) -> Array:
        def part(replicate: int, first: int, size: int) -> Array:
            each = [
                self._call(
                    *routine.evaluate(
                        size, self._points, start=first, replicate=replicate, threads=threads
                    )
                )
                for routine in self._routines
            ]
            with np.errstate(all="ignore"):
                values = each[0] if len(each) == 1 else (each[0] + each[1]) / 2
                rows = np.ascontiguousarray(values.T)
                return np.stack([rows.sum(1), rows.min(1), rows.max(1)], axis=-1)

        totals = [
            merged_pairwise(part(replicate, *span) for span in pieces(start, count, self.grain))
            for replicate in replicates
        ]
        return np.reshape(totals, (len(replicates), *(self.shape or ()), 3))

    def keep_shape(self, shape: tuple[int, ...]) -> None:
        if self.shape is None:
            self._budget.check_outputs(math.prod(shape))
            self.shape = shape
        rule = f"of one shape for each point, {self.shape}"
        check.require(shape == self.shape, "the result of f", rule, shape)

    def _call(self, x: Array, weight: Array | None = None) -> Array:
        if len(x) == x.shape[1] > 3:  # a square would hide an f written for (d, m), as SciPy's are
            values = np.concatenate([self._values(half.copy("K")) for half in np.array_split(x, 2)])
        else:
            values = self._values(x)
        return values if weight is None else values * weight

    def _values(self, x: Array) -> Array:
        result = self._f(x)
        values = user_values("f", result, len(x), ndims=(1, 2))
        self.keep_shape(np.shape(result)[1:])
        return values


def _arguments(d: int, method: Method, *, normal: bool) -> list[list[Node]]:
    """The function's argument, and its weight if it has one, for each path of a point."""
    refuse(method, "for integrate, which cannot see inside f", "smoothing", "control")
    is_named = isinstance(method.importance, str)
    check.require(not is_named, "importance", "a vector for integrate", method.importance)
    matrix = given_matrix(method, d)
    if not normal:
        refuse(method, "unless measure='normal'", "importance")
        rule = "a name unless measure='normal': a matrix would move points out of the cube"
        check.require(matrix is None, "construction", rule, matrix)
    leaf = coordinates(0, d, normal=normal)
    x, weights = leaf, []
    if method.importance:
        shift = given_shift(method, d)
        x, weights = algebra.add(leaf, shift), [likelihood(leaf, shift)]
    if matrix is not None:
        x = rotate(x, matrix, is_matrix=True)
    outputs = [x, *weights]
    return [outputs] + [algebra.rewrite(outputs, done={leaf: mirror(leaf)})] * method.antithetic


def integrate(
    f: Callable[[Array], ArrayLike],
    d: int,
    *,
    measure: str = "uniform",
    method: Method | str = "auto",
    n: int | None = None,
    replicates: int = 16,
    abs_tol: float | None = None,
    rel_tol: float | None = None,
    max_paths: int | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    threads: int | None = None,
    executor: object = None,
    progress: Progress = None,
) -> Result:
    """The mean of `f` over the unit cube, or with `measure="normal"` over standard normals.

    `f` takes an (m, d) array and gives an (m,) one, or an (m, k) one, for which the result holds
    arrays of k. The other options are as for `price`; named constructions are ignored.
    """
    started = time.perf_counter()
    d = check.integer("d", d, 1, _limits.DIMENSIONS)
    normal = check.choice("measure", measure, ("uniform", "normal")) == "normal"
    chosen = check_method(method) or PLAIN
    seed, runner = seed_for(chosen, seed), Runner(threads, executor, progress)
    supply = supply_of(chosen)
    budget = make_budget(chosen, n, replicates, abs_tol, rel_tol, max_paths, confidence)
    routines = [Program(outputs).bind() for outputs in _arguments(d, chosen, normal=normal)]
    integrand = _Integrand(check.function("f", f), routines, supply.points, seed, budget)

    def run_of(outputs: int) -> Run:
        return Run(_core.OutputPlan([_UNKNOWN] * outputs, supply.is_random, False), budget)

    run = run_of(1)  # the first points show how many outputs there are
    with runner:
        while count := run.state.wanted():
            tallies = runner.tally(integrand, run.state.n(), count, range(budget.replicates))
            integrand.keep_shape(tallies.shape[1:-1])
            columns = range(math.prod(tallies.shape[1:-1]))
            run = run if run.state.n() else run_of(len(columns))
            run.add(tallies, count)
    run.warn()
    converged = all(map(run.state.meets, columns))
    report = Report(run, chosen, seed, 0, started)
    return report.result(columns if integrand.shape else 0, converged=converged, greeks={})
