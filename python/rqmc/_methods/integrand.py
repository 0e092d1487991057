"""A problem under a method: the graph from points to the numbers that are averaged."""

from collections.abc import Sequence

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._graph import algebra, sources
from .._graph.node import Node, is_random, random_leaves, walk
from .._graph.plan import Plan
from . import directions, importance, widening
from .controls import Excess, make_control
from .features import features, has_jumps
from .method import Method
from .mixture import CHOICE, Mixture, fit_mixture
from .probe import FIRST_PILOT, Probe, on_normals
from .problem import Problem, Scenario
from .smoothing.integral import PUSHED
from .tails import Tails
from .valuers import set_up

_CONTROL_REPLICATES = 32


class Integrand:
    """Whatever it fits, it fits on pilot points, so the estimate stays unbiased."""

    def __init__(
        self,
        problem: Problem,
        method: Method,
        seed: int,
        threads: int,
        pilot_n: int,
        known: directions.Directions | None = None,
    ) -> None:
        self.problem, self.method = problem, method
        self._seed, self._threads = seed, threads
        found = known or directions.Directions(problem, threads)
        self.valuer, self._normals, self.prices = set_up(problem, method, found)
        self._leaf = self._feed = self._normals
        self._weight = algebra.ONE
        self._mixture: Mixture | None = None
        self.pilot_n = pilot_n
        self._excesses: dict[tuple[int, Scenario, bool], Excess | None] = {}
        self._scans: dict[tuple[Node, ...], Tails] = {}
        excesses = [self.excess(k, problem.base) for k in range(len(problem.flows))]
        graph = walk([*self.prices, *(excess.node for excess in excesses if excess)])
        # A coordinate that was integrated out gives its place to the next.
        self._gave_way = self._normals.data[0] == 1 and PUSHED not in graph
        if self._gave_way:
            self._leaf = self._feed = sources.coordinates(0, self._normals.rows, normal=True)
        if method.construction == "active" and self._leaf.rows > 1:
            self._rotate()
        if method.importance == "tails":
            self._mixture = fit_mixture(self.tails(self.prices))
        elif method.importance not in (None, "wide") and self._leaf.rows:
            self._shift()
        self.controlled = self.control(self.prices, excesses)

    def excess(self, product: int, scenario: Scenario, *, pathwise: bool = False) -> Excess | None:
        """A product's control less its mean, if it has one."""
        key = (product, scenario, pathwise)
        if key not in self._excesses:
            flows = self.problem.flows[product]
            control = make_control(self.method.control, flows, self.problem, scenario)
            self._excesses[key] = control and control.excess(self.valuer, pathwise=pathwise)
        return self._excesses[key]

    def tails(self, outputs: Sequence[Node]) -> Tails:
        """The scan of some outputs of the valuer."""
        if (key := tuple(outputs)) not in self._scans:
            self._scans[key] = Tails(self.valuer, outputs, self._threads)
        return self._scans[key]

    def hidden(self, outputs: Sequence[Node], paths: int) -> Array:
        """For each output of the valuer, the error that may lie beyond the paths of a run.

        Importance sampling is there to reach that far, and moves the paths off the scan's scale.
        """
        if self.method.importance is not None:
            return np.zeros(len(outputs))
        return self.tails(outputs).hidden(paths)

    def control(self, outputs: Sequence[Node], excesses: Sequence[Excess | None]) -> list[Node]:
        """Each output less the multiple of its excess that leaves the least variance."""
        controlled = list(outputs)
        pairs = {k: excess for k, excess in enumerate(excesses) if excess}
        if pairs:
            both = [node for k, excess in pairs.items() for node in (outputs[k], excess.node)]
            tallies, _ = self.pilot(both, self.pilot_n, _CONTROL_REPLICATES)
            means = tallies[..., 0].T / self.pilot_n
            for (k, excess), y, x in zip(pairs.items(), means[::2], means[1::2], strict=True):
                correction = algebra.multiply(_slope(x, y, excess.size), excess.node)
                controlled[k] = algebra.subtract(outputs[k], correction)
        return controlled

    def finish(self, outputs: Sequence[Node]) -> list[Node]:
        """Outputs of the valuer as functions of the points."""
        if self.method.importance == "wide":
            fed = self._fed(outputs)
            fed = _weighted(*widening.widened(fed), _typical_values(fed))
        elif self._mixture:
            fed = self._mixed(outputs, self._mixture)
        else:
            fed = [algebra.multiply(self._weight, node) for node in self._fed(outputs)]
        return antithetic(fed) if self.method.antithetic else fed

    def pilot(self, outputs: Sequence[Node], n: int, replicates: int) -> tuple[Array, float]:
        """Tallies over points that no estimate uses, and a block's cost."""
        plan = Plan(self.finish(outputs))
        points = self.method._point_set
        points = points if points._has_error_estimate else Method()._point_set
        own = range(FIRST_PILOT, FIRST_PILOT + replicates)
        native = points._for_paths(plan.dimension, self._seed)
        return plan.tally(native, 0, n, own, self._threads), plan.cost

    def _fed(self, outputs: Sequence[Node]) -> list[Node]:
        if self._feed is self._normals:
            return list(outputs)
        spare = {PUSHED: self.problem.draws("push-out", normal=True)} if self._gave_way else {}
        return algebra.rewrite(outputs, done={self._normals: self._feed, **spare})

    def _mixed(self, outputs: Sequence[Node], mixture: Mixture) -> list[Node]:
        """The choice among the mixture's parts takes coordinate 0, which spreads it best."""
        moved = algebra.rewrite(on_normals(outputs), done=dict(mixture.moved))
        *moved, weight = self._fed([*moved, mixture.weight])
        mixed = _weighted(moved, [weight] * len(moved), _typical_values(outputs))
        later = {
            leaf: sources.coordinates(leaf.data[0] + 1, leaf.rows, normal=leaf.data[1])
            for leaf in random_leaves(mixed)
        }
        return algebra.rewrite(
            mixed, done=later | {CHOICE: sources.coordinates(0, 1, normal=False)}
        )

    def _rotate(self) -> None:
        prices = self._fed(self.prices)
        is_line = self._normals.data[0] == 1
        if not is_line and has_jumps(prices):
            prices = directions.softened(prices, self._seed, self._threads)
        columns = directions.active(prices, self._leaf, self._seed, self._threads)
        if not len(columns) and not is_line:  # a rare payoff was flat on every pilot point
            main = [algebra.take(features(self.prices)[0], [0])]
            columns = directions.active(main, self._leaf, self._seed, self._threads)
        if len(columns):
            self._feed = sources.rotate(self._leaf, sources.Rotation(columns))

    def _shift(self) -> None:
        if self.method.importance == "drift":
            prices = self._fed(self.prices)
            shift = importance.fit_drift(prices, self._leaf, self._seed, self._threads)
        else:
            shift = given_shift(self.method, self.problem.dimension)[-self._leaf.rows :]
        self._feed = algebra.substitute(self._feed, {self._leaf: algebra.add(self._leaf, shift)})
        self._weight = importance.likelihood(self._leaf, shift)


