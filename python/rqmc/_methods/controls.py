"""Control variates: payoffs on the same noise whose mean is known for the scheme in use."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .. import _limits
from .._graph import algebra
from .._graph.node import Node, walk
from .._models.base import SingleAssetModel
from .._models.black_scholes import BlackScholes
from .._models.heston import Heston
from .._models.sde import SDE
from .._payoffs import leaves
from .._payoffs.product import Product
from .geometric import Twin, exact_mean, geometric_twin, log_law
from .probe import Probe
from .problem import Problem, Scenario, Valuer


class Excess(NamedTuple):
    """A control less its mean. Its rounding error is relative to `size`."""

    node: Node
    size: float


class Control(NamedTuple):
    """A flow, the scenario to value it under, and its exact mean there."""

    flows: list[Node]
    scenario: Scenario
    mean: float

    def excess(self, valuer: Valuer, *, pathwise: bool = False) -> Excess:
        own = pathwise and self.scenario.model._has_jumps
        value = valuer.bumped(self.flows, self.scenario, pathwise=own)
        return Excess(algebra.subtract(value, self.mean), abs(self.mean))


def make_control(
    kind: str | tuple[Product, float] | None,
    flows: Sequence[Node],
    problem: Problem,
    scenario: Scenario,
) -> Control | None:
    """None where there is nothing to control, or no known mean."""
    if isinstance(kind, tuple):
        is_base = scenario == problem.base
        return Control(kind[0]._flows(problem.assets), scenario, kind[1]) if is_base else None
    if kind and not isinstance(problem.model, SingleAssetModel | BlackScholes):
        name = type(problem.model).__name__
        raise ValueError(f"control={kind!r} needs a model with a spot; got {name}")
    spots = _spots_read(flows) if kind and problem.dimension else []
    if not spots or problem.model._is_constant():
        return None
    if kind == "spot":
        return _spot_control(spots, problem, scenario)
    return _geometric_control(flows, spots, problem, scenario)


def _spots_read(flows: Sequence[Node]) -> list[Node]:
    nodes = walk(flows)
    windows = [window for node in nodes if (window := leaves.window_of(node))]
    ends = [leaves.spot(window.asset, (window.end,)) for window in windows]
    return list(dict.fromkeys([node for node in nodes if node.op == "spot"] + ends))


def _frozen(problem: Problem, scenario: Scenario) -> Scenario:
    """Exact Black-Scholes on the same normals, at the model's typical volatility."""
    model = scenario.model
    if isinstance(model, BlackScholes):
        return scenario._replace(model=model._with(scheme="exact"))
    assert isinstance(model, SingleAssetModel)
    (vol,) = model._typical_vols(problem.horizon)
    twin = BlackScholes(
        spot=abs(model.spot) or 1, vol=vol, rate=model.rate, dividend=model.dividend
    )
    if not isinstance(model, Heston):
        return scenario._replace(model=twin)
    rho = model._effective_rho
    return scenario._replace(model=twin, mixing=((math.sqrt(1 - rho**2), rho),))


def _spot_control(spots: list[Node], problem: Problem, scenario: Scenario) -> Control:
    """The spots that the payoff reads, under a scheme that is an exact martingale."""
    frozen = _frozen(problem, scenario)
    if isinstance(scenario.model, BlackScholes | SDE):
        scenario = frozen
    elif getattr(scenario.model, "scheme", None) == "milstein":
        scenario = scenario._replace(model=scenario.model._with(scheme="log_euler"))
    flow = algebra.total(algebra.mean(spot) for spot in spots)
    forward = problem.plain.value([flow], frozen._replace(model=frozen.model._with(vol=0.0)))
    probe = Probe([forward])
    return Control([flow], scenario, float(probe(np.zeros((1, probe.dimension)))[0, 0]))


def _geometric_control(
    flows: Sequence[Node], spots: list[Node], problem: Problem, scenario: Scenario
) -> Control | None:
    """The geometric twin; for a payoff that has none, a call at the money on its spots' mean.

    A Levy model knows the law of its own geometric mean. The others freeze their volatility.
    """
    rule = (
        f"at most {_limits.CONTROL_DIMENSIONS} for control='geometric', whose set-up is quadratic"
    )
    check.require(
        problem.dimension <= _limits.CONTROL_DIMENSIONS, "the dimension", rule, problem.dimension
    )
    scenario = scenario if scenario.model._has_jumps else _frozen(problem, scenario)
    twin = geometric_twin(flows)
    mean = twin and exact_mean(twin, problem, scenario)
    if twin is None or mean is None:
        log = algebra.divide(algebra.total(algebra.mean(algebra.log(s)) for s in spots), len(spots))
        base = problem.base if scenario.model._has_jumps else _frozen(problem, problem.base)
        strike = math.exp(log_law(log, problem, base).centre)
        twin = Twin(algebra.maximum(algebra.subtract(algebra.exp(log), strike), 0), log)
        mean = exact_mean(twin, problem, scenario)
    return None if mean is None else Control([twin.flow], scenario, mean)
