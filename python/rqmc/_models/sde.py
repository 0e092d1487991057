"""A user's own scalar diffusion, stepped in NumPy."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array, Floats
from .._graph import algebra
from .._graph.guards import Guards
from .._graph.inputs import Alias, Callback
from .._graph.node import Node
from . import curve
from .abilities import Bridges, Coupling, Proxy
from .base import SingleAssetModel
from .curve import Term
from .dynamics import Dynamics, Grid, Levels, Sensitivity, usual_step
from .lognormal import OneDiffusion
from .market import REAL, TRADED, Domain, Market
from .terms import DividendsLike, Quanto

Coefficient = Callable[[float, Array], ArrayLike]


class SDE(SingleAssetModel):
    """dX = drift(t, X) dt + diffusion(t, X) dW, from `spot`, which may have any sign.

    The callables take a time and an array of states. `rate` only discounts. `scheme` is "euler",
    or "milstein", which differentiates `diffusion` numerically.
    """

    drift: Coefficient
    diffusion: Coefficient
    scheme: str
    _PARAMETERS: ClassVar = TRADED | {"spot": REAL, "dividend": Domain(0, 0)}

    def __init__(
        self,
        *,
        spot: float,
        drift: Coefficient,
        diffusion: Coefficient,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        cash_dividends: DividendsLike = (),
        quanto: Quanto | None = None,
        discount: Term | None = None,
        scheme: str = "euler",
        max_step: float | None = None,
    ) -> None:
        self._set_market(1.0, rate, dividend, max_step)
        self._set_terms(cash_dividends, quanto, discount)
        rule = "0 for an SDE, whose drift says how the state grows"
        check.require(not any(curve.values(self.dividend)), "dividend", rule, dividend)
        check.require(quanto is None, "quanto", "None" + rule[1:], quanto)
        self._set(
            spot=check.real("spot", spot),
            drift=check.function("drift", drift),
            diffusion=check.function("diffusion", diffusion),
            scheme=check.choice("scheme", scheme, ("euler", "milstein")),
        )

    def __hash__(self) -> int:
        return hash((self.spot, self.rate, self.scheme))  # a callable need not be hashable

    def _dynamics(self, market: Market, assets: Sequence[int]) -> Dynamics:
        steps = _Steps(self.drift, self.diffusion, self.scheme)
        return _SdeDynamics("SDE", market, self.scheme).but(steps=steps)


class _SdeDynamics(OneDiffusion):
    is_python = True

    steps: "_Steps"

    @property
    def _now(self) -> "_Steps":
        if not self.elapsed:
            return self.steps
        drift, diffusion = (functools.partial(_later, own, self.elapsed) for own in self.steps[:2])
        return _Steps(drift, diffusion, self.scheme)

    @property
    def is_logarithmic(self) -> bool:
        return False

    def core_arguments(self) -> list[Node]:
        raise TypeError("an SDE steps in NumPy, and has no model in the core")

    def typical_vol(self, asset: int, horizon: float) -> Node:
        """Relative to the spot, or to 1 if that is 0."""
        spot = self.spot().value
        diffusion = self._now.call("diffusion", 0.0, spot.copy()).ravel()[0]
        return algebra.constant(abs(float(diffusion) / (float(spot[0]) or 1)))

    def noise_size(self) -> Node:
        return algebra.ONE

    def evolve(
        self, noise: Node, times: Floats, guards: Guards, *, variance: bool, levels: Levels
    ) -> Node:
        run = functools.partial(self._now.run, times, variance)
        later = Callback(run, (len(times) - 1) * (1 + variance))
        given = algebra.concatenate([self.spot(), noise, self.drops(0, times) or algebra.EMPTY])
        return algebra.concatenate([self.spot(), later(given)])

    def grid(self, horizon: float, guards: Guards, *, watched: bool, with_step: bool) -> Grid:
        return Grid(self.market_breaks(watched=watched), usual_step(horizon))

    def sensitivity(self, parameter: str) -> Sensitivity:
        return Sensitivity(is_smooth=False)

    @property
    def bridges(self) -> Bridges:
        return Bridges(may_lack_variance=lambda guards: True)

    def proxy(self, horizon: float) -> Proxy[Dynamics]:
        size = algebra.magnitude(self.spot())
        positive = Alias(True)(algebra.where(size, size, 1))
        proxy = OneDiffusion.proxy(self.moved({self.spot(): positive}), horizon)
        return dataclasses.replace(proxy, martingale=proxy.geometric)

    def coupling(self, horizon: float) -> Coupling[Dynamics]:
        """Euler's step overshoots a drift that pulls back faster than the longest step."""
        spot, steps = float(self.spot().value[0]), self._now
        bump = 1e-6 * (abs(spot) or 1)
        with np.errstate(all="ignore"):
            drifts = steps.call("drift", 0.0, spot + np.array([0, bump])) + np.zeros(2)
            pull = float(drifts[0] - drifts[1]) / bump
        longest = 1 / pull if pull > 0 else math.inf
        return Coupling(
            longest, self._euler_mean, self._deviations, walk=None if self.ex_dates() else steps[:2]
        )

    def _euler_mean(self, asset: int, span: Floats, state: Node, variance: Node) -> Node:
        drift = self._coefficient("drift", span[:1], state)
        return algebra.add(state, algebra.multiply(span[1] - span[0], drift))

    def _deviations(self, times: Floats, states: Node, variances: Node) -> Node:
        signs = Callback(np.sign, len(times))(self._coefficient("diffusion", times, states))
        return algebra.multiply(signs, algebra.sqrt(variances))

    def _coefficient(self, name: str, times: Floats, states: Node) -> Node:
        return Callback(functools.partial(self._now.along, name, times), len(times))(states)


