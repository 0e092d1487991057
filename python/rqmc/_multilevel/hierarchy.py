"""The scheme and the grids of a run's levels."""

import copy
import itertools
import math

import numpy as np

from .. import _core
from .._frozen import unchecked
from .._graph.inputs import Callback
from .._graph.node import walk
from .._methods.problem import Problem
from .._models.base import Model, dynamics_of, with_scheme
from .._models.dynamics import usual_step
from .._observables.paths import Draws
from .._payoffs.leaves import ExitDiscount, Statistic
from .._payoffs.product import Product

_MOST_STABILIZING_STEPS = 256
_TRUSTED_STEPS = 16
_MOST_SDE_STEPS = 4096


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
        if instead := dynamics_of(model).coupling(1.0).instead:
            model = with_scheme(model, instead[0])
            self.notes.append(f"{instead[1]}, so the scheme is {instead[0]}")
        self.base = _coarsest(product, model, is_adaptive)
        dynamics, ops = self.base.dynamics, [node.op for node in walk(self.base.all_flows)]
        self.coupling = dynamics.coupling(self.base.horizon)
        self.flows = self.base.all_flows
        self.dates = self.base.timeline.times
        self.order = 2.0 if dynamics.is_exact and not dynamics.is_tabulated else 1.0
        averages = any(isinstance(op, Statistic) and op.is_average for op in ops)
        self.switches = any(
            op.is_comparison or isinstance(op, ExitDiscount | Callback) for op in ops
        )
        self.has_bias = len(self.dates) > 1 and (averages or not dynamics.is_exact)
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
        if self.base.dynamics.is_python and not self._is_adaptive:
            # Its coefficients may change at any time, so look as closely as `price` does.
            steps = min(math.ceil(self.dates[-1] / usual_step(self.dates[-1])), _MOST_SDE_STEPS)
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
    bare = Problem([product], unchecked(model, max_step=math.inf))
    step = model.max_step or bare.horizon
    if not (model.max_step or bare.dynamics.is_exact or is_adaptive):
        longest = bare.dynamics.coupling(bare.horizon).longest_step
        step = min(step, max(longest, bare.horizon / _MOST_STABILIZING_STEPS))
    problem = Problem([product], unchecked(model, max_step=step))
    if problem.dynamics.is_exact:
        return problem
    times = problem.timeline.times
    knots = [t for t in (*problem.dynamics.knots(), problem.timeline.first_date) if t < times[-1]]
    return _on_grid(problem, _core.make_grid([*times, *knots], math.inf))


def _on_grid(problem: Problem, times: list[float]) -> Problem:
    """`problem` must not have been valued yet."""
    other = copy.copy(problem)
    other.timeline = problem.timeline._replace(times=tuple(times))
    other.dimension = other.timeline.steps * len(problem.dynamics.shares)
    other.draws = Draws(other.dimension)
    return other
