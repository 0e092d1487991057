"""A payoff's geometric twin, and its exact mean.

The log of a geometric mean is a weighted sum of the increments, so its law is known: normal under
Black-Scholes, and from its characteristic function under a Levy model.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._graph import algebra
from .._graph.algebra import ZERO, add, divide, multiply
from .._graph.guards import Guards
from .._graph.inputs import Callback, coordinates
from .._graph.node import Node, varying, walk
from .._models.abilities import SumLaw
from .._observables.lower import Lowering
from .._observables.paths import SMOOTHED
from .._payoffs.leaves import Leaf, Spot, Statistic
from .probe import Probe, at_centre
from .problem import Problem, Scenario
from .smoothing.integral import PUSHED, CoordinateLaw, Integrator

_NODES = np.linspace(-8, 8, 321)
_DENSITY = np.exp(-(_NODES**2) / 2)


class Twin(NamedTuple):
    flow: Node
    log: Node  # of the geometric mean, which is all that the flow reads of the path


class _Mean(NamedTuple):
    """A sum of spots with positive weights: their total, and the same sum of the logs."""

    weight: float
    logs: Node

    def log(self) -> Node:
        return algebra.divide(self.logs, self.weight)


def geometric_twin(flows: Sequence[Node]) -> Twin | None:
    """None unless the payoff reads the path through one mean alone."""
    total = algebra.total(flows)
    means: dict[Node, _Mean | None] = {}
    for node in walk([total]):
        means[node] = _read_mean(node, [means[arg] for arg in node.args])
    singles = {node: mean for node, mean in means.items() if mean and node.rows == 1}
    used = {node: singles[node] for node in walk([total], singles) if node in singles}
    if not used:
        return None
    log = next(iter(used.values())).log()
    if any(not _is_same_mean(mean.log(), log) for mean in used.values()):
        return None
    twin = algebra.substitute(
        total, {n: multiply(m.weight, algebra.exp(log)) for n, m in used.items()}
    )
    rest = [node.op for node in walk([twin], {log}) if node is not log]
    reads_more = any(isinstance(op, Callback) or (isinstance(op, Leaf) and op.dates) for op in rest)
    return None if reads_more else Twin(twin, log)


def _is_same_mean(a: Node, b: Node) -> bool:
    """Multiples of one mean give logs that differ only in how their constants were rounded."""

    def core(node: Node) -> Node:
        while node.op in (multiply, divide):
            node = node.args[node.op is multiply]
        return node

    return core(a) is core(b)


def _read_mean(node: Node, args: list[_Mean | None]) -> _Mean | None:
    if isinstance(node.op, Spot):
        return _Mean(1.0, algebra.log(node))
    if isinstance(node.op, Statistic) and node.op.is_average:
        return _Mean(1.0, algebra.log(Statistic("geometric_mean", node.op.window)()))
    last = args[-1] if args else None
    if last is None:
        return None
    if (
        isinstance(node.op, algebra.Weighted)
        and min(weights := node.op.weights) >= 0
        and any(weights)
    ):
        return _Mean(last.weight * math.fsum(weights), algebra.weighted_sum(last.logs, weights))
    if node.op is multiply and (scale := algebra.number(node.args[0]) or 0) > 0:
        return _Mean(scale * last.weight, multiply(scale, last.logs))
    if node.op is add and args[0] and node.args[0].rows == node.args[1].rows:
        return _Mean(args[0].weight + last.weight, add(args[0].logs, last.logs))
    return None


def log_law(log: Node, problem: Problem, scenario: Scenario) -> SumLaw:
    """The log is affine in the assets' log returns, with weights that no market changes."""
    paths, steps = problem.plain.lowering(scenario).paths, problem.timeline.steps
    returns = (coordinates(k * steps, steps, normal=True) for k in range(len(paths.states)))
    walks = tuple(algebra.concatenate([ZERO, algebra.scan("sum", own)]) for own in returns)
    free = Lowering(dataclasses.replace(paths, states=walks))(log)
    weights = _slopes(free, len(walks) * steps).reshape(-1, steps)
    proxy = problem.under(scenario._replace(proxy=None)).proxy(problem.horizon)
    assert proxy
    law = proxy.sum_law(weights, paths.clock(paths.times))
    return law._replace(centre=add(at_centre([free])[0], law.centre))


def _slopes(node: Node, dimension: int) -> Array:
    """Of a node that is affine in the normals. A long step leaves its constant term no digits."""
    probe, step = Probe([node], dimension=dimension), 2.0**60
    moves = (step * np.eye(min(64, dimension - k), dimension, k) for k in range(0, dimension, 64))
    centre = probe(np.zeros((1, dimension)))[0, 0]
    return np.concatenate([(probe(move)[:, 0] - centre) / step for move in moves])


def exact_mean(twin: Twin, problem: Problem, scenario: Scenario, guards: Guards) -> Node | None:
    """By preintegration, or quadrature on its pieces. None if that does not reach 1e-8, or if a
    jump or a kink cannot be cut: all that it encloses might lie between two nodes."""
    centre, scale, table = log_law(twin.log, problem, scenario)
    flow = algebra.substitute(twin.flow, {twin.log: add(centre, multiply(scale, SMOOTHED))})
    integrator = Integrator(guards, closed_form=True)
    law = CoordinateLaw(table, centred=False)
    pieces = integrator.mean(problem.plain.lowering(scenario)(flow), law, strict=False)
    if pieces in integrator.jumping | integrator.kinked:
        return None
    if pieces.is_static:
        return pieces if np.isfinite(pieces.value[0]) else None
    if any(node.rows > 1 for node in varying([pieces])):  # its rows cannot also be the nodes
        return None
    values = algebra.repeat(
        algebra.substitute(pieces, {PUSHED: algebra.constant(_NODES)}), len(_NODES)
    )
    coarse_density = _DENSITY * (np.arange(len(_NODES)) % 2 == 0)
    fine, coarse, size = (
        algebra.weighted_sum(own, density / density.sum())
        for own, density in (
            (values, _DENSITY),
            (values, coarse_density),
            (algebra.magnitude(values), _DENSITY),
        )
    )
    is_exact = algebra.less_equal(
        algebra.magnitude(algebra.subtract(fine, coarse)), multiply(1e-8, size)
    )
    return fine if guards.assume(is_exact, "let the control's mean be integrated") else None
