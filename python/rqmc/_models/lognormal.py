"""The dynamics of Black-Scholes, and the base of those that use it as their proxy."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from .._checks import Array, Floats
from .._graph import algebra
from .._graph.algebra import ZERO, MatrixProduct, multiply
from .._graph.guards import Guards
from .._graph.node import Node
from .abilities import Bridges, Coefficient, Coupling, Law, LinearNoise, Proxy, SumLaw
from .correlation import Factors
from .curve import Curve, Term
from .dynamics import STAYS_ZERO_OR_NOT, Dynamics, Grid, is_uneven
from .market import Input, Market


class Lognormal(Dynamics):
    CORE = "black_scholes"
    SCHEMES = ("exact", "euler", "milstein")
    VEGA = "vol"

    def __init__(
        self, name: str, market: Market, scheme: str, assets: Sequence[int] = (0,)
    ) -> None:
        """A market without a correlation may have "loadings", on another model's factors."""
        super().__init__(name, market, scheme, assets)
        self._factors = Factors(market, () if "loadings" in market else self.assets)
        self.shares = self._factors.shares

    @property
    def _each(self) -> range:
        return range(len(self.assets))

    @property
    def _vols(self) -> list[Input]:
        return [self.input("vol", k) for k in self._each]

    @property
    def is_exact(self) -> bool:
        return self.scheme == "exact"

    @property
    def is_logarithmic(self) -> bool:
        return self.is_exact

    @property
    def is_scale_free(self) -> bool:
        return self.is_exact

    @property
    def loadings(self) -> Node:
        return (
            self["loadings"] if "loadings" in self.market else self._factors.loadings(self.market)
        )

    def core_arguments(self) -> list[Node]:
        arguments = [*self.input("rate").arguments(), self.loadings]
        for k in self._each:
            arguments += [self.core_spot(k), *self.input("vol", k).arguments()]
            arguments += self.payout(k).arguments() + self.dividend_arguments(k)
        return arguments

    def known_vol(self, asset: int) -> Input:
        return self.input("vol", asset)

    def typical_vol(self, asset: int, horizon: float) -> Node:
        vol = self.input("vol", asset)
        if vol.values.rows == 1:
            return vol.values
        return algebra.sqrt(algebra.divide(vol.until((horizon,), 2), horizon))

    def noise_size(self) -> Node:
        return algebra.fold("max", algebra.concatenate(vol.values for vol in self._vols))

    def known_rows(self, times: Floats, guards: Guards) -> Sequence[int]:
        is_loud = [
            guards.read(algebra.less(0, vol.values), STAYS_ZERO_OR_NOT) for vol in self._vols
        ]
        states = len(self.assets) * len(times)
        variances = range(states, 2 * states - len(self.assets)) if self.is_exact else ()
        if all(map(all, is_loud)):
            return (*range(0, states, len(times)), *variances)
        quiet = np.array([vol.until(times, 2).value == 0 for vol in self._vols])
        rows = np.concatenate([quiet.ravel(), (quiet[:, 1:] | self.is_exact).ravel()])
        return tuple(np.flatnonzero(rows).tolist())

    def step_variances(self, asset: int, times: Floats) -> Node:
        return self.input("vol", asset).by_step(times, 2)

    def curves(self) -> list[Input]:
        return [*super().curves(), *self._vols]

    def grid(self, horizon: float, guards: Guards, *, watched: bool, with_step: bool) -> Grid:
        """Increments have the given correlation only while the volatilities are constant."""
        breaks, step = super().grid(horizon, guards, watched=watched, with_step=with_step)
        changes = (t for vol in self._vols * (len(self.assets) > 1) for t in vol.changes(guards))
        return Grid((*breaks, *changes), step)

    @property
    def linear_noise(self) -> LinearNoise | None:
        return LinearNoise(self._factor_count, self._slopes) if self.is_exact else None

    @property
    def _factor_count(self) -> int:
        return self.loadings.rows // len(self.assets)

    def _slopes(self, times: Floats, direction: Node, variances: Sequence[Node]) -> list[Node]:
        steps = len(times) - 1
        exposures = MatrixProduct(self._factor_count)(self.loadings, direction)
        slopes = []
        for k in self._each:
            own = algebra.take(exposures, range(k * steps, (k + 1) * steps))
            moves = multiply(algebra.sqrt(self.step_variances(k, times)), own)
            slopes.append(algebra.concatenate([ZERO, algebra.scan("sum", moves)]))
        return slopes

    @property
    def has_normal_steps(self) -> bool:
        return len(self.assets) == 1 and self.scheme != "milstein"

    @property
    def bridges(self) -> Bridges:
        return Bridges(
            lambda guards: any(is_uneven(vol.values, guards) for vol in self._vols),
            functools.partial(self._factors.are_independent, self.market),
        )

    def proxy(self, horizon: float) -> Proxy[Dynamics]:
        exact = self.as_martingale().but(scheme="exact")
        return Proxy(exact, exact, exact.sum_law)

    def sum_law(self, weights: Array, times: Floats) -> SumLaw:
        means, exposures = [], []
        for k, own in enumerate(weights):
            variances = self.step_variances(k, times)
            drifts = algebra.subtract(
                self.carry(k, times[:-1], times[1:]), multiply(0.5, variances)
            )
            means.append(algebra.weighted_sum(drifts, own))
            exposures.append(multiply(own, algebra.sqrt(variances)))
        by_factor = np.arange(self.loadings.rows).reshape(len(weights), -1).T.ravel().tolist()
        transposed = algebra.take(self.loadings, by_factor)
        mixed = MatrixProduct(len(weights))(transposed, algebra.concatenate(exposures))
        return SumLaw(algebra.total(means), algebra.sqrt(algebra.SUM(multiply(mixed, mixed))))

    def coupling(self, horizon: float) -> Coupling[Dynamics]:
        is_needless = not self.is_exact and self.is_constant(Guards())
        vol = self.input("vol")
        return dataclasses.replace(
            super().coupling(horizon),
            instead=("exact", "there is no volatility") if is_needless else None,
            in_logs=None if self.is_exact else self.but(scheme="exact"),
            walk=spot_walk(self, vol) if len(self.assets) == 1 else None,
        )

    def law(self) -> Law:
        size = len(self.assets)
        law = market_law(self)._replace(vols=tuple(map(_term, self._vols)))
        if size == 1:
            return law
        rows = self._factors.correlation(self.market).value.reshape(size, size).tolist()
        return law._replace(correlation=tuple(map(tuple, rows)))


