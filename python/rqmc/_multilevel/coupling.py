"""A level's fine and coarse payoffs on one Brownian motion, with uniform steps."""

import dataclasses
from typing import NamedTuple, Protocol

from .._checks import Floats
from .._dates import is_after
from .._graph import algebra
from .._graph.guards import Guards
from .._graph.inputs import Callback, Placeholder
from .._graph.node import Node, varying, walk
from .._methods.problem import BASE, Scenario
from .._methods.smoothing import NotSmoothable
from .._methods.smoothing.integral import PUSHED, CoordinateLaw, Integrator
from .._observables.lower import Lowering
from .._payoffs.leaves import leaves_in
from .hierarchy import Hierarchy
from .paths import Track, coarsened, reversed_within


class Pair(NamedTuple):
    """The payoffs of one point. At level 0 the coarse one is 0."""

    fine: Node
    coarse: Node
    steps: Node  # of the fine path
    work: dict[Node, Node]  # the steps of each path, by a node that tells it from the others
    states: tuple[Node, ...] = ()


class PairMaker(Protocol):
    def __call__(self, scenario: Scenario) -> Pair: ...


class LastStep(NamedTuple):
    """How a flow's jumps are integrated out: over the step to `date`, along `rise`."""

    date: float
    rise: Floats


class Uniform:
    """`last_steps` must be the same on all levels, as each changes the scheme of its flow."""

    def __init__(self, hierarchy: Hierarchy, level: int, last_steps: dict[Node, LastStep]) -> None:
        self._hierarchy, self._last_steps = hierarchy, last_steps
        self._fine = fine = hierarchy.problem(level)
        self._coarse = hierarchy.problem(level - 1) if level else None
        self._noises = [fine.construct("bridge")(fine.normals())]
        if level and hierarchy.coupling.is_antithetic:
            self._noises.append(reversed_within(self._noises[0], hierarchy.refinement))
        self._integrator = Integrator(Guards(), closed_form=True)

    def __call__(self, scenario: Scenario) -> Pair:
        fine, dates, span = self._fine, self._hierarchy.dates, self._hierarchy.refinement
        variance = bool(self._last_steps)
        stepped = [
            fine.simulate(scenario, noise, Guards(), variance=variance) for noise in self._noises
        ]
        tracks = [
            Track(paths, noise, fine, dates)
            for paths, noise in zip(stepped, self._noises, strict=True)
        ]
        value, coarse = self._mean(tracks), algebra.ZERO
        if self._coarse and fine.dynamics.is_exact:  # it has no steps of its own to take
            coarse = self._value(tracks[0], stride=span)
        elif self._coarse:
            noise = coarsened(self._noises[0], span)
            paths = self._coarse.simulate(scenario, noise, Guards(), variance=variance)
            stepped.append(dataclasses.replace(paths, draws=fine.draws))
            coarse = self._mean([Track(stepped[-1], noise, fine, dates) for noise in self._noises])
        work = {paths.states[0]: algebra.constant(len(paths.times) - 1) for paths in stepped}
        return Pair(value, coarse, algebra.constant(fine.timeline.steps), work, stepped[0].states)

    def _mean(self, tracks: list[Track]) -> Node:
        values = list(dict.fromkeys(map(self._value, tracks)))
        return algebra.divide(algebra.total(values), len(values))

    def _value(self, track: Track, stride: int = 1) -> Node:
        groups: dict[LastStep | None, list[Node]] = {}
        for flow in self._hierarchy.flows:
            groups.setdefault(self._last_steps.get(flow), []).append(flow)
        values = []
        for last, flows in groups.items():
            paths, taken = track.with_normal_step(*last) if last else (track.paths, algebra.ZERO)
            value = Lowering(dataclasses.replace(paths, stride=stride * paths.stride)).value(flows)
            if last:  # what has no closed form is sampled, with the normal that was taken out
                mean = self._integrator.mean(value, CoordinateLaw(), strict=False)
                value = algebra.substitute(mean, {PUSHED: taken})
            values.append(value)
        return algebra.total(values)


def find_last_steps(hierarchy: Hierarchy) -> dict[Node, LastStep]:
    """The flows that jump, and lose every jump when their last step is integrated out."""
    problem = hierarchy.problem(int(hierarchy.has_bias))
    if problem.dynamics.bridges is None or not problem.is_random:
        return {}
    noise = problem.construct("bridge")(problem.normals())
    paths = problem.simulate(BASE, noise, Guards(), variance=True)
    track = Track(paths, noise, problem, hierarchy.dates)
    plain, found = Lowering(track.paths), {}
    dates = [date for date in problem.dynamics.ex_dates() if not is_after(date, problem.horizon)]
    ex_rows = track.paths.rows(tuple(dates))  # a step that ends in a drop is not normal
    for flow in hierarchy.flows:
        if not any(node.op.is_comparison for node in varying([plain.value([flow])])):
            continue
        for last in _candidates(flow, len(paths.states)):
            if track.paths.rows((last.date,))[0] in (0, *ex_rows):
                break
            value = Lowering(track.with_normal_step(*last)[0]).value([flow])
            # An SDE's callbacks hide no jump, as a payoff's might.
            calls = {
                n: Placeholder(n, n.rows)() for n in walk([value]) if isinstance(n.op, Callback)
            }
            try:
                Integrator(Guards(), closed_form=True).mean(
                    algebra.substitute(value, calls), CoordinateLaw(), strict=True
                )
            except NotSmoothable:
                continue
            found[flow] = last
            break
    return found


def _candidates(flow: Node, assets: int) -> list[LastStep]:
    """All the assets that the flow reads rise together; or, as a spread needs, only the first."""
    reads = [(op.asset, max(op.dates)) for op in leaves_in([flow]) if op.asset is not None]
    if not reads:
        return []
    date, read = max(end for _, end in reads), {asset for asset, _ in reads}
    groups = [read, {min(read)}][: len(read)]
    return [LastStep(date, tuple(float(k in group) for k in range(assets))) for group in groups]
