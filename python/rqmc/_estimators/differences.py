"""Greeks as outputs of a run, with steps that are short enough for the products at hand."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._graph import algebra
from .._graph.node import Node
from .._methods.controls import Excess
from .._methods.features import has_jumps, has_kinks
from .._methods.greeks import Roughness, Stencil, truncation_error
from .._methods.integrand import Integrand
from .._methods.problem import Scenario
from .._payoffs.leaves import assets_read
from .precision import Precision

_PILOT_REPLICATES = 8
_PILOT_GAIN = 8  # about how much narrower a run's interval is than the pilot's
_MOST_ROUNDS = 8
_LEAST_SHARE = 1 / 8  # of a step that one round keeps
_WORTHWHILE_SHARE = 0.6


class Difference(NamedTuple):
    """One Greek: for each product, its quotient and the measure of that quotient's error."""

    stencil: Stencil
    values: list[Node]
    gaps: list[Node]


def roughness(integrand: Integrand) -> Roughness:
    problem, is_steered = integrand.problem, integrand.method.smoothing == "survival"
    # A line leaves no jump; the comparisons in its graph only guard empty pieces.
    is_line = integrand.valuer.direction is not None
    has_chances = is_steered or problem.timeline.is_watched
    # Integrated over a Levy increment, a jump's slope is the table's density, which is rough. Drawn
    # along one, a payoff bends sharply wherever that is low.
    is_levy_line = is_line and problem.model._has_jumps
    is_integrated = integrand.method.smoothing == "preintegration"
    jumps = (
        (not is_line and has_jumps(integrand.prices))
        or (has_chances and problem.model._may_stall)
        or (is_levy_line and is_integrated and has_jumps(problem.plain.prices()))
    )
    kinks = has_kinks(integrand.prices) or is_steered or is_levy_line

    def is_undone(scenario: Scenario, order: int) -> bool:
        valuer = integrand.valuer
        return any(valuer.leaves_rough(own, scenario, kinks=order > 1) for own in problem.flows)

    return Roughness(jumps, kinks, is_undone)


def differences(
    integrand: Integrand, stencils: Sequence[Stencil], precision: Precision
) -> list[Difference]:
    """Each step shrinks for as long as a pilot finds its truncation error above its other ones."""
    found = _differences(integrand, stencils)
    shares = {k: 1.0 for k, stencil in enumerate(stencils) if stencil.gaps and integrand.pilot_n}
    for _ in range(_MOST_ROUNDS):
        wanted = _wanted_shares(integrand, [found[k] for k in shares], precision)
        shares = {
            k: share * own
            for (k, share), own in zip(shares.items(), wanted, strict=True)
            if own < _WORTHWHILE_SHARE
        }
        shorter = [own(share) for k, share in shares.items() if (own := stencils[k].with_step)]
        for k, difference in zip(shares, _differences(integrand, shorter), strict=True):
            found[k] = difference
    return found


def _wanted_shares(
    integrand: Integrand, found: list[Difference], precision: Precision
) -> list[float]:
    """The share of each step at which its truncation would be small for every product."""
    if not found:
        return []
    outputs = [*integrand.controlled, *(node for own in found for node in own.values + own.gaps)]
    tallies, _ = integrand.pilot(outputs, integrand.pilot_n, _PILOT_REPLICATES)
    if not np.isfinite(tallies).all():
        return [1.0] * len(found)
    count = len(integrand.controlled)
    summaries = np.array(_core.summarize(tallies, integrand.pilot_n, 0.95))
    values, noises = summaries[:, 0].reshape(-1, count), 3 * summaries[:, 1].reshape(-1, count)
    shares = []
    for k, (stencil, _, _) in enumerate(found):
        share = 1.0
        errors = [precision.of(stencil, [j], price) for j, price in enumerate(values[0])]
        own = zip(values[2 * k + 2], noises[2 * k + 2], noises[2 * k + 1], errors, strict=True)
        for gap, gap_noise, noise, error in own:
            if truncation := truncation_error(gap, gap_noise):
                # Truncation falls as the step squared, and rounding grows as a power of it.
                below_noise = math.sqrt(noise / _PILOT_GAIN / (4 * truncation))
                balanced = (error / truncation) ** (1 / (2 + stencil.order))
                share = min(share, max(below_noise, balanced, _LEAST_SHARE))
        shares.append(share)
    return shares


def _differences(integrand: Integrand, stencils: Sequence[Stencil]) -> list[Difference]:
    count = len(integrand.problem.flows)
    pairs = [
        _quotient_and_control(integrand, product, own)
        for stencil in stencils
        for own in (stencil, stencil.truncation)
        for product in range(count)
    ]
    nodes = integrand.control([pair[0] for pair in pairs], [pair[1] for pair in pairs])
    rows = [nodes[first : first + count] for first in range(0, len(nodes), count)]
    return list(map(Difference, stencils, rows[::2], rows[1::2]))


def _quotient_and_control(
    integrand: Integrand, product: int, stencil: Stencil
) -> tuple[Node, Excess | None]:
    flows = integrand.problem.flows[product]
    if not stencil.terms or (stencil.asset is not None and stencil.asset not in assets_read(flows)):
        return algebra.ZERO, None
    weights, scenarios = [t[0] for t in stencil.terms], [t[1] for t in stencil.terms]
    values = [integrand.valuer.bumped(flows, s, pathwise=stencil.pathwise) for s in scenarios]
    excesses = [integrand.excess(product, s, pathwise=stencil.pathwise) for s in scenarios]
    known = [excess for excess in excesses if excess]
    if len(known) < len(excesses):
        return _quotient(weights, values), None
    size = sum(abs(weight) * own.size for weight, own in zip(weights, known, strict=True))
    control = _quotient(weights, [own.node for own in known])
    return _quotient(weights, values), Excess(control, size)


def _quotient(weights: Sequence[float], values: Sequence[Node]) -> Node:
    """The weights add up to 0. Taking differences first makes an unmoved payoff give exactly 0."""
    moves = [algebra.subtract(value, values[0]) for value in values]
    return algebra.total(map(algebra.multiply, weights, moves))
