"""Greeks as outputs of a run, with steps that are short enough for the products at hand."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._graph import algebra
from .._graph.guards import Guards
from .._graph.node import Node
from .._methods.bumps import Bumper
from .._methods.controls import Excess
from .._methods.features import has_jumps, has_kinks
from .._methods.greeks import Roughness, Stencil
from .._methods.integrand import PILOT_N, Integrand
from .._models.dynamics import Dynamics
from .._payoffs.leaves import assets_read
from .precision import Precision

_PILOT_REPLICATES = 8
_PILOT_GAIN = 8  # about how much narrower a run's interval is than the pilot's
_MOST_ROUNDS = 8
_LEAST_SHARE = 1 / 8  # of a step that one round keeps
_WORTHWHILE_SHARE = 0.6
_UNMOVED = algebra.ZERO, None


class Difference(NamedTuple):
    """One Greek: for each product, its quotient and the measure of that quotient's error."""

    stencil: Stencil
    values: list[Node]
    gaps: list[Node]


def roughness(integrand: Integrand, bumper: Bumper, guards: Guards) -> Roughness:
    problem, smoothing = integrand.problem, integrand.method.smoothing
    # A line leaves no jump; the comparisons in its graph only guard empty pieces.
    is_line = integrand.valuer.direction is not None
    has_chances = smoothing == "survival" or problem.timeline.is_watched
    bridges = problem.dynamics.bridges if has_chances else None
    # Integrated over a Levy increment, a jump's slope is the table's density, which is rough. Drawn
    # along one, a payoff bends sharply wherever that is low.
    is_levy_line = is_line and problem.dynamics.is_tabulated
    has_drops = bool(problem.dynamics.ex_dates())
    jumps = (
        (not is_line and has_jumps(integrand.prices))
        or (bridges is not None and (has_drops or bridges.may_lack_variance(guards)))
        or (smoothing == "survival" and not _steers(problem.dynamics, guards))
        or (is_levy_line and smoothing == "preintegration" and has_jumps(problem.plain.prices()))
    )
    kinks = has_kinks(integrand.prices) or smoothing == "survival" or is_levy_line or has_drops
    return Roughness(jumps, kinks, bumper.undoes_smoothing)


def _steers(dynamics: Dynamics, guards: Guards) -> bool:
    """Whether factor 0 moves the spot. If not, a chance of survival is a jump."""
    share = algebra.magnitude(algebra.take(dynamics.loadings, [0]))
    return guards.assume(algebra.less(1e-3, share), "leave the spot some noise of its own")


def differences(
    integrand: Integrand, bumper: Bumper, stencils: Sequence[Stencil], precision: Precision
) -> list[Difference]:
    """Each step shrinks for as long as a pilot finds its truncation error above its other ones."""
    found = _differences(integrand, bumper, stencils)
    shares = {k: 1.0 for k, stencil in enumerate(stencils) if stencil.gaps}
    for _ in range(_MOST_ROUNDS):
        wanted = _wanted_shares(integrand, [found[k] for k in shares], precision)
        shares = {
            k: share * own
            for (k, share), own in zip(shares.items(), wanted, strict=True)
            if own < _WORTHWHILE_SHARE
        }
        shorter = [own(share) for k, share in shares.items() if (own := stencils[k].with_step)]
        for k, difference in zip(shares, _differences(integrand, bumper, shorter), strict=True):
            found[k] = difference
    return found


def _wanted_shares(
    integrand: Integrand, found: list[Difference], precision: Precision
) -> list[float]:
    """The share of each step at which its truncation would be small for every product."""
    if not found:
        return []
    outputs = [*integrand.controlled, *(node for own in found for node in own.values + own.gaps)]
    tallies, _ = integrand.pilot(outputs, _PILOT_REPLICATES)
    if not np.isfinite(tallies).all():
        return [1.0] * len(found)
    count = len(integrand.controlled)
    summaries = np.array(_core.summarize(tallies, PILOT_N, 0.95))
    values, noises = summaries[:, 0].reshape(-1, count), 3 * summaries[:, 1].reshape(-1, count)
    alone = [[k] for k in range(count)]
    roundings = precision.of(alone, algebra.constant(values[0]), pathwise=False).value
    shares = []
    for k, (stencil, _, _) in enumerate(found):
        share, errors = 1.0, roundings * stencil.amplification.value
        own = zip(values[2 * k + 2], noises[2 * k + 2], noises[2 * k + 1], errors, strict=True)
        for gap, gap_noise, noise, error in own:
            if truncation := _core.truncation_error(gap, gap_noise):
                # Truncation falls as the step squared, and rounding grows as a power of it.
                below_noise = math.sqrt(noise / _PILOT_GAIN / (4 * truncation))
                balanced = (error / truncation) ** (1 / (2 + stencil.order))
                share = min(share, max(below_noise, balanced, _LEAST_SHARE))
        shares.append(share)
    return shares


def _differences(
    integrand: Integrand, bumper: Bumper, stencils: Sequence[Stencil]
) -> list[Difference]:
    count = len(integrand.prices)
    read = [{None, *assets_read(flows)} for flows in integrand.problem.flows]
    pairs = [
        _quotient_and_control(bumper, product, own) if own.asset in read[product] else _UNMOVED
        for stencil in stencils
        for own in (stencil, stencil.truncation)
        for product in range(count)
    ]
    nodes = integrand.control([pair[0] for pair in pairs], [pair[1] for pair in pairs])
    rows = [nodes[first : first + count] for first in range(0, len(nodes), count)]
    return list(map(Difference, stencils, rows[::2], rows[1::2]))


def _quotient_and_control(
    bumper: Bumper, product: int, stencil: Stencil
) -> tuple[Node, Excess | None]:
    bumped = [bumper(scenario, pathwise=stencil.pathwise) for _, scenario in stencil.terms]
    quotient = stencil.of([own.values[product] for own in bumped])
    known = [excess for own in bumped if (excess := own.excesses[product])]
    if quotient is algebra.ZERO or len(known) < len(bumped):
        return quotient, None
    size = max(excess.size for excess in known) * float(stencil.amplification.value[0])
    return quotient, Excess(stencil.of([excess.node for excess in known]), size)
