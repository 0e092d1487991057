"""The scheme and the grids of a run's levels."""

import copy
import itertools
import math

import numpy as np

from .. import _core
from .._graph.algebra import COMPARISONS
from .._graph.node import walk
from .._methods.problem import Problem
from .._models.base import Model
from .._models.black_scholes import BlackScholes
from .._models.heston import Heston
from .._models.sde import SDE
from .._observables.paths import Draws
from .._observables.timeline import default_step, make_timeline
from .._payoffs.product import Assets, Product

_MOST_STABILIZING_STEPS = 256
_TRUSTED_STEPS = 16
_MOST_SDE_STEPS = 4096
_SWITCHES = COMPARISONS | {"exit_discount", "callback"}


class Hierarchy:
    """Level l cuts each step of level 0 into `refinement`^l equal ones.

    `order` is the best rate at which the scheme's bias can fall, as a power of the step.
    `switches` says whether the payoff may jump.
    """

    def __init__(
        self, product: Product, model: Model, refinement: int, *, is_adaptive: bool = False
    ) -> None:
        self.refinement, self._is_adaptive = refinement, is_adaptive
        self.notes: list[str] = []
        if isinstance(model, Heston) and model.scheme == "qe":
            model = model._replace(scheme="milstein")
            self.notes.append("QE has no increments to couple, so the scheme is milstein")
        if isinstance(model, BlackScholes) and model._is_constant() and not model._is_exact:
            model = model._replace(scheme="exact")
            self.notes.append("there is no volatility, so the scheme is exact")
        self.is_antithetic = isinstance(model, Heston) and model.scheme == "milstein"
        self.base = _coarsest(product, model, is_adaptive)
        self.flows = self.base.all_flows
        self.dates = self.base.timeline.times
        self.order = 2.0 if model._is_exact and not model._has_jumps else 1.0
        averages = any(
            node.op == "statistic" and node.data[0].endswith("mean") for node in walk(self.flows)
        )
        self.switches = any(node.op in _SWITCHES for node in walk(self.flows))
        self.has_bias = len(self.dates) > 1 and (averages or not model._is_exact)
        if not self.has_bias:
            self.notes.append("the scheme has no step bias for this product: one level is enough")

    def steps(self, level: int) -> int:
        return self.base.timeline.steps * int(self.refinement**level)

    @property
    def fewest_levels(self) -> int:
        """Enough to see the bias decay: on long steps, its terms in h and h^2 may cancel."""
        if not self.has_bias:
            return 1
        steps = _TRUSTED_STEPS
        if isinstance(self.base.model, SDE) and not self._is_adaptive:
            # Its coefficients may change at any time, so look as closely as `price` does.
            steps = min(math.ceil(self.dates[-1] / default_step(self.dates[-1])), _MOST_SDE_STEPS)
        return 1 + next(k for k in itertools.count(2) if self.steps(k) >= steps)

    def is_resolvable(self, level: int) -> bool:
        """Whether rounding leaves the level's times distinct."""
        gaps = np.diff(self.dates) / self.refinement**level
        return bool((gaps > 4 * np.spacing(self.dates[1:])).all())

    def problem(self, level: int) -> Problem:
        """The problem on a level's grid, which holds every time of the level below."""
        parts = self.refinement**level
        starts = np.array(self.dates[:-1])[:, None]
        inner = starts + np.diff(self.dates)[:, None] * (np.arange(parts) / parts)
        return _on_grid(self.base, [*inner.ravel().tolist(), self.dates[-1]])


def _coarsest(product: Product, model: Model, is_adaptive: bool) -> Problem:
    """Level 0 steps from each date, of the product or of the model, to the next."""
    flows = product._flows(Assets(len(model._spots), model._has_asset_axis))
    horizon = make_timeline(flows, model._with(max_step=math.inf)).times[-1] or 1.0
    step = model.max_step or horizon
    if not (model.max_step or model._is_exact or is_adaptive):
        step = min(step, max(model._longest_step(horizon), horizon / _MOST_STABILIZING_STEPS))
    problem = Problem([product], model._with(max_step=step))
    if model._is_exact:
        return problem
    times = problem.timeline.times
    knots = [t for t in (*model._knots, problem.timeline.first_date) if t < times[-1]]
    return _on_grid(problem, _core.make_grid([*times, *knots], math.inf))


def _on_grid(problem: Problem, times: list[float]) -> Problem:
    """`problem` must not have been valued yet."""
    other = copy.copy(problem)
    other.timeline = problem.timeline._replace(times=tuple(times))
    other.dimension = other.timeline.steps * len(problem.variances)
    other.draws = Draws(other.dimension)
    return other