class _Steps(NamedTuple):
    """The scheme, in NumPy."""

    drift: Coefficient
    diffusion: Coefficient
    scheme: str

    def along(self, name: str, times: Floats, states: Array) -> Array:
        with np.errstate(all="ignore"):
            for i, time in enumerate(times):
                states[:, i] = self.call(name, time, states[:, i])
        return states

    def run(self, times: Floats, with_variance: bool, given: Array) -> Array:
        """`given` has each path's first state, its noise, and then any dividend of each step."""
        paths, steps = len(given), len(times) - 1
        x, noise, drops = given[:, 0].copy(), given[:, 1 : steps + 1], given[0, steps + 1 :]
        out = np.empty((paths, steps * (1 + with_variance)), order="F")
        for i in range(steps):
            x, deviation = self.step(times[i], times[i + 1] - times[i], x, noise[:, i])
            if len(drops) and drops[i]:
                x = np.maximum(x - drops[i], 0)
            out[:, i] = x
            if with_variance:
                out[:, steps + i] = deviation**2
        return out

    def step(self, time: float, h: float, x: Array, z: Array) -> tuple[Array, Array]:
        """The next state, and the step's standard deviation."""
        x.flags.writeable = False
        with np.errstate(all="ignore"):
            deviation = self.call("diffusion", time, x) * math.sqrt(h)
            moved = x + self.call("drift", time, x) * h + deviation * z
            if self.scheme == "milstein":
                bump = 1e-6 * np.maximum(abs(x), 1e-6)
                rise = self.call("diffusion", time, x + bump) - self.call(
                    "diffusion", time, x - bump
                )
                moved += deviation * rise / (4 * bump) * math.sqrt(h) * (z * z - 1)
        finite = np.isfinite(moved)
        if not finite.all():
            raise ValueError(
                f"the SDE's drift and diffusion must keep the state finite; from x = "
                f"{x[~finite][0]:.6g} at t = {time:.6g} it became {moved[~finite][0]}. Guard their "
                "domain, or lower max_step if the scheme blew up"
            )
        return moved, deviation

    def call(self, name: str, time: float, x: Array) -> Array:
        result = np.asarray(getattr(self, name)(time, x))
        if result.dtype.kind not in "biuf":
            raise check.bad_type(f"the result of {name}", "real numbers", result.dtype)
        rule = f"a number or of shape {x.shape}"
        check.require(result.shape in ((), x.shape), f"the result of {name}", rule, result.shape)
        return result


def _later(coefficient: Coefficient, elapsed: float, time: float, x: Array) -> ArrayLike:
    return coefficient(max(0.0, time + elapsed), x)
