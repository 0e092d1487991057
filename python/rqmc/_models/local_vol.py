"""Local volatility: hyperbolic, and from a grid."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _axes, _core, _dates, _percent
from .. import _checks as check
from .._checks import Array, Floats
from .base import SingleAssetModel, is_uneven
from .curve import Term

_SCHEMES = ("log_euler", "milstein")


class _LocalModel(SingleAssetModel):
    scheme: str

    @property
    def _has_normal_steps(self) -> bool:
        return self.scheme == "log_euler"


class HyperbolicLocalVol(_LocalModel):
    """Jaeckel's hyperbolic model: the volatility is `nu` at `reference`, and skewed by `beta`.

    `beta` is in (0, 1], where 1 is Black-Scholes. `reference` defaults to `spot`, and then stays
    where it is when the spot is bumped. `scheme` is "log_euler" or "milstein".
    """

    nu: float
    beta: float
    reference: float

    def __init__(
        self,
        *,
        spot: float,
        nu: float,
        beta: float,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        reference: float | None = None,
        scheme: str = "log_euler",
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set(
            nu=check.scale("nu", nu),
            beta=check.real("beta", beta),
            reference=self.spot if reference is None else check.positive("reference", reference),
            scheme=check.choice("scheme", scheme, _SCHEMES),
        )
        check.require(0 < self.beta <= 1, "beta", "in (0, 1]", beta)
        self._doubt(_percent.VOL, "nu")

    def _is_constant(self) -> bool:
        return self.nu == 0

    def _typical_vols(self, horizon: float) -> Floats:
        return (float(self._vol_at(np.zeros(1), np.array([self.spot]))[0]),)

    def _vol_at(self, times: Array, spots: Array) -> Array:
        x, beta = np.maximum(spots / self.reference, 0), self.beta
        skew = (2 + beta * (2 - x)) / (x + beta + np.hypot(x, beta * (1 - x)))
        return np.asarray(self.nu * (beta + (1 - beta) * skew))

    def _stepper(self, times: Floats) -> _core.Stepper:
        scheme = _SCHEMES.index(self.scheme)
        model = _core.HyperbolicLocalVol(self._market(), self.nu, self.beta, self.reference, scheme)
        return model.prepare(times)


class LocalVol(_LocalModel):
    """`vols[i][k]` is the local volatility at `times[i]` and `spots[k]`.

    It is linear in both between them, and flat outside. `scheme` is "log_euler" or "milstein".
    A DataFrame of `vols` is read by its labels, either way round.
    """

    times: Floats
    spots: Floats
    vols: tuple[Floats, ...]

    def __init__(
        self,
        *,
        spot: float,
        times: ArrayLike,
        spots: ArrayLike,
        vols: ArrayLike,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        scheme: str = "log_euler",
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set(times=_dates.knots("times", times), spots=check.increasing("spots", spots))
        down = _axes.Axis("times", self.times, times)
        across = _axes.Axis("spots", self.spots, spots, is_time=False)
        surface = _axes.table("vols", vols, down, across)
        shape = (len(self.times), len(self.spots))
        check.require(
            surface.shape == shape, "vols", f"of shape (times, spots) = {shape}", surface.shape
        )
        check.non_negative("vols", surface.min())
        check.scale("vols", surface.max())
        self._set(
            vols=check.matrix("vols", surface), scheme=check.choice("scheme", scheme, _SCHEMES)
        )
        _percent.warn(self, "vols", [float(np.median(surface))], _percent.VOL)

    def _is_constant(self) -> bool:
        return not any(map(any, self.vols))

    def _typical_vols(self, horizon: float) -> Floats:
        at_spot = [np.interp(self.spot, self.spots, row) for row in self.vols]
        vols = np.interp(np.linspace(0, horizon, 33), self.times, at_spot)
        return (math.sqrt(np.mean(vols**2)),)

    def _vol_at(self, times: Array, spots: Array) -> Array:
        place = np.interp(times, self.times, np.arange(len(self.times)))
        vols = np.zeros(len(spots))
        for i in range(math.floor(place.min()), math.ceil(place.max()) + 1):
            vols += np.maximum(1 - abs(place - i), 0) * np.interp(spots, self.spots, self.vols[i])
        return vols

    @property
    def _may_stall(self) -> bool:
        return is_uneven(self.vols)

    def _breaks(self, *, continuous: bool) -> Floats:
        return (*super()._breaks(continuous=continuous), *self._native().breaks())

    def _is_smooth_in(self, parameter: str) -> bool:
        """Milstein's term holds the surface's slope, which jumps at each knot."""
        return self.scheme == "log_euler"

    def _after(self, elapsed: float) -> "LocalVol":
        return super()._after(elapsed)._with(times=tuple(t - elapsed for t in self.times))

    def _stepper(self, times: Floats) -> _core.Stepper:
        return self._native().prepare(times)

    def _native(self) -> _core.LocalVol:
        scheme = _SCHEMES.index(self.scheme)
        return _core.LocalVol(self._market(), self.times, self.spots, self.vols, scheme)
