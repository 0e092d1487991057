"""All that a model is to the pipeline."""

from __future__ import annotations

import abc
import copy
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from .. import _core
from .._checks import Floats
from .._dates import is_after
from .._graph import algebra
from .._graph.algebra import EMPTY, ONE, ZERO
from .._graph.guards import Guards
from .._graph.node import Node
from .._graph.simulation import Evolve, ModelQuery
from .abilities import Bridges, Coupling, Law, LinearNoise, Proxy
from .market import Input, Market, combined

Self = TypeVar("Self", bound="Dynamics")
Levels = tuple[Node, Node]  # the lower and upper state of each step
NO_LEVELS: Levels = (EMPTY, EMPTY)
_EVE = 1e-7  # years; multilevel can still halve such a step some 25 times
STAYS_ZERO_OR_NOT = "stay 0 if it was 0 when the trade was compiled, and otherwise above 0"


class Grid(NamedTuple):
    """What a model needs of the times: some that they contain, and a longest step."""

    breaks: Floats
    step: float


class Sensitivity(NamedTuple):
    """How the paths depend on a parameter."""

    is_smooth: bool = True
    reach: Node | None = None  # how far it is from a value at which the law degenerates
    matters: bool = True  # false if the pricing measure cancels it


class Dynamics(abc.ABC):
    """Turns standardized Brownian increments into a state for each asset and time.

    A subclass gives the core's name for it and the three abstract methods. All else has a default
    that suits a stepped diffusion of one asset. Whatever depends on the market's numbers is a
    static node, or is read through `Guards`, so that the graph serves other markets too.
    """

    CORE: ClassVar[str]  # its name in cpp/include/rqmc/vm/models.hpp
    SCHEMES: ClassVar[tuple[str, ...]] = ("",)  # in the order of the core's enumeration
    VEGA: ClassVar[str | None] = None  # the parameter that vega moves
    VEGA_IS_OF_ROOT: ClassVar[bool] = False

    underlying = "spot"  # or "short_rate"
    shares: Floats = (1.0,)  # of the Brownian factors, by which constructions order them
    is_tabulated = False  # its steps have jumps, and come from tables with an error of their own
    is_python = False  # NumPy steps it

    def __init__(
        self, name: str, market: Market, scheme: str, assets: Sequence[int] = (0,)
    ) -> None:
        """It simulates only `assets` of the model's, which it numbers from 0."""
        self.name, self.market, self.scheme, self.assets = name, market, scheme, tuple(assets)
        self.elapsed = 0.0

    @abc.abstractmethod
    def core_arguments(self) -> list[Node]:
        """In the order in which the core reads them."""

    @abc.abstractmethod
    def typical_vol(self, asset: int, horizon: float) -> Node:
        """Roughly: for the size of bumps, and for controls."""

    @abc.abstractmethod
    def noise_size(self) -> Node:
        """A number that is 0 exactly when no noise reaches any spot."""

    def but(self: Self, **changes: object) -> Self:
        other = copy.copy(self)
        vars(other).update(changes)
        return other

    def moved(self: Self, moves: Mapping[Node, Node], elapsed: float = 0.0) -> Self:
        """With other nodes for some parameters, and after a little time has passed."""
        market = {
            name: tuple(Input(moves.get(v, v), times).after(elapsed) for v, times in inputs)
            for name, inputs in self.market.items()
        }
        return self.but(market=market, elapsed=elapsed)

    def input(self, name: str, asset: int = 0) -> Input:
        inputs = self.market[name]
        return inputs[self.assets[asset] if len(inputs) > 1 else 0]

    def optional(self, name: str, asset: int = 0) -> Input | None:
        own = self.input(name, asset) if name in self.market else None
        return own if own and own.values.rows else None

    def __getitem__(self, name: str) -> Node:
        return self.market[name][0].values

    def __str__(self) -> str:
        return self.name + f" with scheme={self.scheme!r}" * bool(self.scheme)

    # The paths

    @property
    def is_exact(self) -> bool:
        """Whether a step of any length has the model's law."""
        return False

    @property
    def is_logarithmic(self) -> bool:
        """Whether the state is log(S / spot), or else S."""
        return True

    @property
    def is_scale_free(self) -> bool:
        """Whether, but for cash dividends, the state does not depend on the spot."""
        return False

    def spot(self, asset: int = 0) -> Node:
        return self.input("spot", asset).values

    def market_arguments(self) -> list[Node]:
        """As the core's `ModelReader::in_market` reads them."""
        curves = self.input("rate"), self.payout(0), self.fx_covariance(0) or Input(ZERO)
        arguments = [node for curve in curves for node in curve.arguments()]
        return [self.core_spot(0), *arguments, *self.dividend_arguments(0)]

    def core_spot(self, asset: int) -> Node:
        is_free = self.is_scale_free and not self.optional("cash_dividends", asset)
        return ONE if is_free else self.spot(asset)

    def dividend_arguments(self, asset: int) -> list[Node]:
        own = self.optional("cash_dividends", asset)
        return own.arguments() if own else [EMPTY, EMPTY]

    @property
    def discount_rate(self) -> Input:
        return self.optional("discount") or self.input("rate")

    def discount(self, times: Floats) -> Node:
        return algebra.exp(algebra.multiply(-1, self.discount_rate.until(times)))

    def payout(self, asset: int) -> Input:
        """The yield by which the forward grows less than `rate`. A quanto's holds the gap between
        the two rates, and its covariance with FX unless that depends on the path."""
        dividend, own = self.input("dividend", asset), self.optional("quanto.rate", asset)
        if own is None:
            return dividend
        gap = combined(algebra.subtract, self.input("rate"), own)
        if vol := self.known_vol(asset):
            gap = combined(algebra.add, gap, combined(algebra.multiply, self._fx(asset), vol))
        return combined(algebra.add, dividend, gap)

    def known_vol(self, asset: int) -> Input | None:
        """The volatility of the spot's Brownian motion, if that is the same on every path."""
        return None

    def fx_covariance(self, asset: int) -> Input | None:
        """For a unit of the spot's volatility, where each step must take it off the growth."""
        is_left = self.optional("quanto.rate", asset) and not self.known_vol(asset)
        return self._fx(asset) if is_left else None

    def _fx(self, asset: int) -> Input:
        own = self.input("quanto.correlation", asset), self.input("quanto.fx_vol", asset)
        return combined(algebra.multiply, *own)

    def ex_dates(self) -> Floats:
        """Of every asset's cash dividends."""
        each = (self.optional("cash_dividends", k) for k in range(len(self.assets)))
        return tuple(time for own in each if own for time in own.times)

    def drops(self, asset: int, times: Floats) -> Node | None:
        """The cash dividend at the end of each step."""
        if not (own := self.optional("cash_dividends", asset)):
            return None
        dates = [time for time in own.times if not is_after(time, times[-1])]
        places = dict(zip(_core.locate(times, dates), itertools.count()))
        rows = [places.get(row, own.values.rows) for row in range(1, len(times))]
        return algebra.take(algebra.concatenate([own.values, ZERO]), rows)

    def until(self: Self, horizon: float) -> Self:
        """Without cash dividends, if they all come later."""
        dates = self.ex_dates()
        return self.without("cash_dividends") if dates and is_after(min(dates), horizon) else self

    def without(self: Self, *names: str) -> Self:
        return self.but(market={k: own for k, own in self.market.items() if k not in names})

    def as_martingale(self: Self) -> Self:
        """On the same noise, with nothing that makes its mean differ from `forward`."""
        names = ["cash_dividends", *["quanto.rate"] * bool(self.fx_covariance(0))]
        return self.without(*names)

    def carry(self, asset: int, starts: Floats, ends: Floats) -> Node:
        """The log of the forward's growth, before any cash dividends."""
        rate, payout = self.input("rate"), self.payout(asset)
        return algebra.subtract(rate.integral(starts, ends), payout.integral(starts, ends))

    def forward(self, asset: int, times: Floats) -> Node:
        growth = algebra.exp(self.carry(asset, (0.0,) * len(times), times))
        return algebra.multiply(self.spot(asset), growth)

    def evolve(
        self, noise: Node, times: Floats, guards: Guards, *, variance: bool, levels: Levels
    ) -> Node:
        """Rows as `Evolve` lays them out."""
        known = self.known_rows(times, guards)
        op = Evolve(self.CORE, self._scheme_number, times, len(self.assets), variance, known)
        return op(noise, *levels, *self.core_arguments())

    def is_constant(self, guards: Guards) -> bool:
        return not guards.read(algebra.less(0, self.noise_size()), STAYS_ZERO_OR_NOT)[0]

    def known_rows(self, times: Floats, guards: Guards) -> Sequence[int]:
        """The states and variances of `evolve` that are the same on every path."""
        return range(2 * len(times) - 1 if self.is_constant(guards) else 1)

    @property
    def loadings(self) -> Node:
        """`[asset][factor]`: each asset's own standard normal, from the factors'."""
        return ONE

    def step_variances(self, asset: int, times: Floats) -> Node:
        """Of the log spot, roughly, and up to a common factor."""
        return algebra.constant(np.diff(times))

    # The grid

    def curves(self) -> list[Input]:
        each = range(len(self.assets))
        own = [*map(self.payout, each), *filter(None, map(self.fx_covariance, each))]
        return [self.input("rate"), self.discount_rate, *own]

    def knots(self) -> Floats:
        """The times at which a coefficient may jump or kink."""
        return (*(t for curve in self.curves() for t in curve.times[:-1]), *self.ex_dates())

    def grid(self, horizon: float, guards: Guards, *, watched: bool, with_step: bool) -> Grid:
        """`watched` if the spot matters between steps; `with_step` unless the user chose one."""
        changes = self.market_breaks(watched=watched)
        if self.is_exact:
            return Grid(changes, math.inf)
        needs = self.query("model_grid", algebra.constant(horizon))
        step, count, *breaks = needs.value.tolist()
        rule = "stay such that the steps which were compiled can follow the model"

        def guard() -> None:
            guards.assume(algebra.less_equal(algebra.take(needs, [1]), 1.25 * count + 1), rule)
            if with_step:
                guards.assume(algebra.less_equal(0.8 * step, algebra.take(needs, [0])), rule)

        guards.later(guard)
        return Grid((*changes, *breaks), step)

    def check_market(self, guards: Guards) -> None:  # noqa: B027
        """Records what the model's constructor asks of several parameters together."""

    def market_breaks(self, *, watched: bool) -> Floats:
        """A watched spot also takes a step of next to no length to each ex-date, so that no longer
        step holds a drop."""
        dates = self.ex_dates()
        if not watched:
            return dates
        eves = (date - _EVE * min(date * 1e3, max(date, 1)) for date in dates)
        return (*dates, *eves, *(t for curve in self.curves() for t in curve.times[:-1]))

    def query(self, name: str, *arguments: Node) -> Node:
        op = ModelQuery(name, self.CORE, self._scheme_number)
        return op(*arguments, *self.core_arguments())

    @property
    def _scheme_number(self) -> int:
        return self.SCHEMES.index(self.scheme)

    # What Greeks and warnings need

    def sensitivity(self, parameter: str) -> Sensitivity:
        """Also to "time"."""
        return Sensitivity()

    def is_vega_of_root(self, asset: int) -> bool:
        return self.VEGA_IS_OF_ROOT

    def explosion(self) -> tuple[str, Node] | None:
        """A moment of the spot that an interval needs, and the time at which it is infinite."""
        return None

    # Abilities

    @property
    def linear_noise(self) -> LinearNoise | None:
        return None

    @property
    def has_normal_steps(self) -> bool:
        """Whether one asset's step is normal in factor 0, as one-step survival needs."""
        return False

    @property
    def bridges(self) -> Bridges | None:
        return Bridges()

    def proxy(self, horizon: float) -> Proxy[Dynamics] | None:
        return None

    def coupling(self, horizon: float) -> Coupling[Dynamics]:
        vols = [self.typical_vol(k, horizon).value[0] for k in range(len(self.assets))]
        return Coupling(
            0.25 / max(*vols, 1e-9) ** 2,
            self._euler_mean,
            lambda times, states, variances: algebra.sqrt(variances),
        )

    def _euler_mean(self, asset: int, span: Floats, state: Node, variance: Node) -> Node:
        carry = self.carry(asset, span[:1], span[1:])
        if fx := self.fx_covariance(asset):
            tilt = algebra.divide(fx.by_step(span), math.sqrt(span[1] - span[0]))
            carry = algebra.subtract(carry, algebra.multiply(tilt, algebra.sqrt(variance)))
        if not self.is_logarithmic:
            return algebra.multiply(algebra.add(1, carry), state)
        return algebra.add(state, algebra.subtract(carry, algebra.multiply(0.5, variance)))

    def law(self) -> Law | None:
        return None


def usual_step(horizon: float) -> float:
    """The core's default for a scheme that is not exact."""
    flat = Input(ZERO).arguments()
    euler = ModelQuery("model_grid", "black_scholes", 1)
    return float(euler(horizon, *flat, 1, 1, *flat, *flat, EMPTY, EMPTY).value[0])


def is_uneven(vols: Node, guards: Guards) -> bool:
    """Whether some volatilities are tiny beside others."""
    lowest, highest = algebra.fold("min", vols), algebra.fold("max", vols)
    rule = "stay above a tenth of its highest value, for the steps of these Greeks"
    return not guards.assume(algebra.less_equal(algebra.multiply(0.1, highest), lowest), rule)
