"""Takes one coordinate x out of the paths: for preintegration, or He and Wang's push-out (VPO)."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._checks import Array
from ..._graph import algebra
from ..._graph.algebra import COMPARISONS, add, divide, multiply, subtract
from ..._graph.node import Node, dependents, walk
from ..._models.heston import Heston
from ..._models.levy import LevyModel
from ..._observables.paths import Paths
from ..features import KINKS
from ..problem import Problem, Scenario, Valuer
from .integral import Integrator, Law


class _FirstIncrement(NamedTuple):
    model: LevyModel
    step: float

    @property
    def spline(self) -> _core.QuantileSpline:
        return self.model._tables((0.0, self.step))[0].spline


class Line(Valuer):
    """`noise` has no part along `direction`, a unit vector of increments."""

    is_smoothed = True

    def __init__(
        self, problem: Problem, noise: Node, direction: Array, *, closed_form: bool
    ) -> None:
        super().__init__(problem, noise)
        self.direction = direction
        self._direction = direction.reshape(-1, problem.timeline.steps)
        self._integrator = Integrator(closed_form=closed_form)
        self._values: dict[tuple[tuple[Node, ...], Scenario, bool], Node] = {}

    def paths(self, scenario: Scenario) -> Paths:
        model = scenario.model
        paths = self.problem.simulate(scenario, self.noise, variance=model._slopes_need_variance)
        if isinstance(model, Heston) and np.count_nonzero(self._direction) > 1:
            return self._following_variance(model, paths)
        if model._has_jumps:  # x is the first increment's move, which shifts every later state
            slopes = [algebra.constant([0.0] + [1.0] * (len(paths.times) - 1))]
        else:
            mixed = (
                np.array(scenario.mixing) @ self._direction if scenario.mixing else self._direction
            )
            slopes = model._slopes(paths.clock(paths.times), mixed, paths.variances)
        return dataclasses.replace(paths, slopes=tuple(slopes))

    def _following_variance(self, model: Heston, paths: Paths) -> Paths:
        """Leans the line towards the steps where this path's variance is high.

        Given the variance, the spot's own noise z is normal, so a rotation that takes the unit
        vector v to w changes no law. It sends z, which has no part along v, to
        z - (v + w) (w z) / (1 + v w). Of a final spot's own noise, nothing is then left.
        """
        v = self._direction[0]
        own = algebra.take(self.noise, range(len(v)))
        leaning = multiply(
            v / np.sqrt(np.diff(paths.times)), add(algebra.sqrt(paths.variances[0]), 1e-30)
        )
        w = divide(leaning, algebra.sqrt(algebra.fold("sum", multiply(leaning, leaning))))
        turn = divide(algebra.fold("sum", multiply(w, own)), add(1, algebra.weighted_sum(w, v)))
        (moved,), (slope,) = (
            model._slopes(paths.times, [z], paths.variances) for z in (add(v, w), w)
        )
        turned = subtract(paths.states[0], multiply(turn, moved))
        return dataclasses.replace(paths, states=(turned,), slopes=(slope,))

    def value(self, flows: Sequence[Node], scenario: Scenario, *, strict: bool = True) -> Node:
        key = (tuple(flows), scenario, strict)
        if key not in self._values:
            lowering, model, law = self.lowering(scenario), scenario.model, Law()
            if isinstance(model, LevyModel):
                step = lowering.paths.clock(lowering.paths.times[:2])[1]
                law = Law(_FirstIncrement(model._with(spot=1.0), step))
            self._values[key] = self._integrator.mean(lowering.value(flows), law, strict=strict)
        return self._values[key]

    def bumped(self, flows: Sequence[Node], scenario: Scenario, *, pathwise: bool) -> Node:
        """To first order a kink may stay where it is. Then the bumps share its crossing point,
        and what is smoothed is the pathwise derivative."""
        return self.value(self._pinned(flows) if pathwise else flows, scenario, strict=False)

    def leaves_rough(self, flows: Sequence[Node], scenario: Scenario, *, kinks: bool) -> bool:
        """A bump can undo smoothing, as by moving a date that the line leaves still."""
        value, integrator = self.value(flows, scenario, strict=False), self._integrator
        return value in integrator.jumping or (kinks and value in integrator.kinked)

    def _pinned(self, flows: Sequence[Node]) -> list[Node]:
        base = self.lowering(self.problem.base)
        jumping = dependents(
            flows, lambda node: node.op in COMPARISONS or node.op == "exit_discount"
        )
        # A kink that a condition reads is cut with that condition.
        deciding = set(walk([node for node in walk(flows) if node.op in COMPARISONS]))
        done: dict[Node, Node] = {}
        for node in walk(flows):
            args = [done[arg] for arg in node.args]
            if node.op in KINKS and node not in jumping and node not in deciding:
                choices = args[::-1] if node.op == "maximum" else args
                done[node] = algebra.where(base(algebra.less(*node.args)), *choices)
            else:
                done[node] = algebra.rebuild(node, args)
        return [done[flow] for flow in flows]
