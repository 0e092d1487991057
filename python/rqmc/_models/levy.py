"""Exponential Levy models: what they share, and one from a user's exponent."""

import abc
import dataclasses
import functools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _limits
from .._checks import Array, Floats
from .._frozen import unchecked
from .._graph import algebra
from .._graph.guards import Guards
from .._graph.inputs import Tabulation
from .._graph.node import Node
from .._graph.simulation import Evolve
from . import inversion
from .abilities import Law, LinearNoise, Proxy, SumLaw
from .base import SingleAssetModel
from .curve import Term
from .dynamics import STAYS_ZERO_OR_NOT, Dynamics, Grid, Levels, Sensitivity
from .inversion import ComplexArray
from .lognormal import market_law
from .market import TRADED, Input, Market
from .terms import DividendsLike, Quanto


class LevyModel(SingleAssetModel):
    """log S moves by the carry, plus a Levy increment less its own log E exp."""

    @abc.abstractmethod
    def _exponent(self, u: ComplexArray, tilt: float) -> ComplexArray:
        """log E exp(iu L_1) under the pricing measure, up to a drift."""

    @property
    def _is_tilted(self) -> bool:
        """Whether the measure of a step depends on its rate less its dividend."""
        return False

    def _set_terms(self, cash_dividends: object, quanto: object, discount: object) -> None:
        super()._set_terms(cash_dividends, quanto, discount)
        if self.quanto and "vol" not in self._PARAMETERS:
            rule = f"0 under {type(self).__name__}, which has no Brownian part for FX to move with"
            own = self.quanto.correlation
            check.require(own == 0, "quanto.correlation", rule, own)

    def _tilt(self, carry_rate: float) -> float:
        return 0.0

    def _sensitivity(self, parameter: str, dynamics: Dynamics) -> Sensitivity:
        return Sensitivity(is_smooth=False)

    def _law(self, law: Law) -> Law:
        """Adds what formulas know of it."""
        return law._replace(exponent=self._martingale_exponent)

    def _martingale_exponent(self, u: ComplexArray, carry_rate: float) -> ComplexArray:
        tilt = self._tilt(carry_rate)
        return self._exponent(u, tilt) - 1j * u * self._exponent(np.array([-1j]), tilt).real

    def _dynamics(self, market: Market, assets: Sequence[int]) -> Dynamics:
        names = tuple(name for name in market if name not in TRADED)
        bare = self._with(spot=1.0, max_step=None, rate=0.0, dividend=0.0)
        bare = unchecked(bare, cash_dividends=(), quanto=None, discount=None)
        dynamics = _LevyDynamics(type(self).__name__, market, "")
        return dynamics.but(process=_Process(bare, names, _samples(self)))


def _samples(model: LevyModel) -> bytes:
    """A user's exponent may read variables that have changed since its table was cached."""
    return model._exponent(np.array([0.1, 1, 10, 100], dtype=complex), 0.0).tobytes()


class _Process(NamedTuple):
    model: LevyModel  # with no market
    names: tuple[str, ...]  # of its parameters
    samples: bytes

    def at(self, values: Sequence[Array]) -> LevyModel:
        numbers = {name: float(own[0]) for name, own in zip(self.names, values, strict=False)}
        return unchecked(self.model, **numbers)


Spans = tuple[tuple[float, float, int], ...]  # weights, lengths, and which carry rate each has


@dataclasses.dataclass(frozen=True)
class _Table:
    """Of a weighted sum of increments, from the process's parameters and then the carry rates."""

    process: _Process
    spans: Spans

    def __call__(self, values: Sequence[Array]) -> Array:
        return self.quantiles(values).table

    def quantiles(self, values: Sequence[Array]) -> inversion.Quantiles:
        rates = [round(float(own[0]), 10) for own in values[len(self.process.names) :]] or [0.0]
        spans = tuple((weight, length, rates[k]) for weight, length, k in self.spans)
        return _inverted(self.process.at(values), self.process.samples, spans)


@dataclasses.dataclass(frozen=True)
class _LostForward:
    table: _Table

    def __call__(self, values: Sequence[Array]) -> Array:
        return np.array([self.table.quantiles(values).lost_forward])


@dataclasses.dataclass(frozen=True)
class _TypicalVol:
    process: _Process

    def __call__(self, values: Sequence[Array]) -> Array:
        exponent = self.process.at(values)._exponent(np.ones(1, dtype=complex), 0.0)
        return np.asarray(np.sqrt(abs(2 * exponent.real)))


