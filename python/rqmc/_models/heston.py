"""Heston's stochastic volatility."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, ClassVar

from .. import _checks as check
from .. import _limits, _percent
from .._checks import Floats
from .._frozen import unchecked
from .._graph import algebra
from .._graph.algebra import add, divide, less, multiply, sqrt, subtract, where
from .._graph.guards import Guards
from .._graph.node import Node
from .._surfaces.fit import Fit
from .._surfaces.surface import Surface
from .abilities import Bridges, Coupling, Law, LinearNoise, SquareRootVariance
from .curve import Term
from .dynamics import Dynamics, Grid, Sensitivity, usual_step
from .fitted import FittedModel
from .heston_fit import fit_heston
from .lognormal import OneDiffusion, market_law
from .market import CORRELATION, SCALE, TRADED, Market
from .terms import DividendsLike, Quanto

# Just below 2 the variance is infinite, but only through paths too rare to move a price.
_NEEDED_MOMENT = 1.75


class Heston(FittedModel):
    """dv = kappa (theta - v) dt + xi sqrt(v) dW, from `v0`, with correlation `rho` to the spot.

    `scheme` is "qe" (Andersen's, with the martingale correction), "log_euler" (He and Wang's) or
    "milstein" (without Levy areas). The last two use max(v, 0) on the right-hand side.
    """

    v0: float
    kappa: float
    theta: float
    xi: float
    rho: float
    scheme: str
    _PARAMETERS: ClassVar = {
        **TRADED,
        **dict.fromkeys(("v0", "kappa", "theta", "xi"), SCALE),
        "rho": CORRELATION,
    }

    def __init__(
        self,
        *,
        spot: float,
        v0: float,
        kappa: float,
        theta: float,
        xi: float,
        rho: float,
        rate: Term = 0.0,
        dividend: Term = 0.0,
        cash_dividends: DividendsLike = (),
        quanto: Quanto | None = None,
        discount: Term | None = None,
        scheme: str = "qe",
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set_terms(cash_dividends, quanto, discount)
        self._set(
            v0=check.scale("v0", v0),
            kappa=check.scale("kappa", kappa),
            theta=check.scale("theta", theta),
            xi=check.scale("xi", xi),
            rho=check.between("rho", rho, -1, 1),
            scheme=check.choice("scheme", scheme, _HestonDynamics.SCHEMES),
        )
        self._warn_of_percent(_percent.VARIANCE, "v0", "theta")
        self._warn_of_percent(_percent.VOL_OF_VOL, "xi")

    @classmethod
    def from_surface(
        cls, surface: Surface, *, spot: float, rate: Term = 0.0, dividend: Term = 0.0, **others: Any
    ) -> "Heston":
        """The parameters with the least sum of squared errors in implied volatility; see `fit`.

        `others` are the constructor's `quanto`, `discount`, `scheme` and `max_step`.
        """
        terms = {"spot": spot, "rate": rate, "dividend": dividend} | others
        blank = cls._blank(surface, terms, **dict.fromkeys(SquareRootVariance._fields, 0))
        early = [own for own in blank.cash_dividends if own[0] <= surface.expiries[-1]]
        rule = (
            "after the surface's last expiry, since the Fourier prices of the fit cannot hold them"
        )
        check.require(not early, "cash_dividends", rule + "; give a dividend yield", early)
        parameters, implied = fit_heston(surface, blank._quoted_forwards())
        return unchecked(blank.replace(**parameters._asdict()), _fit=Fit(surface, implied))

    def _dynamics(self, market: Market, assets: Sequence[int]) -> Dynamics:
        return _HestonDynamics("Heston", market, self.scheme)


class _HestonDynamics(OneDiffusion):
    CORE = "heston"
    SCHEMES = ("qe", "log_euler", "milstein")
    VEGA, VEGA_IS_OF_ROOT = "v0", True

    shares = (1.0, 1.0)

    @property
    def is_scale_free(self) -> bool:
        return True

    def core_arguments(self) -> list[Node]:
        return [*self.market_arguments(), *(self[name] for name in SquareRootVariance._fields)]

    def typical_vol(self, asset: int, horizon: float) -> Node:
        decay = algebra.maximum(multiply(self["kappa"], horizon), 1e-6)
        left = divide(subtract(1, algebra.exp(multiply(-1, decay))), decay)
        mean = add(self["theta"], multiply(subtract(self["v0"], self["theta"]), left))
        return sqrt(algebra.maximum(mean, 0))

    def noise_size(self) -> Node:
        return add(self["v0"], multiply(self["kappa"], self["theta"]))

    @property
    def _rho(self) -> Node:
        """QE puts all of the spot's noise in factor 0 when the variance has none."""
        return (
            where(less(1e-60, self["xi"]), self["rho"], 0) if self.scheme == "qe" else self["rho"]
        )

    @property
    def _own_share(self) -> Node:
        return sqrt(subtract(1, multiply(self._rho, self._rho)))

    @property
    def loadings(self) -> Node:
        return algebra.concatenate([self._own_share, self._rho])

    def grid(self, horizon: float, guards: Guards, *, watched: bool, with_step: bool) -> Grid:
        grid = super().grid(horizon, guards, watched=watched, with_step=with_step)
        usual, most = usual_step(horizon), _limits.DIMENSIONS / 16 / horizon
        if with_step and grid.step < usual and horizon / usual <= _limits.STEPS:
            rule = f"at most {most:g} for the default steps to follow it over {horizon:g} years, "
            kappa = self["kappa"].value[0]
            check.require(kappa <= most, "kappa", rule + "unless max_step is given", kappa)
        return grid

    def sensitivity(self, parameter: str) -> Sensitivity:
        """QE switches between two laws, and the others take the root of a variance near 0."""
        return Sensitivity(parameter in TRADED)

    def explosion(self) -> tuple[str, Node]:
        """When B' = xi^2 B^2 / 2 + b B + power (power - 1) / 2, from B = 0, reaches infinity."""
        power, xi = _NEEDED_MOMENT, self["xi"]
        b = subtract(multiply(power, multiply(self["rho"], xi)), self["kappa"])
        product = multiply(power * (power - 1), multiply(xi, xi))
        excess = subtract(product, multiply(b, b))
        root = algebra.maximum(sqrt(algebra.magnitude(excess)), 1e-7)
        turning = subtract(math.pi, multiply(2, algebra.arctan(divide(b, root))))
        rising = algebra.log(divide(algebra.power(add(b, root), 2), product))
        otherwise = where(less(0, algebra.minimum(b, product)), rising, math.inf)
        return f"E S^{power}", divide(where(less(0, excess), turning, otherwise), root)

    @property
    def has_normal_steps(self) -> bool:
        return self.scheme != "milstein" and bool(self._own_share.value[0])

    @property
    def linear_noise(self) -> LinearNoise | None:
        return (
            LinearNoise(1, self._slopes, follows_variance=True) if self.has_normal_steps else None
        )

    def _slopes(self, times: Floats, direction: Node, variances: Sequence[Node]) -> list[Node]:
        own = multiply(self._own_share, sqrt(variances[0]))
        moves = multiply(own, algebra.take(direction, range(len(times) - 1)))
        return [algebra.concatenate([algebra.ZERO, algebra.scan("sum", moves)])]

    @property
    def bridges(self) -> Bridges:
        return Bridges(may_lack_variance=lambda guards: True)

    def coupling(self, horizon: float) -> Coupling[Dynamics]:
        """A longer step overshoots `theta`, or leaves the spot with few finite moments."""
        usual, own = super().coupling(horizon), self._numbers()
        return dataclasses.replace(
            usual,
            longest_step=min(usual.longest_step, 1 / max(own.kappa, 4 * own.xi, 1e-9)),
            instead=("milstein", "QE has no increments to couple") if self.scheme == "qe" else None,
            is_antithetic=self.scheme == "milstein",
        )

    def law(self) -> Law:
        v0, kappa, theta, xi, _ = own = self._numbers()
        if self.is_constant(Guards()) or (xi == 0 and (kappa == 0 or v0 == theta)):
            return market_law(self)._replace(vols=(math.sqrt(v0),))
        return market_law(self)._replace(variance=own)

    def _numbers(self) -> SquareRootVariance:
        return SquareRootVariance(*(float(self[k].value[0]) for k in SquareRootVariance._fields))
