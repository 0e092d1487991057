"""A problem under a method: the graph from points to the numbers that are averaged."""

from collections.abc import Sequence

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._graph import algebra
from .._graph.inputs import Coordinates, coordinates, coordinates_in
from .._graph.node import Node, varying
from .._graph.program import Program
from .._graph.simulation import rotate
from . import directions, importance, widening
from .controls import Excess, make_control
from .features import features, has_jumps
from .method import PLAIN, Method, supply_of
from .mixture import CHOICE, Mixture, fit_mixture
from .probe import FIRST_PILOT, at_centre, on_normals
from .problem import BASE, Problem, Scenario
from .smoothing.integral import PUSHED
from .tails import Scan
from .valuers import Setups

PILOT_N = 256
_CONTROL_REPLICATES = 32


class Integrand:
    """Whatever it fits, it fits on pilot points, so the estimate stays unbiased on any market."""

    def __init__(
        self,
        problem: Problem,
        method: Method,
        seed: int,
        threads: int,
        setups: Setups | None = None,
    ) -> None:
        self.problem, self.method = problem, method
        self._seed, self._threads = seed, threads
        setup = (setups or Setups(problem, threads))(method)
        self.valuer, self._normals, self.prices = setup.valuer, setup.normals, setup.prices
        self._leaf = self._feed = self._normals
        self._weight = algebra.ONE
        self._mixture: Mixture | None = None
        self._scans = setup.scans
        self._own_excesses: list[Excess | None] = []
        self._own_excesses = excesses = self.excesses(BASE)
        # A coordinate that was integrated out gives its place to the next.
        self._has_moved_up = self.valuer.direction is not None and PUSHED not in varying(
            [*self.prices, *(excess.node for excess in excesses if excess)]
        )
        if self._has_moved_up:
            self._leaf = self._feed = coordinates(0, self._normals.rows, normal=True)
        if method.construction == "active" and self._leaf.rows > 1:
            self._rotate()
        if method.importance == "tails":
            self._mixture = fit_mixture(self.scan(self.prices))
        elif method.importance not in (None, "wide") and self._leaf.rows:
            self._shift()
        self.controlled = self.control(self.prices, excesses)

    def excesses(self, scenario: Scenario, *, pathwise: bool = False) -> list[Excess | None]:
        """Each product's control less its mean, if it has one."""
        kind, valuer = self.method.control, self.valuer
        if not kind:
            return [None] * len(self.prices)
        if scenario == BASE and self._own_excesses:
            return self._own_excesses
        controls = (
            make_control(kind, flows, self.problem, scenario, valuer.guards)
            for flows in self.problem.flows
        )
        return [control and control.excess(valuer, pathwise=pathwise) for control in controls]

    def scan(self, outputs: Sequence[Node]) -> Scan:
        """Of some outputs of the valuer."""
        if (key := tuple(outputs)) not in self._scans:
            self._scans[key] = Scan(self.valuer, outputs, self._threads)
        return self._scans[key]

    def unsampled(self, outputs: Sequence[Node]) -> Scan:
        """The scan for what a run's paths may miss. Importance sampling is there to reach that
        far, and moves the paths off the scan's scale."""
        return self.scan(outputs if self.method.importance is None else ())

    def control(self, outputs: Sequence[Node], excesses: Sequence[Excess | None]) -> list[Node]:
        """Each output less the multiple of its excess that leaves the least variance."""
        controlled = list(outputs)
        pairs = {k: excess for k, excess in enumerate(excesses) if excess}
        if pairs:
            both = [node for k, excess in pairs.items() for node in (outputs[k], excess.node)]
            tallies, _ = self.pilot(both, _CONTROL_REPLICATES)
            means = tallies[..., 0].T / PILOT_N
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

    def pilot(self, outputs: Sequence[Node], replicates: int) -> tuple[Array, float]:
        """Tallies over `PILOT_N` points that no estimate uses, and a block's cost."""
        routine = Program(self.finish(outputs)).bind()
        supply = supply_of(self.method)
        points = (supply if supply.is_random else supply_of(PLAIN)).make(
            routine.dimension, self._seed
        )
        own = range(FIRST_PILOT, FIRST_PILOT + replicates)
        return routine.tally(points, 0, PILOT_N, own, self._threads), routine.cost

    def _fed(self, outputs: Sequence[Node]) -> list[Node]:
        if self._feed is self._normals:
            return list(outputs)
        spare = {PUSHED: self.problem.draws("push-out", normal=True)} if self._has_moved_up else {}
        return algebra.rewrite(outputs, done={self._normals: self._feed, **spare})

    def _mixed(self, outputs: Sequence[Node], mixture: Mixture) -> list[Node]:
        """The choice among the mixture's parts takes coordinate 0, which spreads it best."""
        moved = algebra.rewrite(on_normals(outputs), done=dict(mixture.moved))
        *moved, weight = self._fed([*moved, mixture.weight])
        mixed = _weighted(moved, [weight] * len(moved), _typical_values(outputs))
        later = {
            leaf: coordinates(op.first + 1, op.count, normal=op.normal)
            for leaf, op in coordinates_in(mixed).items()
        }
        return algebra.rewrite(mixed, done=later | {CHOICE: coordinates(0, 1, normal=False)})

    def _rotate(self) -> None:
        prices = self._fed(self.prices)
        is_line = self.valuer.direction is not None
        if not is_line and has_jumps(prices):
            prices = directions.softened(prices, self._seed, self._threads)
        columns = directions.active(prices, self._leaf, self._seed, self._threads)
        if not len(columns) and not is_line:  # a rare payoff was flat on every pilot point
            main = [algebra.take(features(self.prices)[0], [0])]
            columns = directions.active(main, self._leaf, self._seed, self._threads)
        if len(columns):
            self._feed = rotate(self._leaf, columns)

    def _shift(self) -> None:
        if self.method.importance == "drift":
            prices = self._fed(self.prices)
            shift = importance.fit_drift(prices, self._leaf, self._seed, self._threads)
        else:
            shift = given_shift(self.method, self.problem.dimension)[-self._leaf.rows :]
        self._feed = algebra.substitute(self._feed, {self._leaf: algebra.add(self._leaf, shift)})
        self._weight = importance.likelihood(self._leaf, shift)


def _weighted(values: list[Node], weights: list[Node], typical: list[Node]) -> list[Node]:
    """Weights average 1, so only the distance from a typical value need carry their noise."""
    return [
        algebra.add(centre, algebra.multiply(weight, algebra.subtract(value, centre)))
        if not value.is_static
        else value
        for value, weight, centre in zip(values, weights, typical, strict=True)
    ]


def _typical_values(outputs: Sequence[Node]) -> list[Node]:
    """Those of the central path, or 0 where that is no number."""
    return [
        algebra.where(algebra.less(algebra.magnitude(own), 1e300), own, 0)
        if np.isfinite(own.value[0])
        else algebra.ZERO
        for own in at_centre(outputs)
    ]


def given_shift(method: Method, dimension: int) -> Array:
    shift = np.array(method.importance)
    rule = f"a shift for each of the {dimension} normals of this problem"
    check.require(len(shift) == dimension, "importance", rule, len(shift))
    return shift


def mirror(leaf: Node) -> Node:
    """The antithetic partner of some coordinates."""
    assert isinstance(leaf.op, Coordinates)
    return algebra.subtract(0 if leaf.op.normal else 1, leaf)


def antithetic(outputs: Sequence[Node]) -> list[Node]:
    mirrored = algebra.rewrite(outputs, done={n: mirror(n) for n in coordinates_in(outputs)})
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
