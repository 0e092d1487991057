"""Greeks as differences on common points: which models to value, and with what weights.

Where the payoff is continuous, a tiny step gives the pathwise derivative, whose truncation error is
below its rounding. Where a jump remains, or for gamma a kink, a tiny step would make the variance
explode; there the step starts at a twentieth of the scale on which the price moves. Every rule but
the pathwise one holds a rule of lower order, and the gap between the two measures its error.
"""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from .. import _checks as check
from .._dates import is_after
from .._graph import algebra
from .._graph.node import walk
from .._models.curve import Curve, values
from .._payoffs.leaves import window_of
from .features import is_extreme
from .problem import Problem, Scenario
from .room import room

_MARKET = ("delta", "gamma", "vega", "rho", "theta")
_VOLATILITIES = ("vol", "vols", "nu", "v0")
_PER_ASSET = ("spot", "vol", "dividend")
_SHIFTS = ("spot", "rate", "dividend", "time")  # they leave the noise the same sway over the path
_NOT_PARAMETERS = ("max_step", "times", "spots")
_MAY_BE_ZERO = ("rho", "beta", "mu", "lam", "jump_mean", "p_up", "correlation")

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


class Stencil(NamedTuple):
    terms: list[tuple[float, Scenario]]
    gaps: tuple[float, ...] = ()  # weights of the same terms, whose sum measures the rule's error
    pathwise: bool = False  # a first derivative with a tiny step
    asset: int | None = None  # the only one that it moves
    order: int = 1  # of the derivative
    with_step: Callable[[float], "Stencil"] | None = None  # the same, at a share of the step

    @property
    def truncation(self) -> "Stencil":
        """The stencil of its own error. It has no terms if that is below rounding."""
        terms = [(gap, term[1]) for gap, term in zip(self.gaps, self.terms, strict=False)]
        return Stencil(terms, (), self.pathwise, self.asset)

    @property
    def amplification(self) -> float:
        """Of an error in each of its prices."""
        return sum(abs(weight) for weight, _ in self.terms)


class Roughness(NamedTuple):
    jumps: bool
    kinks: bool
    # Whether a bump undoes the smoothing of a jump; for order 2, of a kink too.
    is_undone: Callable[[Scenario, int], bool] = lambda scenario, order: False


class _Bump(NamedTuple):
    parameter: str
    scenario: Callable[[float], Scenario]
    scale: float
    room: tuple[float, float] = (math.inf, math.inf)  # how far it may go down, and up
    is_on_kink: bool = False
    asset: int | None = None


def truncation_error(gap: float, noise: float) -> float:
    """From the estimate of a stencil's truncation, and that estimate's half-width.

    The gap is the error of the rule of lower order, and so far above the rule's own. The part of it
    that noise explains is therefore left out.
    """
    return abs(gap) - noise if abs(gap) > noise else 0.0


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
    """A list holds one stencil for each asset."""
    found: dict[str, Stencil | list[Stencil]] = {}
    names = list(names)
    for name in names:
        bumps = _bumps(name, problem)
        # A delta beside a wide gamma shares its paths, unless a bumped spot needs no new ones.
        shares = name == "delta" and "gamma" in names and not problem.model._is_scale_free
        wide = rough.jumps or (rough.kinks and (name == "gamma" or shares))
        order = 2 if name == "gamma" else 1
        per_asset = problem.model._has_asset_axis and bumps[0].parameter in _PER_ASSET
        own = []
        for asset, bump in enumerate(bumps):
            bump = bump._replace(asset=asset if per_asset else None)
            is_wide = wide or not problem.model._is_smooth_in(bump.parameter)
            stencil = _stencil(bump, order, is_wide)
            may_undo = not is_wide and (order == 2 or bump.parameter not in _SHIFTS)
            if may_undo and any(rough.is_undone(scenario, order) for _, scenario in stencil.terms):
                stencil = _stencil(bump, order, True)
            own.append(stencil)
        found[name] = own if per_asset else own[0]
    return found


def _stencil(bump: _Bump, order: int, wide: bool, share: float = 1.0) -> Stencil:
    relative = _WIDE_STEP if wide else _NARROW_STEP[order]
    step = min(relative * bump.scale, (min(bump.room) or max(bump.room) or math.inf) / 2.5)
    if step == 0:
        return Stencil([], asset=bump.asset)
    pathwise = order == 1 and not wide and not bump.is_on_kink
    central = _PATHWISE if pathwise else _CENTRAL[order]
    # At the edge of a parameter's range, come closer, and then look to one side.
    attempts = [(step, central), (step / 8, central)]
    attempts += [(sign * step / 8, _ONE_SIDED[order]) for sign in (1, -1)]
    if any(bump.room) and not all(bump.room):  # a condition is met today, but only just
        attempts = [(step / (8 if bump.room[1] else -8), _ONE_SIDED[order])]
    elif bump.is_on_kink:
        attempts.insert(0, (step * 2 / 3, _BOTH_SIDES[order]))
    for first_step, rule in attempts:
        h = share * first_step
        try:
            terms = [(weight / h**order, bump.scenario(k * h)) for k, (weight, _) in rule.items()]
        except ValueError as error:
            failure = error
            continue
        gaps = () if rule is _PATHWISE else tuple(gap / h**order for _, gap in rule.values())
        with_step = functools.partial(_stencil, bump, order, wide)
        return Stencil(terms, gaps, pathwise, bump.asset, order, with_step)
    raise ValueError(
        f"greeks cannot include {bump.parameter}, which has no room to move: {failure}"
    )


