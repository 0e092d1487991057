"""A user's own scalar diffusion, stepped in NumPy."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core
from .._checks import Array, Floats
from .._graph import algebra, sources
from .._graph.node import Node
from .._graph.sources import NO_LEVELS, Levels
from . import curve
from .base import SingleAssetModel
from .curve import Term

Coefficient = Callable[[float, Array], ArrayLike]


class SDE(SingleAssetModel):
    """dX = drift(t, X) dt + diffusion(t, X) dW, from `spot`, which may have any sign.

    The callables take a time and an array of states. `rate` only discounts. `scheme` is "euler",
    or "milstein", which differentiates `diffusion` numerically.
    """

    drift: Coefficient
    diffusion: Coefficient
    scheme: str

    def __init__(
        self,
        *,
        spot: float,
        drift: Coefficient,
        diffusion: Coefficient,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        scheme: str = "euler",
        max_step: float | None = None,
    ) -> None:
        self._set_market(1.0, rate, dividend, max_step)
        rule = "0 for an SDE, whose drift says how the state grows"
        check.require(not any(curve.values(self.dividend)), "dividend", rule, dividend)
        self._set(
            spot=check.real("spot", spot),
            drift=check.function("drift", drift),
            diffusion=check.function("diffusion", diffusion),
            scheme=check.choice("scheme", scheme, ("euler", "milstein")),
        )

    def __hash__(self) -> int:
        return hash((self.spot, self.rate, self.scheme))  # a callable need not be hashable

    @property
    def _is_logarithmic(self) -> bool:
        return False

    def _stepper(self, times: Floats) -> _core.Stepper:
        raise TypeError("an SDE steps in NumPy, and has no stepper in the core")

    def _typical_vols(self, horizon: float) -> Floats:
        """Relative to the spot, or to 1 if that is 0."""
        diffusion = self._call("diffusion", 0.0, np.array([self.spot])).ravel()[0]
        return (abs(float(diffusion) / (self.spot or 1)),)

    @property
    def _may_stall(self) -> bool:
        return True

    def _is_smooth_in(self, parameter: str) -> bool:
        return False

    def _after(self, elapsed: float) -> "SDE":
        later = {
            k: functools.partial(_later, getattr(self, k), elapsed) for k in ("drift", "diffusion")
        }
        return super()._after(elapsed)._with(**later)

    def _evolve(
        self, noise: Node, times: Floats, *, variance: bool, levels: Levels = NO_LEVELS
    ) -> Node:
        steps = len(times) - 1
        run = functools.partial(self._run, times, variance)
        return algebra.concatenate(
            [algebra.constant(self.spot), sources.callback(run, noise, steps * (1 + variance))]
        )

    def _longest_step(self, horizon: float) -> float:
        """Euler's step overshoots a drift that pulls back faster than this."""
        bump = 1e-6 * (abs(self.spot) or 1)
        with np.errstate(all="ignore"):
            drifts = self._call("drift", 0.0, self.spot + np.array([0, bump])) + np.zeros(2)
            pull = float(drifts[0] - drifts[1]) / bump
        return 1 / pull if pull > 0 else math.inf

    def _euler_mean(self, asset: int, span: Floats, state: Node, variance: Node) -> Node:
        drift = self._coefficient("drift", span[:1], state)
        return algebra.add(state, algebra.multiply(span[1] - span[0], drift))

    def _deviations(self, times: Floats, states: Node, variances: Node) -> Node:
        signs = sources.callback(np.sign, self._coefficient("diffusion", times, states), len(times))
        return algebra.multiply(signs, algebra.sqrt(variances))

    def _coefficient(self, name: str, times: Floats, states: Node) -> Node:
        return sources.callback(functools.partial(self._along, name, times), states, len(times))

    def _along(self, name: str, times: Floats, states: Array) -> Array:
        with np.errstate(all="ignore"):
            for i, time in enumerate(times):
                states[:, i] = self._call(name, time, states[:, i])
        return states

    def _run(self, times: Floats, with_variance: bool, noise: Array) -> Array:
        paths, steps = noise.shape
        out = np.empty((paths, steps * (1 + with_variance)), order="F")
        x = np.full(paths, self.spot)
        for i in range(steps):
            x, deviation = self._step(times[i], times[i + 1] - times[i], x, noise[:, i])
            out[:, i] = x
            if with_variance:
                out[:, steps + i] = deviation**2
        return out

    def _step(self, time: float, h: float, x: Array, z: Array) -> tuple[Array, Array]:
        """The next state, and the step's standard deviation."""
        x.flags.writeable = False
        with np.errstate(all="ignore"):
            deviation = self._call("diffusion", time, x) * math.sqrt(h)
            moved = x + self._call("drift", time, x) * h + deviation * z
            if self.scheme == "milstein":
                bump = 1e-6 * np.maximum(abs(x), 1e-6)
                rise = self._call("diffusion", time, x + bump) - self._call(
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

    def _call(self, name: str, time: float, x: Array) -> Array:
        result = np.asarray(getattr(self, name)(time, x))
        if result.dtype.kind not in "biuf":
            raise check.bad_type(f"the result of {name}", "real numbers", result.dtype)
        rule = f"a number or of shape {x.shape}"
        check.require(result.shape in ((), x.shape), f"the result of {name}", rule, result.shape)
        return result


def _later(coefficient: Coefficient, elapsed: float, time: float, x: Array) -> ArrayLike:
    return coefficient(max(0.0, time + elapsed), x)
