"""Greeks as differences on common points: which models to value, and with what weights.

Where the payoff is continuous, a tiny step gives the pathwise derivative, whose truncation error is
below its rounding. Where a jump remains, or for gamma a kink, a tiny step would make the variance
explode; there the step starts at a twentieth of the scale on which the price moves. Every rule but
the pathwise one holds a rule of lower order, and the gap between the two measures its error.
"""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._cached import cached
from .._checks import Array
from .._dates import is_after
from .._graph import algebra
from .._graph.algebra import ONE, add, multiply
from .._graph.inputs import Alias
from .._graph.node import Node, walk
from .._models.base import check_numbers, domains_of, roster_of
from .._payoffs.leaves import Leaf, Spot
from .problem import BASE, Problem, Scenario
from .watched_today import WatchedToday

_MARKET = ("delta", "gamma", "vega", "rho", "theta")
_SHIFTS = ("spot", "rate", "dividend", "discount", "time")

_Rule = dict[float, tuple[float, float]]  # at multiples of the step: its weight, and the gap's

_PATHWISE: _Rule = {-1: (-1 / 2, 0), 1: (1 / 2, 0)}
PATHWISE_STEP = 1e-5  # of a parameter's scale
# By the order of the derivative:
_NARROW_STEP, _WIDE_STEP = {1: PATHWISE_STEP, 2: 1e-3}, 0.05
_CENTRAL: dict[int, _Rule] = {
    1: {-2: (1 / 12, 1 / 12), -1: (-2 / 3, -1 / 6), 1: (2 / 3, 1 / 6), 2: (-1 / 12, -1 / 12)},
    2: {
        -2: (-1 / 12, -1 / 12),
        -1: (4 / 3, 1 / 3),
        0: (-5 / 2, -1 / 2),
        1: (4 / 3, 1 / 3),
        2: (-1 / 12, -1 / 12),
    },
}
_ONE_SIDED: dict[int, _Rule] = {
    1: {0: (-3 / 2, -1 / 2), 1: (2, 1), 2: (-1 / 2, -1 / 2)},
    2: {0: (2, 1), 1: (-5, -3), 2: (4, 3), 3: (-1, -1)},
}
# The mean of the two sides of a kink. Each starts just off it, since smoothing cuts them apart.
_BOTH_SIDES: dict[int, _Rule] = {
    order: {
        side * (k + 1e-4): (side**order * weight / 2, side**order * gap / 2)
        for side in (-1, 1)
        for k, (weight, gap) in rule.items()
    }
    for order, rule in _ONE_SIDED.items()
}


Conditions = dict[Node, str]  # each with its rule, as guards have them


class Stencil(NamedTuple):
    """A derivative is `unit` times the weighted sum of the values under some scenarios."""

    terms: list[tuple[float, Scenario]]
    unit: Node = ONE
    gaps: tuple[float, ...] = ()  # weights of the same terms, whose sum measures the rule's error
    pathwise: bool = False  # a first derivative with a tiny step
    order: int = 1  # of the derivative
    with_step: Callable[[float], "Stencil"] | None = None  # the same, at a share of the step
    conditions: Conditions | None = None  # that another market must meet
    asset: int | None = None  # the only one that it moves

    @property
    def truncation(self) -> "Stencil":
        """The stencil of its own error. It has no terms if that is below rounding."""
        terms = [(gap, term[1]) for gap, term in zip(self.gaps, self.terms, strict=False)]
        return Stencil(terms, self.unit, pathwise=self.pathwise, asset=self.asset)

    @property
    def amplification(self) -> Node:
        """Of an error in each of its prices."""
        return multiply(sum(abs(weight) for weight, _ in self.terms), algebra.magnitude(self.unit))

    def of(self, values: Sequence[Node]) -> Node:
        """The weights add up to 0. Taking differences first makes an unmoved payoff give 0."""
        moves = [algebra.subtract(value, values[0]) for value in values]
        weighted = (
            multiply(weight, move) for (weight, _), move in zip(self.terms, moves, strict=True)
        )
        return multiply(self.unit, algebra.total(weighted))


class Roughness(NamedTuple):
    jumps: bool
    kinks: bool
    # Whether a bump undoes the smoothing of a jump; for order 2, of a kink too.
    is_undone: Callable[[Scenario, int], bool] = lambda scenario, order: False


class _Bump(NamedTuple):
    parameter: str
    # From a move, as a share of the scale. It raises ValueError if the model cannot go there.
    scenario: Callable[[float], tuple[Scenario, Conditions]]
    scale: Node
    free: tuple[float, float] = (math.inf, math.inf)  # the shares that it may go down, and up
    is_on_kink: bool = False
    asset: int | None = None


