"""`method="auto"`: rules where they are enough, a short pilot where they are not."""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .. import _core
from .._cached import cached
from .._checks import Array
from .._graph import algebra
from .._graph.node import varying
from . import widening
from .features import features, has_kinks
from .geometric import geometric_twin
from .integrand import PILOT_N, Integrand
from .method import PLAIN, Method
from .problem import Problem
from .smoothing import NotSmoothable
from .valuers import Setups

_PILOT_REPLICATES = 16
_SMALLEST_PILOTED_RUN = 2**15  # paths; below this a pilot would cost more than it saves
_LARGEST_SMOOTHED_BOOK = 256  # cash flows; the analysis of each takes about a millisecond
_LARGEST_GRAPH = 8192  # nodes
_MARGIN = 1.5  # by which a later candidate must beat an earlier one, since pilots are noisy
_QUADRATURE_DIMENSIONS = 2
_USUAL_RUNS = (2**12, 2**16, 2**20)  # paths; a choice serves runs of any of these sizes
_TAILS_MARGIN = 3.0  # by which paths sent far out may widen an interval, so that it holds
_SMALL_RUN_MARGIN = 4.0  # by which they must promise to narrow a run that their set-up outlasts

Build = Callable[[list[Method]], Iterator[Integrand]]


def choose(problem: Problem, seed: int, threads: int, paths: float) -> Integrand:
    """`paths` is the run's size. Each candidate is unbiased, so a poor choice only costs time."""
    setups = Setups(problem, threads)

    def build(methods: list[Method]) -> Iterator[Integrand]:
        for method in methods:
            with contextlib.suppress(NotSmoothable):
                yield Integrand(problem, method, seed, threads, setups)

    graph = varying(problem.plain.prices())
    if not problem.dimension or problem.needs_python:
        return next(build([PLAIN]))
    is_large = len(problem.all_flows) > _LARGEST_SMOOTHED_BOOK or len(graph) > _LARGEST_GRAPH
    smoothed = None if is_large else next(build(_smoothing(problem, "bridge")), None)
    quick = smoothed or next(build([PLAIN]))
    dimensions = widening.coordinates_read(quick.prices)
    if not dimensions:
        return quick
    if dimensions <= _QUADRATURE_DIMENSIONS and widening.stays_finite(quick.prices):
        lattice = {"points": "lattice", "randomization": "shift", "importance": "wide"}
        return next(build([quick.method.replace(**lattice)]))

    runs = _USUAL_RUNS if paths >= _SMALLEST_PILOTED_RUN else (int(paths),)
    if is_large or paths < _SMALLEST_PILOTED_RUN or _is_settled(quick):
        return _with_tails(_Trial(quick), runs, build).integrand
    methods = _smoothing(problem, "active") if smoothed else _plain(problem)
    usual = list(map(_Trial, build(methods)))
    trials = [_with_tails(trial, runs, build) for trial in usual]
    judges = usual if _has_one_observable(problem) else trials
    if not any(trial.work(runs[len(runs) // 2]) < math.inf for trial in judges):
        trials += map(_Trial, build(_for_rare_events(problem)))
    works = [trial.work(runs[len(runs) // 2]) for trial in trials]
    best, lowest = None, math.inf
    for trial, work in zip(trials, works, strict=True):
        if work * _MARGIN < lowest:
            best, lowest = trial, work
    usable = (own for own, work in zip(trials, works, strict=True) if not math.isnan(work))
    best = best or next(usable, None)
    return best.integrand if best else next(build([PLAIN]))


class _Pilot(NamedTuple):
    tallies: Array  # for each product
    total: Array
    cost: float


class _Trial:
    """A candidate, and what a pilot tells of it. The pilot runs only when it is asked for."""

    def __init__(self, integrand: Integrand) -> None:
        self.integrand = integrand

    @cached
    def _pilot(self) -> _Pilot:
        prices = self.integrand.controlled
        tallies, cost = self.integrand.pilot([*prices, algebra.total(prices)], _PILOT_REPLICATES)
        return _Pilot(tallies[:, :-1], tallies[:, -1:], cost)

    def half_widths(self, paths: int) -> Array:
        """For each product, that which the replicates of a run would show."""
        return _half_widths(self._pilot.tallies, paths)

    def work(self, paths: int) -> float:
        """Squared error times cost: infinite if the pilot cannot tell, and NaN if a path was not
        finite."""
        _, total, cost = self._pilot
        if not np.isfinite(total).all():
            return math.nan
        if not total.any() or any(_core.is_top_heavy(total, PILOT_N)):
            return math.inf
        is_flat = total[..., 1].min() == total[..., 2].max()
        shown = float(_half_widths(total, paths)[0])
        tails = self.integrand.unsampled(self.integrand.controlled).own
        hidden = float(tails.hidden(paths).sum()) if tails else 0.0
        return max(shown, hidden + shown / 4) ** 2 * cost if shown or is_flat else math.inf


def _half_widths(tallies: Array, paths: int) -> Array:
    pilot_paths = PILOT_N * _PILOT_REPLICATES
    with np.errstate(all="ignore"):
        errors = tallies[..., 0].std(axis=0) / PILOT_N / math.sqrt(_PILOT_REPLICATES)
    return np.asarray(2.3 * errors * (pilot_paths / paths) ** 0.85)


def _with_tails(trial: _Trial, runs: tuple[int, ...], build: Build) -> _Trial:
    """The same method with paths sent far out, if a product hides more there than it shows."""
    tails = trial.integrand.scan(trial.integrand.controlled).own
    if tails is None:
        return trial
    hidden = np.array([tails.hidden(paths) for paths in runs])
    least = [tails.least_error(max(paths // 16, 1), 16) for paths in runs]
    margin = 1 if max(runs) >= _SMALLEST_PILOTED_RUN else _SMALL_RUN_MARGIN
    if not tails.is_finite() or (hidden / margin <= least).all():
        return trial
    shown = np.array([trial.half_widths(paths) for paths in runs])
    hides = hidden > margin * np.maximum(shown, least)
    if not hides.any():
        return trial
    other = _Trial(next(build([trial.integrand.method.replace(importance="tails")])))
    widths = np.array([other.half_widths(paths) for paths in runs])
    ratios = widths[hides] / (shown + hidden)[hides]
    return other if np.median(ratios) < _TAILS_MARGIN else trial


def _for_rare_events(problem: Problem) -> list[Method]:
    """One shift cannot serve several products."""
    return [Method(importance="drift")] * (len(problem.flows) == 1)


def _has_one_observable(problem: Problem) -> bool:
    """Else a shift is the last resort: its weights have no bound where another one pays."""
    observed = sum(node.rows for node in features(problem.plain.prices()))
    return observed == 1 and not problem.timeline.is_watched


def _is_settled(integrand: Integrand) -> bool:
    """Once preintegration leaves a smooth function of lognormal spots, little more can be won."""
    dynamics = integrand.problem.dynamics
    is_integrated = integrand.method.smoothing == "preintegration"
    is_lognormal = is_integrated and dynamics.is_exact and not dynamics.is_tabulated
    return is_lognormal and len(dynamics.shares) == 1 and not has_kinks(integrand.prices)


def _smoothing(problem: Problem, construction: str) -> list[Method]:
    if problem.dynamics.is_tabulated:
        if construction == "bridge":
            return [Method(smoothing="preintegration", construction="mqr")]
        control = _control(problem)
        return [Method(smoothing="preintegration", construction=construction, control=control)]
    line = Method(smoothing="preintegration", construction=construction)
    return [line] if problem.timeline.is_watched else [line, Method(smoothing="survival")]


def _control(problem: Problem) -> str | None:
    fits = (
        problem.dynamics.proxy(problem.horizon)
        and problem.dimension <= 4096
        and len(problem.flows) <= 16
    )
    return "geometric" if fits and all(map(geometric_twin, problem.flows)) else None


def _plain(problem: Problem) -> list[Method]:
    methods = [PLAIN]
    if problem.dimension > 2:
        control = _control(problem)
        methods.append(Method(construction="active", control=control))
        if problem.timeline.steps <= 512:
            methods.append(Method(construction="pca", control=control))
    return methods