@functools.lru_cache(maxsize=_limits.LEVY_STEP_LENGTHS)
def _inverted(
    model: LevyModel, samples: bytes, spans: tuple[tuple[float, float, float], ...]
) -> inversion.Quantiles:
    def log_cf(u: ComplexArray) -> ComplexArray:
        terms = (h * model._martingale_exponent(w * u, rate) for w, h, rate in spans if w)
        return sum(terms, np.zeros_like(u))

    return inversion.quantiles(log_cf)


class _LevyDynamics(Dynamics):
    CORE, VEGA = "levy", "vol"

    is_tabulated = True

    process: _Process

    @property
    def is_exact(self) -> bool:
        return True

    @property
    def is_scale_free(self) -> bool:
        return True

    @property
    def _parameters(self) -> list[Node]:
        return [self[name] for name in self.process.names]

    @property
    def _model(self) -> LevyModel:
        return self.process.at([node.value for node in self._parameters])

    def core_arguments(self) -> list[Node]:
        """The steps' tables follow them."""
        return self.market_arguments()

    def known_vol(self, asset: int) -> Input:
        return self.optional("vol") or Input(algebra.ZERO)

    def typical_vol(self, asset: int, horizon: float) -> Node:
        return Tabulation(_TypicalVol(self.process))(*self._parameters)

    def noise_size(self) -> Node:
        sizes = self._model._exponent(np.array([1.0, np.pi], dtype=complex), 0.0).real
        return algebra.constant(float(abs(sizes).max()))

    def is_constant(self, guards: Guards) -> bool:
        """The tables of a law with noise serve one without, but not the other way round."""
        if not super().is_constant(guards):
            return False
        for node in self._parameters:
            guards.assume(algebra.equal(node, node.value), STAYS_ZERO_OR_NOT)
        return True

    def _step_laws(self, times: Floats) -> list[tuple[float, Node | None]]:
        """Each step's length, rounded so that equal steps are equal, and its carry rate."""
        lengths = [float(f"{h:.10e}") for h in np.diff(times).tolist()]
        if not self.process.model._is_tilted:
            return [(length, None) for length in lengths]
        middles = np.add(times[:-1], times[1:]) / 2
        rates, dividends = (
            [algebra.take(c.values, [k]) for k in np.searchsorted(c.times[:-1], middles).tolist()]
            for c in (self.input("rate"), self.payout(0))
        )
        return list(zip(lengths, map(algebra.subtract, rates, dividends), strict=True))

    def _table(self, weights: Sequence[float], laws: list[tuple[float, Node | None]]) -> Node:
        return Tabulation(self._recipe(weights, laws))(*self._table_arguments(laws))

    def _recipe(self, weights: Sequence[float], laws: list[tuple[float, Node | None]]) -> _Table:
        rates = list(dict.fromkeys(rate for _, rate in laws))
        spans: dict[tuple[float, int], float] = defaultdict(float)
        for weight, (length, rate) in zip(weights, laws, strict=True):
            spans[weight, rates.index(rate)] += length
        return _Table(self.process, tuple((w, length, k) for (w, k), length in spans.items()))

    def _table_arguments(self, laws: list[tuple[float, Node | None]]) -> list[Node]:
        return [*self._parameters, *dict.fromkeys(rate for _, rate in laws if rate)]

    def evolve(
        self, noise: Node, times: Floats, guards: Guards, *, variance: bool, levels: Levels
    ) -> Node:
        laws = self._step_laws(times)
        counts = Counter(laws)
        most = _limits.LEVY_STEP_LENGTHS
        rule = f"at most {most} under a Levy model, which inverts each"
        check.require(len(counts) <= most, "the distinct step lengths", rule, len(counts))
        tables = {law: self._table([1.0], [law]) for law in counts}
        self._check_forward(counts, guards)
        op = Evolve(self.CORE, 0, times, 1, variance, self.known_rows(times, guards))
        return op(noise, *levels, *self.core_arguments(), *map(tables.__getitem__, laws))

    def _check_forward(self, counts: Counter[tuple[float, Node | None]], guards: Guards) -> None:
        each = [
            Tabulation(_LostForward(self._recipe([1.0], [law])))(*self._table_arguments([law]))
            for law in counts
        ]
        lost = algebra.total(map(algebra.multiply, counts.values(), each))
        if not guards.assume(algebra.less_equal(lost, 1e-6), "keep the right tail light"):
            check.warn(
                f"the right tail of {self.name} is so heavy that {lost.value[0]:.1e} of the "
                "forward comes from jumps rarer than 1e-12, which no path draws; a payoff that "
                "grows with the spot is priced low, and its interval does not show it"
            )

    def grid(self, horizon: float, guards: Guards, *, watched: bool, with_step: bool) -> Grid:
        """A step of next to no length would need a table of its own, so ex-dates get none."""
        curves = self.curves() * (watched or self.process.model._is_tilted)
        return Grid((*self.ex_dates(), *(t for own in curves for t in own.times[:-1])), math.inf)

    def sensitivity(self, parameter: str) -> Sensitivity:
        """A new table has new knots, so it differs from the old one by its own small error."""
        model = self.process.model
        if parameter in TRADED:
            return Sensitivity(parameter == "spot" or not model._is_tilted)
        return model._sensitivity(parameter, self)

    @property
    def linear_noise(self) -> LinearNoise:
        def slopes(times: Floats, direction: Node, variances: Sequence[Node]) -> list[Node]:
            return [algebra.constant([0.0] + [1.0] * (len(times) - 1))]

        return LinearNoise(
            1, slopes, first_table=lambda step: self._table([1.0], self._step_laws((0.0, step)))
        )

    @property
    def bridges(self) -> None:
        return None

    def proxy(self, horizon: float) -> Proxy[Dynamics]:
        own = self.as_martingale()
        return Proxy(own, own, self._sum_law)

    def _sum_law(self, weights: Array, times: Floats) -> SumLaw:
        centre = algebra.weighted_sum(self.carry(0, times[:-1], times[1:]), weights[0])
        table = self._table(weights[0].round(12).tolist(), self._step_laws(times))
        return SumLaw(centre, algebra.ONE, table)

    def law(self) -> Law:
        return self._model._law(market_law(self))