def check_names(greeks: object) -> tuple[str, ...]:
    given = [greeks] if isinstance(greeks, str) else greeks
    if not isinstance(given, Iterable):
        raise check.bad_type("greeks", "a sequence of names", greeks)
    rule = f"among {', '.join(map(repr, _MARKET))}, or 'model.' and a parameter's name"
    names = []
    for name in given:
        if not isinstance(name, str):
            raise check.bad_type("greeks", rule, name)
        check.require(
            name.lower() in _MARKET or name.lower().startswith("model."), "greeks", rule, name
        )
        names.append(name.lower())
    return tuple(dict.fromkeys(names))


def stencils(
    names: Iterable[str], problem: Problem, rough: Roughness
) -> dict[str, Stencil | list[Stencil]]:
    """A list holds one stencil for each of the model's assets."""
    found: dict[str, Stencil | list[Stencil]] = {}
    names, dynamics, maker = list(names), problem.dynamics, _Bumps(problem)
    for name in names:
        parameter = maker.parameter_of(name)
        # A delta beside a wide gamma shares its paths, unless a bumped spot needs no new ones.
        shares = name == "delta" and "gamma" in names and dynamics.core_spot(0) is not ONE
        wide = rough.jumps or (rough.kinks and (name == "gamma" or shares))
        wide = wide or not dynamics.sensitivity(parameter).is_smooth
        order = 2 if name == "gamma" else 1
        may_undo = not wide and (order == 2 or not _is_shift(parameter))
        per_asset = roster_of(problem.model).has_axis and maker.is_per_asset(parameter)
        own = dict.fromkeys(range(roster_of(problem.model).number), Stencil([]))
        for asset, index in enumerate(dynamics.assets if per_asset else (0,)):
            bump = maker.bump(name, parameter, asset)._replace(asset=asset if per_asset else None)
            own[index] = stencil = _stencil(bump, order, wide)
            if may_undo and any(rough.is_undone(scenario, order) for _, scenario in stencil.terms):
                own[index] = _stencil(bump, order, True)
        found[name] = list(own.values()) if per_asset else own[0]
    return found


def _is_shift(parameter: str) -> bool:
    """Whether it leaves the noise the same sway over the path."""
    return parameter.rpartition(".")[2] in _SHIFTS


def flattened(rules: Mapping[str, Stencil | list[Stencil]]) -> list[Stencil]:
    return [own for rule in rules.values() for own in (rule if isinstance(rule, list) else [rule])]


def _stencil(bump: _Bump, order: int, wide: bool, share: float = 1.0) -> Stencil:
    relative = _WIDE_STEP if wide else _NARROW_STEP[order]
    step = min(relative, (min(bump.free) or max(bump.free) or math.inf) / 2.5)
    if bump.scale is algebra.ZERO:
        return Stencil([])
    pathwise = order == 1 and not wide and not bump.is_on_kink
    central = _PATHWISE if pathwise else _CENTRAL[order]
    # At the edge of a parameter's range, come closer, and then look to one side.
    attempts = [(step, central), (step / 8, central)]
    attempts += [(sign * step / 8, _ONE_SIDED[order]) for sign in (1, -1)]
    if any(bump.free) and not all(bump.free):  # a condition is met today, but only just
        attempts = [(step / (8 if bump.free[1] else -8), _ONE_SIDED[order])]
    elif bump.is_on_kink:
        attempts.insert(0, (step * 2 / 3, _BOTH_SIDES[order]))
    for first_step, rule in attempts:
        h = share * first_step
        try:
            found = [bump.scenario(k * h) if k else (BASE, {}) for k in rule]
        except ValueError as error:
            failure = error
            continue
        size = multiply(h, bump.scale)
        return Stencil(
            [(weight, own[0]) for (weight, _), own in zip(rule.values(), found, strict=True)],
            algebra.divide(1, size if order == 1 else multiply(size, size)),
            () if rule is _PATHWISE else tuple(gap for _, gap in rule.values()),
            pathwise,
            order,
            functools.partial(_stencil, bump, order, wide),
            {condition: text for _, own in found for condition, text in own.items()},
            bump.asset,
        )
    raise ValueError(
        f"greeks cannot include {bump.parameter}, which has no room to move: {failure}"
    )