def _bumps(name: str, problem: Problem) -> list[_Bump]:
    model = problem.model
    fields = {k: v for k, v in model._fields().items() if k not in _NOT_PARAMETERS}
    numeric = [k for k, v in fields.items() if isinstance(v, float | tuple | Curve)]
    if name == "theta" and "spot" in fields:
        return [_time_bump(problem)]
    volatility = next((k for k in _VOLATILITIES if k in fields), "")
    market = {"delta": "spot", "gamma": "spot", "rho": "rate", "vega": volatility, "theta": ""}
    parameter = market.get(name, name.removeprefix("model."))
    options = ", ".join(f"'model.{k}'" for k in numeric)
    rule = f"ones that {type(model).__name__} has; its parameters are {options}"
    check.require(parameter in numeric, "greeks", rule, name)
    if name == "vega" and parameter == "v0":
        root = math.sqrt(fields["v0"])

        def scenario(h: float) -> Scenario:
            return Scenario(model._replace(v0=check.non_negative("sqrt(v0)", root + h) ** 2))

        return [_Bump("v0", scenario, root or 0.1)]
    assets = range(len(model._spots) if parameter in _PER_ASSET else 1)
    return [_parameter_bump(problem, parameter, asset) for asset in assets]


def _parameter_bump(problem: Problem, parameter: str, asset: int) -> _Bump:
    model = problem.model
    whole = getattr(model, parameter)
    is_vector = model._has_asset_axis and parameter in _PER_ASSET
    if is_vector and not isinstance(whole, tuple):
        whole = (whole,) * len(model._spots)
    own = whole[asset] if is_vector else whole

    def scenario(h: float) -> Scenario:
        if h == 0:
            return problem.base
        moved = _shifted(own, h * (1 - np.eye(len(own))) if parameter == "correlation" else h)
        value = (*whole[:asset], moved, *whole[asset + 1 :]) if is_vector else moved
        return problem.aligned(model._replace(**{parameter: value}))

    vol, span = model._typical_vols(problem.horizon)[asset], _sharpest_time(problem)
    deviation = min(max(vol * math.sqrt(span), 1e-4), 1.0)
    if parameter == "spot":
        scale = (abs(own) or 1) * deviation
        free, is_on_kink = room(problem.all_flows, model._spots, asset, scale)
        if not any(free):
            raise ValueError(
                f"greeks cannot include a derivative in spot = {own:g}, where a condition that is "
                "watched today switches on each side. In a list, price such products apart"
            )
        return _Bump(parameter, scenario, scale, free, is_on_kink)
    if parameter in ("rate", "dividend"):
        return _Bump(parameter, scenario, min(deviation / span, 1 / problem.horizon))
    if not model._depends_on(parameter):
        return _Bump(parameter, scenario, 0.0)
    size = float(np.abs(values(own) if isinstance(own, Curve) else own).mean())
    size = max(size, 0.2) if parameter in _MAY_BE_ZERO else size or 0.1
    return _Bump(parameter, scenario, min(size, model._margin(parameter)))


def _shifted(value: Any, h: Any) -> Any:
    if isinstance(value, Curve):
        return Curve(value.times, np.add(value.values, h))
    return np.add(value, h) if isinstance(value, tuple) else value + h


def _time_bump(problem: Problem) -> _Bump:
    def scenario(h: float) -> Scenario:
        return Scenario(problem.model._after(h), h) if h else problem.base

    reach = problem.timeline.first_date / 2
    scale = _sharpest_time(problem) if reach else 0.0
    return _Bump("time", scenario, scale, (reach, reach))


def _sharpest_time(problem: Problem) -> float:
    """The shortest time over which a payoff's jumps and kinks are smoothed out."""
    times = [problem.horizon]
    for flow in problem.all_flows:
        nodes = walk([flow])
        spots = [node for node in nodes if node.op == "spot"]
        dates = [t for node in spots for t in node.data[1] if is_after(t, 0)]
        dates += [window.end for node in nodes if (window := window_of(node))]
        by_date = len(spots) > 1 or any(
            is_extreme(n) or (n.op in algebra.COMPARISONS and n.rows > 1) for n in nodes
        )
        if dates:
            times.append(min(max(dates), 25 * min(dates)) if by_date else max(dates))
    return min(times)
