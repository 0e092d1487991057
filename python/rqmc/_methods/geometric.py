"""A payoff's geometric twin, and its exact mean.

The log of a geometric mean is a weighted sum of the increments, so its law is known: normal under
Black-Scholes, and from its characteristic function under a Levy model.
"""

import dataclasses
import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array, Floats
from .._graph import algebra
from .._graph.algebra import add, multiply
from .._graph.node import Node, walk
from .._models import inversion
from .._models.levy import LevyModel
from .._observables.lower import Lowering
from .._observables.paths import ALONG
from .._payoffs import leaves
from .probe import Probe
from .problem import Problem, Scenario
from .smoothing.integral import Integrator, Law

_NODES = np.linspace(-8, 8, 321)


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
    rest = [node for node in walk([twin], {log}) if node is not log]
    reads_more = any(node.op in ("spot", "callback") or leaves.window_of(node) for node in rest)
    return None if reads_more else Twin(twin, log)


def _is_same_mean(a: Node, b: Node) -> bool:
    """Multiples of one mean give logs that differ only in how their constants were rounded."""

    def core(node: Node) -> Node:
        while node.op in ("multiply", "divide"):
            node = node.args[node.op == "multiply"]
        return node

    return core(a) is core(b)


def _read_mean(node: Node, args: list[_Mean | None]) -> _Mean | None:
    if node.op == "spot":
        return _Mean(1.0, algebra.log(node))
    if node.op == "statistic" and node.data[0].endswith("mean"):
        return _Mean(1.0, algebra.log(leaves.statistic("geometric_mean", node.data[1])))
    last = args[-1] if args else None
    if last is None:
        return None
    if node.op in ("weighted_sum", "geometric_mean") and min(node.data) >= 0 and any(node.data):
        return _Mean(last.weight * math.fsum(node.data), algebra.weighted_sum(last.logs, node.data))
    if node.op == "multiply" and (scale := algebra.number(node.args[0]) or 0) > 0:
        return _Mean(scale * last.weight, multiply(scale, last.logs))
    if node.op == "add" and args[0] and node.args[0].rows == node.args[1].rows:
        return _Mean(args[0].weight + last.weight, add(args[0].logs, last.logs))
    return None


class LogLaw(NamedTuple):
    """The log is `centre + scale x`, where x has the law `law`."""

    centre: float
    scale: float
    law: Law


def log_law(log: Node, problem: Problem, scenario: Scenario) -> LogLaw:
    lower, model = problem.plain.lowering(scenario), scenario.model
    if not isinstance(model, LevyModel):
        centre, slopes = _affine(lower(log), problem.dimension)
        return LogLaw(centre, float(np.linalg.norm(slopes)), Law())
    walked = algebra.concatenate([algebra.ZERO, algebra.scan("sum", problem.normals())])
    free = Lowering(dataclasses.replace(lower.paths, states=(walked,)))
    centre, weights = _affine(free(log), problem.dimension)
    times = lower.paths.clock(lower.paths.times)
    carry = model._market().carry(times)
    table = _sum_table(
        model._with(spot=1.0, rate=0.0, dividend=0.0),
        tuple(weights.round(12).tolist()),
        tuple(model._step_laws(times)),
    )
    return LogLaw(centre + float(weights @ carry), 1.0, Law(table, centred=False))


@functools.lru_cache(maxsize=16)
def _sum_table(
    model: LevyModel, weights: Floats, laws: tuple[tuple[float, float], ...]
) -> inversion.Quantiles:
    spans: dict[tuple[float, float], float] = defaultdict(float)
    for weight, (step, tilt) in zip(weights, laws, strict=True):
        spans[weight, tilt] += step

    def log_cf(u: inversion.ComplexArray) -> inversion.ComplexArray:
        terms = (h * model._martingale_exponent(w * u, tilt) for (w, tilt), h in spans.items() if w)
        return sum(terms, np.zeros_like(u))

    return inversion.quantiles(log_cf)


def _affine(node: Node, dimension: int) -> tuple[float, Array]:
    """The value at 0 and the slopes of a node that is affine in the normals."""
    probe = Probe([node], dimension=dimension)
    centre = float(probe(np.zeros((1, probe.dimension)))[0, 0])
    steps = (np.eye(min(64, dimension - k), probe.dimension, k) for k in range(0, dimension, 64))
    return centre, np.concatenate([probe(step)[:, 0] - centre for step in steps])


def exact_mean(twin: Twin, problem: Problem, scenario: Scenario) -> float | None:
    """By preintegration, or quadrature on its pieces. None if that does not reach 1e-8, or if a
    jump or a kink cannot be cut: all that it encloses might lie between two nodes."""
    centre, scale, law = log_law(twin.log, problem, scenario)
    flow = algebra.substitute(twin.flow, {twin.log: add(centre, multiply(scale, ALONG))})
    integrator = Integrator(closed_form=True)
    pieces = integrator.mean(problem.plain.lowering(scenario)(flow), law, strict=False)
    if pieces in integrator.jumping | integrator.kinked:
        return None
    values = Probe([pieces])(_NODES[:, None])[:, 0]
    density = np.exp(-(_NODES**2) / 2)
    fine, coarse = (np.average(values[::k], weights=density[::k]) for k in (1, 2))
    return (
        float(fine)
        if abs(fine - coarse) <= 1e-8 * np.average(abs(values), weights=density)
        else None
    )