class _Bumps:
    """Each parameter's scale is a static node, so that the steps follow the market."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._dynamics = problem, problem.dynamics
        self._domains = domains_of(problem.model)
        self._span = _sharpest_time(problem)

    @cached
    def _today(self) -> WatchedToday:
        return WatchedToday(self._problem.all_flows, self._dynamics)

    def parameter_of(self, name: str) -> str:
        market = self._dynamics.market
        if name == "theta" and "spot" in market:
            return "time"
        usual = {"delta": "spot", "gamma": "spot", "rho": "rate", "vega": self._dynamics.VEGA}
        own = {f"model.{key}".lower(): key for key in market if not key.endswith(".spot")}
        parameter = usual.get(name, own.get(name)) or ""
        options = ", ".join(f"'model.{k}'" for k in own.values())
        rule = f"ones that {self._dynamics.name} has; its parameters are {options}"
        check.require(parameter in market, "greeks", rule, name)
        return parameter

    def is_per_asset(self, parameter: str) -> bool:
        return parameter != "time" and self._domains[parameter].per_asset

    def bump(self, name: str, parameter: str, asset: int) -> _Bump:
        if parameter == "time":
            reach = self._problem.timeline.first_date / 2 / self._span
            scale = algebra.constant(self._span if reach else 0.0)
            return _Bump(
                "time", lambda k: (Scenario((), k * self._span), {}), scale, (reach, reach)
            )
        leaf = self._dynamics.input(parameter, asset).values
        if not leaf.rows:  # this asset has no dividends, or no quanto
            return _Bump(parameter, lambda share: (BASE, {}), algebra.ZERO)
        # The members of a joint model each have a rate, and rho moves them all.
        each = () if self.is_per_asset(parameter) else self._dynamics.market[parameter]
        others = [own for own, _ in each if own is not leaf]
        is_root = name == "vega" and self._dynamics.is_vega_of_root(asset)
        start = algebra.sqrt(leaf) if is_root else leaf
        scale = self._scale(parameter, start, asset)

        def scenario(share: float) -> tuple[Scenario, Conditions]:
            moved = add(start, multiply(share * self._pattern(parameter), scale))
            conditions = self._admitted(parameter, moved)
            moved = Alias(leaf.is_positive)(multiply(moved, moved) if is_root else moved)
            if parameter == "spot":
                rule = "stay a bump away from each level that is watched today"
                conditions[self._today.stays_clear(asset, moved)] = rule
            elif not self.is_per_asset(parameter):
                check_numbers(self._problem.model, parameter, moved.value)
            moves = [(own, Alias(False)(add(own, multiply(share, scale)))) for own in others]
            return Scenario(((leaf, moved), *moves)), conditions

        if parameter != "spot":
            return _Bump(parameter, scenario, scale)
        size = float(scale.value[0])
        (down, up), is_on_kink = self._today.free_moves(asset, size)
        if not (down or up):
            raise ValueError(
                f"greeks cannot include a derivative in spot = {leaf.value[0]:g}, where a "
                "condition that is watched today switches on each side. In a list, price such "
                "products apart"
            )
        return _Bump(parameter, scenario, scale, (down / size, up / size), is_on_kink)

    def _pattern(self, parameter: str) -> Array | float:
        """A correlation's diagonal stays."""
        if parameter != "correlation":
            return 1.0
        if len(self._dynamics.shares) < len(self._dynamics.assets):
            raise ValueError("correlation must be positive definite to be bumped; it is singular")
        return 1 - np.eye(roster_of(self._problem.model).number).ravel()

    def _admitted(self, parameter: str, moved: Node) -> Conditions:
        low, high = self._domains[parameter][:2]
        for value in (moved.value.min(), moved.value.max()):
            check.between(parameter, value, low, high)
        ends = [algebra.less_equal(low, moved)] * math.isfinite(low)
        ends += [algebra.less_equal(moved, high)] * math.isfinite(high)
        return dict.fromkeys(ends, "stay a bump away from the end of its range")

    def _scale(self, parameter: str, start: Node, asset: int) -> Node:
        """The move over which a price changes by much."""
        size, horizon = algebra.mean(algebra.magnitude(start)), self._problem.horizon
        if _is_shift(parameter):
            spread = multiply(math.sqrt(self._span), self._dynamics.typical_vol(asset, horizon))
            deviation = algebra.minimum(algebra.maximum(spread, 1e-4), 1)
            if parameter == "spot":
                return multiply(
                    size if size.is_positive else algebra.where(size, size, 1), deviation
                )
            return algebra.minimum(algebra.divide(deviation, self._span), 1 / horizon)
        _, reach, matters = self._dynamics.sensitivity(parameter)
        least = self._domains[parameter].least_scale
        size = algebra.maximum(size, least) if least else algebra.where(size, size, 0.1)
        return algebra.ZERO if not matters else algebra.minimum(size, reach) if reach else size


def _sharpest_time(problem: Problem) -> float:
    """The shortest time over which a payoff's jumps and kinks are smoothed out."""
    times = [problem.horizon]
    for flow in problem.all_flows:
        nodes = walk([flow])
        leaves = [node.op for node in nodes if isinstance(node.op, Leaf)]
        spots = [leaf for leaf in leaves if isinstance(leaf, Spot)]
        dates = [t for spot in spots for t in spot.dates if is_after(t, 0)]
        dates += [leaf.window.end for leaf in leaves if leaf.window]
        by_date = len(spots) > 1 or any(
            n.op.is_extreme or (n.op.is_comparison and n.rows > 1) for n in nodes
        )
        if dates:
            times.append(min(max(dates), 25 * min(dates)) if by_date else max(dates))
    return min(times)
