"""Local volatility: hyperbolic, and from a grid."""

import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _axes, _dates, _percent
from .. import _checks as check
from .._checks import Floats
from .._frozen import unchecked
from .._graph import algebra
from .._graph.guards import Guards
from .._graph.node import Node
from .._surfaces.fit import Fit
from .._surfaces.surface import Surface
from .abilities import Bridges, Coupling, Law
from .base import SingleAssetModel
from .curve import Term
from .dynamics import Dynamics, Sensitivity, is_uneven
from .fitted import FittedModel
from .local_fit import fit_local_vol
from .lognormal import OneDiffusion, market_law, spot_walk
from .market import POSITIVE, SCALE, TRADED, Market
from .terms import DividendsLike, Quanto


class LocalDynamics(OneDiffusion):
    """For any model that the core steps as a `LocalModel`."""

    SCHEMES = ("log_euler", "milstein")

    def typical_vol(self, asset: int, horizon: float) -> Node:
        times = algebra.constant(np.linspace(0, horizon, 33))
        vols = self.query("local_vols", times, algebra.repeat(self.spot(), times.rows))
        return algebra.sqrt(algebra.mean(algebra.multiply(vols, vols)))

    @property
    def has_normal_steps(self) -> bool:
        return self.scheme == "log_euler"

    def coupling(self, horizon: float) -> Coupling[Dynamics]:
        return dataclasses.replace(super().coupling(horizon), walk=spot_walk(self, self))


class HyperbolicLocalVol(SingleAssetModel):
    """Jaeckel's hyperbolic model: the volatility is `nu` at `reference`, and skewed by `beta`.

    `beta` is in (0, 1], where 1 is Black-Scholes. `reference` defaults to `spot`, and then stays
    where it is when the spot is bumped. `scheme` is "log_euler" or "milstein".
    """

    nu: float
    beta: float
    reference: float
    scheme: str
    _PARAMETERS: ClassVar = {
        **TRADED,
        "nu": SCALE,
        "beta": POSITIVE._replace(high=1, least_scale=0.2),
        "reference": POSITIVE,
    }

    def __init__(
        self,
        *,
        spot: float,
        nu: float,
        beta: float,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        cash_dividends: DividendsLike = (),
        quanto: Quanto | None = None,
        discount: Term | None = None,
        reference: float | None = None,
        scheme: str = "log_euler",
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set_terms(cash_dividends, quanto, discount)
        self._set(
            nu=check.scale("nu", nu),
            beta=check.real("beta", beta),
            reference=self.spot if reference is None else check.positive("reference", reference),
            scheme=check.choice("scheme", scheme, LocalDynamics.SCHEMES),
        )
        check.require(0 < self.beta <= 1, "beta", "in (0, 1]", beta)
        self._warn_of_percent(_percent.VOL, "nu")

    def _dynamics(self, market: Market, assets: Sequence[int]) -> Dynamics:
        return _HyperbolicDynamics("HyperbolicLocalVol", market, self.scheme)


class _HyperbolicDynamics(LocalDynamics):
    CORE, VEGA = "hyperbolic", "nu"

    def core_arguments(self) -> list[Node]:
        return [*self.market_arguments(), self["nu"], self["beta"], self["reference"]]

    def noise_size(self) -> Node:
        return self["nu"]

    def law(self) -> Law:
        nu, beta = float(self["nu"].value[0]), self["beta"].value[0]
        return market_law(self)._replace(vols=(nu,) if beta == 1 or nu == 0 else ())


class LocalVol(FittedModel):
    """`vols[i][k]` is the local volatility at `times[i]` and `spots[k]`.

    It is linear in both between them, and flat outside. With `in_time="constant"`, row i holds up
    to `times[i]`, as a `Curve`'s values do. `scheme` is "log_euler" or "milstein".
    A DataFrame of `vols` is read by its labels, either way round.
    """

    times: Floats
    spots: Floats
    vols: tuple[Floats, ...]
    in_time: str = "linear"
    scheme: str
    _PARAMETERS: ClassVar = {**TRADED, "vols": SCALE}

    def __init__(
        self,
        *,
        spot: float,
        times: ArrayLike,
        spots: ArrayLike,
        vols: ArrayLike,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        cash_dividends: DividendsLike = (),
        quanto: Quanto | None = None,
        discount: Term | None = None,
        in_time: str = "linear",
        scheme: str = "log_euler",
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set_terms(cash_dividends, quanto, discount)
        self._set(in_time=check.choice("in_time", in_time, ("linear", "constant")))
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
            vols=check.matrix("vols", surface),
            scheme=check.choice("scheme", scheme, LocalDynamics.SCHEMES),
        )
        _percent.warn(self, "vols", [float(np.median(surface))], _percent.VOL)

    @classmethod
    def from_surface(
        cls,
        surface: Surface,
        *,
        spot: float,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        cash_dividends: DividendsLike = (),
        **others: Any,
    ) -> "LocalVol":
        """The local volatility that reprices the quotes, as far as one can; `fit` says how far.

        `others` are the constructor's `quanto`, `discount`, `scheme` and `max_step`. If the surface
        has a `today`, cash dividends may be on dates.
        """
        terms = {"spot": spot, "rate": rate, "dividend": dividend, "cash_dividends": cash_dividends}
        blank = cls._blank(
            surface, terms | others, times=[1], spots=[1], vols=[[0]], in_time="constant"
        )
        times, vols, implied = fit_local_vol(surface, blank._quoted_forwards())
        fitted = blank.replace(times=times, spots=surface.strikes, vols=vols)
        return unchecked(fitted, _fit=Fit(surface, implied))

    def _dynamics(self, market: Market, assets: Sequence[int]) -> Dynamics:
        return _GridDynamics("LocalVol", market, self.scheme).but(
            times=self.times, spots=self.spots, is_stepwise=self.in_time == "constant"
        )


class _GridDynamics(LocalDynamics):
    CORE, VEGA = "local_vol", "vols"

    times: Floats
    spots: Floats
    is_stepwise: bool

    def core_arguments(self) -> list[Node]:
        axes = map(algebra.constant, (np.subtract(self.times, self.elapsed), self.spots))
        return [*self.market_arguments(), *axes, self["vols"], algebra.constant(self.is_stepwise)]

    def noise_size(self) -> Node:
        return algebra.fold("max", self["vols"])

    def knots(self) -> Floats:
        return (*super().knots(), *self.query("model_grid", algebra.ONE).value[2:].tolist())

    def sensitivity(self, parameter: str) -> Sensitivity:
        """Milstein's term holds the surface's slope, which jumps at each knot."""
        return Sensitivity(self.scheme == "log_euler")

    @property
    def bridges(self) -> Bridges:
        return Bridges(may_lack_variance=self._may_lack_variance)

    def _may_lack_variance(self, guards: Guards) -> bool:
        return is_uneven(self["vols"], guards)

    def law(self) -> Law:
        vols = self["vols"].value
        return market_law(self)._replace(vols=() if np.ptp(vols) else (float(vols[0]),))
