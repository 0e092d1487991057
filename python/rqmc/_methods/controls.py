"""Control variates: payoffs on the same noise whose mean is known for the scheme in use."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._graph import algebra
from .._graph.guards import Guards
from .._graph.node import Node
from .._payoffs.leaves import Spot, leaves_in
from .._payoffs.product import Product
from .geometric import Twin, exact_mean, geometric_twin, log_law
from .problem import BASE, Problem, Scenario, Valuer
from .size import check_control_size


class Excess(NamedTuple):
    """A control less its mean. Its rounding error is relative to `size`."""

    node: Node
    size: float


class Control(NamedTuple):
    """Some flows, the scenario to value them under, and their exact mean there."""

    flows: Sequence[Node]
    scenario: Scenario
    mean: Node

    def excess(self, valuer: Valuer, *, pathwise: bool = False) -> Excess:
        unmoved = Scenario(proxy=self.scenario.proxy)
        flows = valuer.pinned(self.flows, unmoved) if pathwise else self.flows
        value = valuer.value(flows, self.scenario, strict=False)
        return Excess(algebra.subtract(value, self.mean), abs(float(self.mean.value[0])))


def make_control(
    kind: str | tuple[Product, float],
    flows: Sequence[Node],
    problem: Problem,
    scenario: Scenario,
    guards: Guards,
) -> Control | None:
    """None where there is nothing to control, or no known mean."""
    if isinstance(kind, tuple):
        known = Control(problem.control_flows, BASE, algebra.constant(kind[1]))
        return known if scenario == BASE else None
    if problem.dynamics.proxy(problem.horizon) is None:
        raise ValueError(f"control={kind!r} needs a model with a spot; got {problem.dynamics.name}")
    spots = _spots_read(flows)
    if not (spots and problem.is_random):
        return None
    if kind == "spot":
        return _spot_control(spots, problem, scenario._replace(proxy="martingale"))
    return _geometric_control(flows, spots, problem, scenario._replace(proxy="geometric"), guards)


def _spots_read(flows: Sequence[Node]) -> list[Spot]:
    leaves = leaves_in(flows)
    ends = [Spot(leaf.asset, (leaf.window.end,)) for leaf in leaves if leaf.window]
    return list(dict.fromkeys([leaf for leaf in leaves if isinstance(leaf, Spot)] + ends))


def _spot_control(spots: list[Spot], problem: Problem, scenario: Scenario) -> Control:
    """The spots that the payoff reads, under a scheme that is an exact martingale."""
    paths = problem.plain.lowering(scenario).paths
    forwards = (
        paths.dynamics.forward(
            spot.asset, paths.clock(tuple(paths.times[k] for k in paths.rows(spot.dates)))
        )
        for spot in spots
    )
    flow = algebra.total(algebra.mean(spot()) for spot in spots)
    return Control([flow], scenario, algebra.total(map(algebra.mean, forwards)))


def _geometric_control(
    flows: Sequence[Node], spots: list[Spot], problem: Problem, scenario: Scenario, guards: Guards
) -> Control | None:
    """The geometric twin; for a payoff that has none, a call at the money on its spots' mean."""
    check_control_size(problem.dimension)
    twin = geometric_twin(flows)
    mean = twin and exact_mean(twin, problem, scenario, guards)
    if twin is None or mean is None:
        logs = (algebra.mean(algebra.log(spot())) for spot in spots)
        log = algebra.divide(algebra.total(logs), len(spots))
        strike = math.exp(log_law(log, problem, Scenario(proxy="geometric")).centre.value[0])
        twin = Twin(algebra.maximum(algebra.subtract(algebra.exp(log), strike), 0), log)
        mean = exact_mean(twin, problem, scenario, guards)
    return None if mean is None else Control([twin.flow], scenario, mean)