class OneDiffusion(Dynamics):
    """Of one traded asset. Its proxy is Black-Scholes at its typical volatility."""

    def proxy(self, horizon: float) -> Proxy[Dynamics]:
        martingale = self.as_martingale()
        martingale = martingale.but(scheme="log_euler") if self.scheme == "milstein" else martingale
        return frozen_proxy(martingale, horizon)


def frozen_proxy(martingale: Dynamics, horizon: float) -> Proxy[Dynamics]:
    """Beside the martingale, Black-Scholes on the same noise at each asset's typical volatility."""
    each = range(len(martingale.assets))
    market = {
        "spot": tuple(martingale.input("spot", k) for k in each),
        "vol": tuple(Input(martingale.typical_vol(k, horizon)) for k in each),
        "dividend": tuple(map(martingale.payout, each)),
        "rate": (martingale.input("rate"),),
        "discount": (martingale.discount_rate,),
        "loadings": (Input(martingale.loadings),),
    }
    frozen = Lognormal("BlackScholes", market, "exact", each)
    return Proxy(martingale, frozen, frozen.sum_law)


def _at(curve: Input, times: Array) -> Array:
    """The value that holds just after each time."""
    return np.asarray(curve.values.value[np.searchsorted(curve.times[:-1], times, "right")])


@dataclasses.dataclass(frozen=True)
class _Drift:
    rate: Input
    dividend: Input

    def __call__(self, times: Array, spots: Array) -> Array:
        return (_at(self.rate, times) - _at(self.dividend, times)) * spots


@dataclasses.dataclass(frozen=True)
class _Spread:
    """`vol` is a curve, or dynamics that the core can ask for local volatilities."""

    vol: Input | Dynamics

    def __call__(self, times: Array, spots: Array) -> Array:
        if isinstance(self.vol, Input):
            return _at(self.vol, times) * spots
        where = algebra.constant(times + np.zeros_like(spots)), algebra.constant(spots)
        return self.vol.query("local_vols", *where).value * spots


def spot_walk(dynamics: Dynamics, vol: Input | Dynamics) -> tuple[Coefficient, Coefficient] | None:
    """The drift and the diffusion of the spot itself, if those are all that move it."""
    if dynamics.ex_dates() or dynamics.fx_covariance(0):
        return None
    return _Drift(dynamics.input("rate"), dynamics.payout(0)), _Spread(vol)


def _term(curve: Input) -> Term:
    values = curve.values.value.tolist()
    return Curve(curve.times, values) if len(values) > 1 else values[0]


def market_law(dynamics: Dynamics) -> Law:
    """A law that says nothing yet of the noise."""
    each = range(len(dynamics.assets))
    return Law(
        tuple(float(dynamics.spot(k).value[0]) for k in each),
        _term(dynamics.input("rate")),
        tuple(_term(dynamics.payout(k)) for k in each),
        _term(dynamics.discount_rate),
    )
