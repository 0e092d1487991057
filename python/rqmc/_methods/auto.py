"""`method="auto"`: rules where they are enough, a short pilot where they are not."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from .. import _core
from .._graph import algebra
from .._graph.node import walk
from .._models.black_scholes import BlackScholes
from .directions import Directions
from .features import has_kinks
from .geometric import geometric_twin
from .integrand import Integrand
from .method import Method
from .problem import Problem
from .smoothing import NotSmoothable

_PILOT_REPLICATES = 16
_PILOT_N = 256
_SMALLEST_PILOTED_RUN = 2**15  # paths; below this a pilot would cost more than it saves
_LARGEST_SMOOTHED_BOOK = 256  # cash flows; the analysis of each takes about a millisecond
_LARGEST_GRAPH = 8192  # nodes
_MARGIN = 1.5  # by which a later candidate must beat an earlier one, since pilots are noisy


def choose(problem: Problem, seed: int, threads: int, pilot_n: int, paths: float) -> Integrand:
    """`paths` is the run's size. Each candidate is unbiased, so a poor choice only costs time."""
    directions = Directions(problem, threads)

    def build(methods: list[Method]) -> Iterator[Integrand]:
        for method in methods:
            with contextlib.suppress(NotSmoothable):
                yield Integrand(problem, method, seed, threads, pilot_n, directions)

    graph = walk(problem.plain.prices())
    is_large = len(problem.all_flows) > _LARGEST_SMOOTHED_BOOK or len(graph) > _LARGEST_GRAPH
    if is_large or not problem.dimension or any(node.op == "callback" for node in graph):
        return next(build([Method()]))
    quick = next(build(_smoothing(problem, "bridge")), None)
    if paths < _SMALLEST_PILOTED_RUN or (quick and _is_settled(quick)):
        return quick or next(build([Method()]))
    candidates = list(build(_smoothing(problem, "active") if quick else _plain(problem)))
    works = [_work(candidate) for candidate in candidates]
    if not any(work < math.inf for work in works):
        candidates += build(_for_rare_events(problem))
        works += map(_work, candidates[len(works) :])
    best, lowest = None, math.inf
    for candidate, work in zip(candidates, works, strict=True):
        if work * _MARGIN < lowest:
            best, lowest = candidate, work
    usable = (own for own, work in zip(candidates, works, strict=True) if not math.isnan(work))
    return best or next(usable, None) or next(build([Method()]))


def _work(candidate: Integrand) -> float:
    """Variance times cost: infinite if the pilot cannot tell, and NaN if a path was not finite."""
    total = algebra.total(candidate.controlled)
    tallies, cost = candidate.pilot([total], _PILOT_N, _PILOT_REPLICATES)
    if not np.isfinite(tallies).all():
        return math.nan
    if not tallies.any() or any(_core.is_top_heavy(tallies, _PILOT_N)):
        return math.inf
    is_flat = tallies[..., 1].min() == tallies[..., 2].max()
    variance = float(tallies[..., 0].var())
    return variance * cost if variance or is_flat else math.inf


def _for_rare_events(problem: Problem) -> list[Method]:
    """One shift cannot serve several products."""
    return [Method(importance="drift")] * (len(problem.flows) == 1)


def _is_settled(integrand: Integrand) -> bool:
    """Once preintegration leaves a smooth function of lognormal spots, little more can be won."""
    problem = integrand.problem
    is_lognormal = (
        isinstance(problem.model, BlackScholes) and integrand.method.smoothing == "preintegration"
    )
    return problem.dimension == 1 or (
        is_lognormal and len(problem.variances) == 1 and not has_kinks(integrand.prices)
    )


def _smoothing(problem: Problem, construction: str) -> list[Method]:
    if problem.model._has_jumps:
        if construction == "bridge":
            return [Method(smoothing="vpo", construction="mqr")]
        return [Method(smoothing="vpo", construction=construction, control=_control(problem))]
    line = Method(smoothing="preintegration", construction=construction)
    return [line] if problem.timeline.is_watched else [line, Method(smoothing="survival")]


def _control(problem: Problem) -> str | None:
    fits = hasattr(problem.model, "spot") and problem.dimension <= 4096 and len(problem.flows) <= 16
    return "geometric" if fits and all(map(geometric_twin, problem.flows)) else None


def _plain(problem: Problem) -> list[Method]:
    methods = [Method()]
    if problem.dimension > 2:
        control = _control(problem)
        methods.append(Method(construction="active", control=control))
        if problem.timeline.steps <= 512:
            methods.append(Method(construction="pca", control=control))
    return methods
