"""`rq.integrate`."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core, _limits
from .._checks import Array
from .._graph import algebra, sources
from .._graph.node import Node
from .._graph.plan import Plan, merged
from .._methods.importance import likelihood
from .._methods.integrand import given_shift, mirror
from .._methods.method import Method, check_method
from .._methods.valuers import given_matrix
from .._payoffs.path_payoff import user_values
from .._results.result import Result
from . import sampling
from .budget import make_budget
from .report import Report

_CHUNK_NUMBERS = 2**19


class _Integrand:
    """Tallies a user's function, a fixed chunk of points at a time."""

    def __init__(
        self, f: Callable[[Array], ArrayLike], d: int, method: Method, *, normal: bool
    ) -> None:
        self._f = f
        self._plans = [Plan(outputs) for outputs in _arguments(d, method, normal=normal)]
        self._chunk = 1 << min(max((_CHUNK_NUMBERS // d).bit_length() - 1, 5), 16)
        self.shape: tuple[int, ...] | None = None  # of one point's result

    def tally(
        self, points: _core.PointSet, start: int, count: int, replicates: range, threads: int
    ) -> Array:
        totals = []
        for replicate in replicates:
            total = None
            for first in range(start, start + count, self._chunk):
                size = min(self._chunk, start + count - first)
                where = {"start": first, "replicate": replicate, "threads": threads}
                each = [self._call(*plan.evaluate(size, points, **where)) for plan in self._plans]  # type: ignore[arg-type]
                values = np.ascontiguousarray((each[0] if len(each) == 1 else sum(each) / 2).T)  # type: ignore[union-attr]
                with np.errstate(all="ignore"):
                    part = np.stack([values.sum(1), values.min(1), values.max(1)], axis=-1)
                total = part if total is None else merged(total, part)
            totals.append(total)
        return np.array(totals)

    def _call(self, x: Array, weight: Array | None = None) -> Array:
        result = np.asarray(self._f(x))
        values = user_values("f", result, len(x), ndims=(1, 2))
        self.shape = result.shape[1:] if self.shape is None else self.shape
        rule = f"of one shape for each point, {self.shape}"
        check.require(result.shape[1:] == self.shape, "the result of f", rule, result.shape[1:])
        return values if weight is None else values * weight


def _arguments(d: int, method: Method, *, normal: bool) -> list[list[Node]]:
    """The function's argument, and its weight if it has one, for each path of a point."""
    method._refuse("for integrate, which cannot see inside f", "smoothing", "control")
    check.require(method.importance != "drift", "importance", "a vector for integrate", "drift")
    matrix = given_matrix(method, d)
    if not normal:
        method._refuse("unless measure='normal'", "importance")
        rule = "a name unless measure='normal': a matrix would move points out of the cube"
        check.require(matrix is None, "construction", rule, matrix)
    leaf = sources.coordinates(0, d, normal=normal)
    x, weights = leaf, []
    if method.importance:
        shift = given_shift(method, d)
        x, weights = algebra.add(leaf, shift), [likelihood(leaf, shift)]
    if matrix is not None:
        x = sources.rotate(x, sources.Rotation(matrix, is_matrix=True))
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
) -> Result:
    """The mean of `f` over the unit cube, or with `measure="normal"` over standard normals.

    `f` takes an (m, d) array and gives an (m,) one, or an (m, k) one, for which the result holds
    arrays of k. The other options are as for `price`; named constructions are ignored.
    """
    report = Report()
    d = check.integer("d", d, 1, _limits.DIMENSIONS)
    normal = check.choice("measure", measure, ("uniform", "normal")) == "normal"
    chosen = check_method(method) or Method()
    seed, team = chosen._seed(seed), check.threads(threads)
    point_set = chosen._point_set
    budget = make_budget(
        chosen,
        n=n,
        replicates=replicates,
        abs_tol=abs_tol,
        rel_tol=rel_tol,
        max_paths=max_paths,
        confidence=confidence,
    )
    integrand = _Integrand(check.function("f", f), d, chosen, normal=normal)
    points = point_set._for_paths(d, seed)
    sampler = sampling.Sampler(
        lambda start, count: integrand.tally(points, start, count, range(budget.replicates), team),
        is_random=point_set._has_error_estimate,
    )
    outcome = sampling.run(sampler, budget)
    report.close(chosen, seed, budget, outcome.n, 0)
    estimate = outcome.estimate(range(len(outcome.columns)) if integrand.shape else 0)
    return report.result(estimate, all(outcome.converged), {})