def _weighted(values: list[Node], weights: list[Node], typical: list[float]) -> list[Node]:
    """Weights average 1, so only the distance from a typical value need carry their noise."""
    return [
        algebra.add(centre, algebra.multiply(weight, algebra.subtract(value, centre)))
        if random_leaves([value])
        else value
        for value, weight, centre in zip(values, weights, typical, strict=True)
    ]


def _typical_values(outputs: Sequence[Node]) -> list[float]:
    probe = Probe([algebra.concatenate(outputs)])
    medians = np.sort(probe(probe.sample(9, 0, 4)), axis=0)[4]
    return np.nan_to_num(medians, posinf=0, neginf=0).tolist()  # type: ignore[no-any-return]


def given_shift(method: Method, dimension: int) -> Array:
    shift = np.array(method.importance)
    rule = f"a shift for each of the {dimension} normals of this problem"
    check.require(len(shift) == dimension, "importance", rule, len(shift))
    return shift


def mirror(leaf: Node) -> Node:
    """The antithetic partner of some coordinates."""
    return algebra.subtract(0 if leaf.data[1] else 1, leaf)


def antithetic(outputs: Sequence[Node]) -> list[Node]:
    mirrored = algebra.rewrite(outputs, done={n: mirror(n) for n in walk(outputs) if is_random(n)})
    return [
        algebra.multiply(0.5, algebra.add(*pair)) for pair in zip(outputs, mirrored, strict=True)
    ]


def _slope(x: Array, y: Array, size: float) -> float:
    """The regression of replicate means, which minimizes the variance that the points leave.

    It is 0 for a control that varies by rounding alone, as one that was integrated exactly does.
    """
    if not np.isfinite([x, y]).all() or np.ptp(x) <= max(
        1e-12 * abs(y).max(), 1e-13 * size, 1e-150
    ):
        return 0.0
    centred = x - x.mean()
    return float(centred @ (y - y.mean()) / (centred @ centred))