class Levy(LevyModel):
    """The model of a Levy process with E exp(iu L_t) = exp(t exponent(u)), mean-corrected.

    `exponent` takes a complex array, and must be valid for imaginary parts from -1 to 0: the
    spot has a mean only if `exponent(-1j)` is finite and real.
    """

    exponent: Callable[[ComplexArray], ArrayLike]
    _PARAMETERS: ClassVar = TRADED

    def __init__(
        self,
        *,
        spot: float,
        exponent: Callable[[ComplexArray], ArrayLike],
        rate: Term = 0.0,
        dividend: Term = 0.0,
        cash_dividends: DividendsLike = (),
        quanto: Quanto | None = None,
        discount: Term | None = None,
        max_step: float | None = None,
    ) -> None:
        self._set_market(spot, rate, dividend, max_step)
        self._set_terms(cash_dividends, quanto, discount)
        self._set(exponent=check.function("exponent", exponent))
        self._check_exponent()

    def __hash__(self) -> int:
        return hash((self.spot, self.rate, self.dividend))  # a callable need not be hashable

    def _market_fields(self) -> dict[str, Any]:
        return super()._market_fields() | {"samples": _samples(self)}

    def _check_exponent(self) -> None:
        # log E exp(s L) is real and convex in s as far as it is finite; past a pole it is not.
        moments = self._evaluate(np.linspace(0, -1j, 1025, dtype=np.complex128))
        check.require(abs(moments[0]) < 1e-9, "exponent(0)", "0", complex(moments[0]))
        rule = "finite and real, with no pole before it, or the spot has no mean and no martingale"
        check.require(bool(np.isfinite(moments).all()), "exponent(-1j)", rule, complex(moments[-1]))
        noise = 1e-10 * (1 + abs(moments).max())
        regular = abs(moments.imag).max() < noise and np.diff(moments.real, 2).min() > -noise
        check.require(regular, "exponent(-1j)", rule, complex(moments[-1]))
        highest = self._exponent(np.geomspace(1e-2, 1e3, 64).astype(complex), 0.0).real.max()
        check.require(highest < 1e-9, "the real part of exponent(u)", "at most 0", highest)

    def _evaluate(self, u: ComplexArray) -> ComplexArray:
        with np.errstate(all="ignore"):
            result = np.asarray(self.exponent(u.copy()))
        if result.dtype.kind not in "iufc":
            raise check.bad_type("the result of exponent", "complex numbers", result.dtype)
        check.require(
            result.shape == u.shape, "the result of exponent", f"of shape {u.shape}", result.shape
        )
        return result.astype(complex)

    def _exponent(self, u: ComplexArray, tilt: float) -> ComplexArray:
        result = self._evaluate(u)
        # Far out, a formula may overflow where the characteristic function has long been 0.
        broken = ~np.isfinite(result)
        if broken.any():
            start = abs(u[broken]).min()
            before = result[~broken & (abs(u) < start)]
            spent = start > 100 and (before.size == 0 or before.real.min() < -100)
            check.require(spent, f"exponent({start:.6g})", "finite", complex(result[broken][0]))
            result[broken] = -1e30
        return result
