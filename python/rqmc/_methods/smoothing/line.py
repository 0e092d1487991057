"""Takes one coordinate x out of the paths: for preintegration, or He and Wang's push-out (VPO)."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..._checks import Array
from ..._graph import algebra
from ..._graph.algebra import add, divide, multiply, subtract
from ..._graph.node import Node, dependents, walk
from ..._models.abilities import LinearNoise
from ..._observables.paths import Paths
from ..._payoffs.leaves import ExitDiscount, assets_read
from ..problem import Problem, Scenario, Valuer
from .integral import CoordinateLaw, Integrator

_MOST_PINNED = 32  # kinks; each is a condition to cut


class Line(Valuer):
    """`noise` has no part along `direction`, a unit vector of increments."""

    is_smoothed = True

    def __init__(
        self, problem: Problem, noise: Node, direction: Array, *, closed_form: bool
    ) -> None:
        super().__init__(problem, noise)
        self.direction = direction
        self._direction = direction
        self._integrator = Integrator(self.guards, closed_form=closed_form)
        self._values: dict[tuple[tuple[Node, ...], Scenario, bool], Node] = {}

    def _linear(self, scenario: Scenario) -> LinearNoise:
        linear = self.problem.under(scenario).linear_noise
        if linear is None:
            raise ValueError(
                f"greeks cannot be smoothed where a bump makes {self.problem.dynamics} lose its "
                "noise"
            )
        return linear

    def paths(self, scenario: Scenario) -> Paths:
        linear = self._linear(scenario)
        variance = linear.follows_variance
        # A state is linear in the noise only without its cash dividends.
        paths = self.problem.simulate(
            scenario, self.noise, self.guards, variance=variance, owes_drops=True
        )
        if variance and np.count_nonzero(self._direction) > 1:
            return self._following_variance(linear, paths)
        direction = algebra.constant(self._direction)
        slopes = linear.slopes(paths.clock(paths.times), direction, paths.variances)
        return dataclasses.replace(paths, slopes=tuple(slopes))

    def _following_variance(self, linear: LinearNoise, paths: Paths) -> Paths:
        """Leans the line towards the steps where this path's variance is high.

        Given the variance, the spot's own noise z is normal, so a rotation that takes the unit
        vector v to w changes no law. It sends z, which has no part along v, to
        z - (v + w) (w z) / (1 + v w). Of a final spot's own noise, nothing is then left.
        """
        v = self._direction[: len(paths.times) - 1]
        own = algebra.take(self.noise, range(len(v)))
        leaning = multiply(
            v / np.sqrt(np.diff(paths.times)), add(algebra.sqrt(paths.variances[0]), 1e-30)
        )
        w = divide(leaning, algebra.sqrt(algebra.fold("sum", multiply(leaning, leaning))))
        turn = divide(algebra.fold("sum", multiply(w, own)), add(1, algebra.weighted_sum(w, v)))
        (moved,), (slope,) = (
            linear.slopes(paths.times, z, paths.variances) for z in (add(v, w), w)
        )
        turned = subtract(paths.states[0], multiply(turn, moved))
        return dataclasses.replace(paths, states=(turned,), slopes=(slope,))

    def value(self, flows: Sequence[Node], scenario: Scenario, *, strict: bool = True) -> Node:
        key = (tuple(flows), scenario, strict)
        if key not in self._values:
            lowering, table_of = self.lowering(scenario), self._linear(scenario).first_table
            step = lowering.paths.clock(lowering.paths.times[:2])[1]
            law = CoordinateLaw(table_of(step) if table_of else None)
            self._values[key] = self._integrator.mean(lowering.value(flows), law, strict=strict)
        return self._values[key]

    def leaves_rough(self, flows: Sequence[Node], scenario: Scenario, *, kinks: bool) -> bool:
        """A bump can undo smoothing, as by moving a date that the line leaves still."""
        value, integrator = self.value(flows, scenario, strict=False), self._integrator
        return value in integrator.jumping or (kinks and value in integrator.kinked)

    def pinned(self, flows: Sequence[Node], unmoved: Scenario) -> Sequence[Node]:
        """To first order a kink may stay where it is. Then the bumps share its crossing point,
        and what is smoothed is the pathwise derivative."""
        nodes = walk(flows)
        jumping = dependents(
            flows, lambda node: node.op.is_comparison or isinstance(node.op, ExitDiscount)
        )
        # A kink that a condition reads is cut with that condition.
        deciding = set(walk([node for node in nodes if node.op.is_comparison]))
        kinks = {node for node in nodes if node.op.is_kink} - jumping - deciding
        # Which of two assets leads is cut on any market as it stands, but not as a condition.
        has_rivals = len(assets_read(flows)) > 1 and any(
            all(assets_read([arg]) for arg in kink.args) for kink in list(kinks)[:_MOST_PINNED]
        )
        if has_rivals or not 0 < len(kinks) <= _MOST_PINNED:
            return flows
        base, done = self.lowering(unmoved), dict[Node, Node]()
        for node in nodes:
            args = [done[arg] for arg in node.args]
            if node in kinks:
                choices = args[::-1] if node.op is algebra.maximum else args
                done[node] = algebra.where(base(algebra.less(*node.args)), *choices)
            else:
                done[node] = algebra.rebuild(node, args)
        return [done[flow] for flow in flows]
