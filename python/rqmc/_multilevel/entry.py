"""`rq.multilevel`."""

import math
import time
from collections.abc import Iterable

from .. import _checks as check
from .. import _limits
from .._estimators.progress import Progress
from .._estimators.runner import Runner
from .._frozen import unchecked
from .._install import __version__
from .._methods.greeks import Roughness, check_names, flattened, stencils
from .._methods.method import Method, seed_for, supply_of
from .._methods.size import check_size
from .._models.base import Model, check_model, roster_of
from .._payoffs.product import Assets, Payoff, Portfolio, Product, check_product, flows_of
from .._points.base import PointSet
from .adaptive import Adaptive, StepRule, check_adaptable
from .coupling import Uniform, find_last_steps
from .driver import Driver, Target
from .hierarchy import Hierarchy
from .level_run import LevelRun, SharedChoices
from .result import MultilevelResult
from .summary import findings

_MOST_LEVELS = 18
_MOST_REFINEMENT = 64
# Of the finest path, unless `max_levels` is given.
_USUAL_DIMENSION = 2**16
_USUAL_NUMPY_STEPS = 2**13


def multilevel(
    product: Product,
    model: Model,
    *,
    rmse: float,
    points: str | PointSet = "sobol",
    refinement: int = 2,
    adaptive: StepRule | None = None,
    n: int = 32,
    replicates: int = 16,
    min_levels: int | None = None,
    max_levels: int | None = None,
    max_cost: int = 2**34,
    max_paths: int | None = None,
    confidence: float = 0.95,
    greeks: Iterable[str] = (),
    seed: int | None = None,
    threads: int | None = None,
    executor: object = None,
    progress: Progress = None,
) -> MultilevelResult:
    """The present value to a root mean square error that includes the bias of the time step.

    Level 0 steps from date to date, or by the model's `max_step`. `docs/multilevel.md` has more.

    Parameters
    ----------
    rmse
        The target for the price. If it is not met, `converged` is false, with a warning.
    points
        As for `rq.Method`. "random" gives multilevel Monte Carlo.
    refinement
        How many steps each level makes of one step of the level below.
    adaptive
        A function h(t, x) of arrays: the step of level 0 from each time and state. It needs
        `points="random"` and a diffusion of one state.
    n, replicates
        The points that each replicate of a level starts with, and the number of replicates.
    min_levels, max_levels
        Bounds on the number of levels, level 0 included. By default there are at least three, and
        the finest has at least 16 steps.
    max_cost, max_paths
        Bounds on the steps and on the paths of all levels together.
    confidence, greeks, seed, threads, executor, progress
        As for `rq.price`.
    """
    start = time.perf_counter()
    product, model, names = check_product(product), check_model(model), check_names(greeks)
    method = Method(points=points)
    seed, runner = seed_for(method, seed), Runner(threads, executor, progress)
    level = check.real("confidence", confidence)
    check.require(0 < level < 1, "confidence", "strictly between 0 and 1", confidence)
    supply = supply_of(method)
    count = check.integer("replicates", replicates, 2, _limits.REPLICATES)
    rule = "randomized, as the levels need error estimates"
    check.require(supply.is_random, "points", rule, points)
    check_size([product], unchecked(model, max_step=model.max_step or math.inf))
    flows = flows_of(product, Assets(roster_of(model)))
    hierarchy = Hierarchy(
        Portfolio(tuple((1.0, Payoff(flow)) for flow in flows)),
        unchecked(model, _names=None),
        check.integer("refinement", refinement, 2, _MOST_REFINEMENT),
        is_adaptive=adaptive is not None,
    )
    target = _target(rmse, n, min_levels, max_levels, max_cost, max_paths)
    if min_levels is None or not hierarchy.has_bias:
        target = target._replace(min_levels=min(hierarchy.fewest_levels, target.max_levels))
    elif hierarchy.steps(target.min_levels - 1) > _limits.STEPS:
        rule = f"few enough that the finest level has at most {_limits.STEPS} steps"
        raise check.bad_value("min_levels", rule, min_levels)
    supply.check_count(target.n)
    _check_start(target, count, hierarchy)

    # A correction is rough on the scale of its step, so even a smooth payoff takes the wide rules.
    rules = stencils(names, hierarchy.base, Roughness(jumps=True, kinks=True))
    shared = SharedChoices(flattened(rules), supply.points, count, seed, level)
    if adaptive is not None:
        check.function("adaptive", adaptive)
        rule = "'random' with adaptive steps, as such a path has no fixed dimension"
        check.require(shared.is_random, "points", rule, points)
        check_adaptable(hierarchy)
    if not hierarchy.has_bias:
        target = target._replace(max_levels=1)
    maker = _Maker(hierarchy, shared, adaptive, target.min_levels if max_levels is None else None)
    driver = Driver(maker, hierarchy, shared, target)
    with runner:
        driver.run(runner)
    if driver.failures:
        check.warn(f"rmse = {target.rmse:g} is not assured: {'; '.join(driver.failures)}")
    found = findings(driver, shared, rules, hierarchy.refinement, model.names)
    return MultilevelResult(
        **found,
        rmse=target.rmse,
        refinement=hierarchy.refinement,
        first_n=target.n,
        min_levels=min_levels and int(min_levels),
        max_levels=max_levels and int(max_levels),
        max_cost=target.max_cost,
        scheme=maker.scheme,
        notes=[*hierarchy.notes, *driver.failures],
        replicates=count,
        seed=seed,
        method=maker.method(method),
        seconds=time.perf_counter() - start,
        abs_tol=None,
        rel_tol=None,
        max_paths=target.max_paths,
        version=__version__,
    )


