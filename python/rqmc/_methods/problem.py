"""What is to be priced, and how its cash flows become numbers on given noise."""

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._graph import algebra, sources
from .._graph.node import Node
from .._graph.sources import NO_LEVELS, Levels
from .._models.base import Model
from .._models.black_scholes import BlackScholes
from .._observables.lower import Lowering
from .._observables.paths import Clock, Draws, Paths
from .._observables.timeline import make_timeline
from .._payoffs.product import Assets, Product

T = TypeVar("T")
U = TypeVar("U")
_MOST_NAMED = 5


class Scenario(NamedTuple):
    """A model to value under, on the problem's own grid and noise.

    `mixing`, if given, makes the model's factors from the problem's: `[own factor][factor]`.
    """

    model: Model
    elapsed: float = 0.0
    mixing: tuple[tuple[float, ...], ...] | None = None


class Problem:
    def __init__(
        self,
        products: Sequence[Product],
        model: Model,
        extra: Sequence[Product] = (),
        keys: Sequence[Hashable] | None = None,
    ) -> None:
        """The grid also passes through the dates of `extra`. `keys` are those of a book."""
        self.model, self.keys = model, keys
        self.base = Scenario(model)
        self.assets = Assets.of(model)
        self.flows = self.for_each(products, lambda product: product._flows(self.assets))
        self.all_flows = [flow for own in self.flows for flow in own]
        others = [flow for product in extra for flow in product._flows(self.assets)]
        self.timeline = make_timeline(self.all_flows + others, model, self._blame)
        self.variances = model._factor_variances
        self.dimension = self.timeline.steps * len(self.variances)
        self.horizon = self.timeline.times[-1] or 1.0
        self.draws = Draws(self.dimension)

    def subject(self, products: Sequence[int]) -> str:
        """The start of a message about some of a book's products; empty if there is no book."""
        if self.keys is None or not products:
            return ""
        named = ", ".join(check.short(self.keys[k]) for k in products[:_MOST_NAMED])
        rest = f" and {len(products) - _MOST_NAMED:,} more" * (len(products) > _MOST_NAMED)
        return f"trade{'s' * (len(products) > 1)} {named}{rest}: "

    def for_each(self, entries: Sequence[T], function: Callable[[T], U]) -> list[U]:
        """`entries` has one for each product. An error or a warning names the trade."""
        results = []
        for k, entry in enumerate(entries):
            with check.about(self.subject([k])):
                results.append(function(entry))
        return results

    def _blame(self, test: Callable[[Node], bool]) -> str:
        return self.subject([k for k, own in enumerate(self.flows) if any(map(test, own))])

    def normals(self) -> Node:
        return sources.coordinates(0, self.dimension, normal=True)

    def construct(self, normals: Node, construction: str) -> Node:
        return sources.construct(normals, construction, self.timeline.times, self.variances)

    @functools.cached_property
    def plain(self) -> "Valuer":
        """The payoff as it is written, on the bridge."""
        return Valuer(self, self.construct(self.normals(), "bridge"))

    def simulate(
        self, scenario: Scenario, noise: Node, *, variance: bool = False, levels: Levels = NO_LEVELS
    ) -> Paths:
        steps = self.timeline.steps
        if scenario.mixing and steps:
            factors = [
                algebra.take(noise, range(k, k + steps)) for k in range(0, noise.rows, steps)
            ]
            noise = algebra.concatenate(
                algebra.total(map(algebra.multiply, row, factors)) for row in scenario.mixing
            )
        return Paths.simulate(
            scenario.model,
            self.timeline.times,
            noise,
            self.draws,
            variance=variance or self.timeline.is_watched,
            clock=Clock(scenario.elapsed, self.timeline.first_date),
            levels=levels,
        )

    def aligned(self, model: Model) -> Scenario:
        """A bumped model. If its correlation differs, its factors are turned to lie near ours."""
        ours = self.model
        if not (isinstance(model, BlackScholes) and isinstance(ours, BlackScholes)):
            return Scenario(model)
        if model.correlation == ours.correlation:
            return Scenario(model)
        if {len(model._factor_variances), len(self.variances)} != {len(model._spots)}:
            raise ValueError("correlation must be positive definite to be bumped; it is singular")
        left, _, right = np.linalg.svd(model._loadings.T @ ours._loadings)
        return Scenario(model, mixing=tuple(map(tuple, (left @ right).tolist())))


class Valuer:
    """Gives the discounted payoff of cash flows, for each path. Smoothing overrides it."""

    is_smoothed = False
    direction: Array | None = None  # the unit increments that smoothing takes out of the noise

    def __init__(self, problem: Problem, noise: Node) -> None:
        self.problem = problem
        self.noise = noise
        self._lowerings: dict[Scenario, Lowering] = {}

    def paths(self, scenario: Scenario) -> Paths:
        return self.problem.simulate(scenario, self.noise)

    def lowering(self, scenario: Scenario) -> Lowering:
        if scenario not in self._lowerings:
            self._lowerings[scenario] = Lowering(self.paths(scenario))
        return self._lowerings[scenario]

    def value(self, flows: Sequence[Node], scenario: Scenario, *, strict: bool = True) -> Node:
        """With `strict`, smoothing refuses what it cannot smooth; else it leaves that as it is."""
        return self.lowering(scenario).value(flows)

    def bumped(self, flows: Sequence[Node], scenario: Scenario, *, pathwise: bool) -> Node:
        """The value for a Greek. With `pathwise` it need only be right to first order."""
        return self.value(flows, scenario, strict=False)

    def leaves_rough(self, flows: Sequence[Node], scenario: Scenario, *, kinks: bool) -> bool:
        """Whether a jump, or with `kinks` a kink, that is smoothed under the problem's own model
        stays under this one."""
        return False

    def prices(self) -> list[Node]:
        problem = self.problem
        return problem.for_each(problem.flows, lambda flows: self.value(flows, problem.base))
