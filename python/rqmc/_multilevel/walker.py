"""Paths that each choose their own steps."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .._checks import Array, Floats

Function = Callable[[Any, Array], ArrayLike]
Indices = NDArray[np.intp]

STATISTICS = {"min": np.inf, "max": -np.inf, "mean": 0.0, "geometric_mean": 0.0}


class Coefficients(NamedTuple):
    start: float
    drift: Function
    diffusion: Function
    adaptive: Function
    longest_step: float
    is_milstein: bool

    def at(self, name: str, times: Array, states: Array) -> Array:
        """A function that cannot take an array of times gets each distinct time in turn."""
        function = getattr(self, name)
        times.flags.writeable = states.flags.writeable = False
        try:
            return _checked(name, function(times, states), states)
        except (TypeError, ValueError):
            order = np.argsort(times)
            values = np.empty(len(states))
            for rows in np.split(order, np.flatnonzero(np.diff(times[order])) + 1):
                values[rows] = _checked(name, function(float(times[rows[0]]), states[rows]), rows)
            return values


def _checked(name: str, result: ArrayLike, like: NDArray[Any]) -> Array:
    values = np.asarray(result)
    if values.dtype.kind not in "biuf":
        raise check.bad_type(f"the result of {name}", "real numbers", values.dtype)
    rule = f"a number or of shape {like.shape}"
    check.require(values.shape in ((), like.shape), f"the result of {name}", rule, values.shape)
    return np.full(like.shape, values, np.float64)


class Walker:
    """A step is `share` of the rule's, or of the gap between two dates if that is shorter.

    The coefficients are frozen over a step, so within it the path is a Brownian motion with drift.
    Its extremes are drawn exactly, however the other path of the pair cuts the step up.
    """

    def __init__(
        self,
        coefficients: Coefficients,
        dates: Floats,
        share: float,
        statistics: Sequence[str],
        count: int,
    ) -> None:
        self._coefficients, self._dates, self._share = coefficients, np.array(dates), share
        self._state = np.full(count, coefficients.start)
        self._inner = self._state.copy()  # Euler's path, within the step
        self._gap = np.zeros(count, np.intp)  # how many dates have passed
        self._drift, self._diffusion, self._curvature = np.zeros((3, count))
        self._noise, self._steps, self.length, self.due = np.zeros((4, count))
        self._at_dates = np.empty((count, len(dates) - 1))
        self._tables = {k: np.full_like(self._at_dates, STATISTICS[k]) for k in statistics}

    def record(self) -> Array:
        """The state at each date after 0; each statistic over each gap, an average as its
        integral; and the number of steps."""
        return np.column_stack([self._at_dates, *self._tables.values(), self._steps])

    def begin(self, paths: Indices, now: Array) -> None:
        at, x, gap = self._coefficients.at, self._state[paths], self._gap[paths]
        wanted, date = at("adaptive", now, x), self._dates[gap + 1]
        longest = np.minimum(date - self._dates[gap], self._coefficients.longest_step)
        length = self._share * np.minimum(wanted, longest)
        due = np.where(now + length * (1 + 1e-6) >= date, date, now + length)
        if not (due > now).all():
            k = np.argmin(due > now)
            rule = f"a positive step that advances the time, at t = {now[k]:.6g}, x = {x[k]:.6g}"
            raise check.bad_value("the result of adaptive", rule, wanted[k])
        self.due[paths], self.length[paths] = due, due - now
        self._drift[paths] = at("drift", now, x)
        self._diffusion[paths] = diffusion = at("diffusion", now, x)
        if self._coefficients.is_milstein:
            bump = 1e-6 * np.maximum(abs(x), 1e-6)
            rise = at("diffusion", now, x + bump) - at("diffusion", now, x - bump)
            self._curvature[paths] = diffusion * rise / (4 * bump)

    def advance(
        self, paths: Indices, span: Array, shock: Array, until: Array, uniforms: Sequence[Array]
    ) -> None:
        """The Brownian motion moves by `shock` over `span`. Steps that are then due end."""
        self._noise[paths] += shock
        if uniforms:
            self._watch(paths, span, shock, uniforms)
        is_due = self.due[paths] == until
        if is_due.any():
            self._end(paths[is_due], until[is_due])

    def _watch(self, paths: Indices, span: Array, shock: Array, uniforms: Sequence[Array]) -> None:
        start, diffusion, cell = (
            self._inner[paths],
            self._diffusion[paths],
            (paths, self._gap[paths]),
        )
        move = self._drift[paths] * span + diffusion * shock
        self._inner[paths] = start + move
        for (name, table), uniform in zip(self._tables.items(), uniforms, strict=False):
            reach = np.sqrt(move**2 - 2 * diffusion**2 * span * np.log(uniform))
            sign, further = (-1, np.minimum) if name == "min" else (1, np.maximum)
            table[cell] = further(table[cell], start + (move + sign * reach) / 2)

    def _end(self, paths: Indices, now: Array) -> None:
        x, h = self._state[paths], self.length[paths]
        noise, gap = self._noise[paths], self._gap[paths]
        moved = x + self._drift[paths] * h + self._diffusion[paths] * noise
        if self._coefficients.is_milstein:
            moved += self._curvature[paths] * (noise**2 - h)
        if not np.isfinite(moved).all():
            k = np.argmin(np.isfinite(moved))
            raise ValueError(
                f"the drift and diffusion must keep the state finite; from x = {x[k]:.6g} it "
                f"became {moved[k]} at t = {now[k]:.6g}. Guard their domain, or shorten the steps "
                "of adaptive if the scheme blew up"
            )
        if "mean" in self._tables:
            self._tables["mean"][paths, gap] += h * (x + moved) / 2
        if "geometric_mean" in self._tables:
            self._tables["geometric_mean"][paths, gap] += h * (np.log(x) + np.log(moved)) / 2
        self._state[paths] = self._inner[paths] = self._at_dates[paths, gap] = moved
        self._noise[paths] = 0
        self._steps[paths] += 1
        self._gap[paths] = gap + (now == self._dates[gap + 1])
        going = now < self._dates[-1]
        if going.any():
            self.begin(paths[going], now[going])