def _target(
    rmse: object, n: object, fewest: object, most: object, cost: object, paths: object
) -> Target:
    high = _MOST_LEVELS if most is None else check.integer("max_levels", most, 2, 64)
    low = 2 if fewest is None else check.integer("min_levels", fewest, 2, high)
    return Target(
        check.between("rmse", check.positive("rmse", rmse), 1e-100, 1e100),
        check.integer("n", n, 2, _limits.POINTS),
        low,
        high,
        check.integer("max_cost", cost, 1, 2**63),
        None if paths is None else check.integer("max_paths", paths, 1, 2**63),
    )


def _check_start(target: Target, replicates: int, hierarchy: Hierarchy) -> None:
    paths = target.n * replicates
    cost = paths * hierarchy.steps(0)
    rule = "at least the {} that level 0 starts with"
    check.require(
        cost <= target.max_cost, "max_cost", rule.format(f"{cost} steps"), target.max_cost
    )
    fits = paths <= (target.max_paths or paths)
    check.require(fits, "max_paths", rule.format(f"{paths} paths"), target.max_paths)


class _Maker:
    """Builds the levels in order. Those from `optional` on must also be of a usual size."""

    def __init__(
        self,
        hierarchy: Hierarchy,
        shared: SharedChoices,
        rule: StepRule | None,
        optional: int | None,
    ) -> None:
        self._hierarchy, self._shared, self._optional = hierarchy, shared, optional
        self._rule = rule if hierarchy.has_bias else None
        self._last_steps = {} if self._rule else find_last_steps(hierarchy)
        self._made: list[LevelRun] = []
        self.scheme = hierarchy.base.dynamics.scheme or "exact"
        if self._rule:
            self.scheme = "adaptive " + ("milstein" if self.scheme == "milstein" else "euler")
            hierarchy.order = 1.0

    def __call__(self, level: int) -> LevelRun | None:
        if level and not self._fits(level):
            return None
        coupling = (
            Adaptive(self._hierarchy, level, self._rule)
            if self._rule
            else Uniform(self._hierarchy, level, self._last_steps)
        )
        self._made.append(LevelRun(coupling, level, self._shared))
        return self._made[-1]

    def method(self, given: Method) -> Method:
        """The one that ran."""
        if self._rule:
            return given.replace(construction="incremental")
        return given.replace(smoothing="preintegration" if self._last_steps else None)

    def _fits(self, level: int) -> bool:
        hierarchy, below = self._hierarchy, self._made[-1]
        steps = below.steps * hierarchy.refinement
        dimension = 2 if self._rule else below.dimension * hierarchy.refinement
        in_numpy = self._rule or hierarchy.base.dynamics.is_python
        is_usual = steps <= _USUAL_NUMPY_STEPS if in_numpy else dimension <= _USUAL_DIMENSION
        return (
            (is_usual or self._optional is None or level < self._optional)
            and steps <= _limits.STEPS
            and dimension <= (self._shared.points.d or _limits.DIMENSIONS)
            and hierarchy.is_resolvable(level)
        )
