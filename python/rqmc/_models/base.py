"""What the rest of the pipeline asks of a model."""

import abc
import math
import statistics
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core, _percent
from .._checks import Array, Floats
from .._frozen import Frozen
from .._graph import algebra, sources
from .._graph.node import Node
from .._graph.sources import NO_LEVELS, Levels
from .._names import Names
from . import curve
from .curve import Term

M = TypeVar("M", bound="Model")
DEFAULT_STEP = 1 / 128


class Model(Frozen, abc.ABC):
    """A model turns standardized Brownian increments into a state for each asset and time."""

    rate: Term
    max_step: float | None
    _names: Names | None = None
    _is_indexed = False  # whether the spots came with labels, if only those of a default index

    @property
    def names(self) -> Names | None:
        """The assets' names, in the order of the model's vectors; None if they have none."""
        return self._names

    @property
    @abc.abstractmethod
    def _spots(self) -> Floats:
        """One for each asset."""

    @abc.abstractmethod
    def _stepper(self, times: Floats) -> _core.Stepper:
        """`times` rises from 0."""

    @property
    def _factor_variances(self) -> Floats:
        """The share of each Brownian factor, by which constructions order them."""
        return (1.0,)

    @property
    def _is_logarithmic(self) -> bool:
        """Whether the state is log(S / spot), or else S."""
        return True

    @property
    def _is_exact(self) -> bool:
        """Whether a step of any length has the model's law."""
        return False

    @property
    def _has_jumps(self) -> bool:
        return False

    def _jump_chance(self, times: Array) -> Array | None:
        """That of a jump within each of these lengths of time, if jumps can be counted."""
        return None

    @property
    def _has_asset_axis(self) -> bool:
        return False

    def _is_constant(self) -> bool:
        """Whether no noise reaches the spot."""
        return False

    def _known_rows(self, times: Floats) -> list[int]:
        """The rows of `_evolve` that are the same on every path."""
        return list(range(2 * len(times) - 1)) if self._is_constant() else [0]

    def _breaks(self, *, continuous: bool) -> Floats:
        """Times that the grid must contain; `continuous` if the spot is watched between steps."""
        return ()

    def _resolving_step(self, horizon: float) -> float:
        """A bound on the default step, for dynamics that are faster than it."""
        return math.inf

    def _heavy_tail(self, horizon: float) -> str | None:
        """Why the spot's variance is too far from finite for an interval to hold, if it is."""
        return None

    def _log_variances(self, asset: int, times: Array) -> Array:
        """The variance of the log spot by each time, roughly, and up to a common factor."""
        return times

    def _are_independent(self, first: int, second: int) -> bool:
        return first != second

    def _doubt(self, least: float, *names: str) -> None:
        """Warns of parameters that look like percentages. A curve may have a short spike."""
        for name in names:
            value = getattr(self, name)
            terms = value if isinstance(value, tuple) else (value,)
            _percent.warn(
                self, name, (statistics.median_low(curve.values(t)) for t in terms), least
            )

    def _discount(self, times: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(-curve.integral(self.rate, times))

    def _evolve(
        self, noise: Node, times: Floats, *, variance: bool, levels: Levels = NO_LEVELS
    ) -> Node:
        """Rows as `sources.evolve` lays them out."""
        assets = len(self._spots)
        unit = (1.0,) * assets if self._has_asset_axis else 1.0
        shared = self._with(spot=unit) if self._is_scale_free else self
        return sources.evolve(noise, shared, times, assets, variance, levels)

    # What the methods ask. The defaults are those of a model that offers nothing special.

    @property
    def _is_scale_free(self) -> bool:
        """Whether the state does not depend on the spot, so that a bumped spot shares it."""
        return False

    @property
    def _linear_factors(self) -> int:
        """How many leading factors the state is linear in, given the others."""
        return 0

    def _slopes(self, times: Floats, direction: Array, variances: Sequence[Node]) -> list[Node]:
        """Each asset's state per unit of noise along `direction`, `[linear factor][step]`."""
        raise NotImplementedError

    @property
    def _slopes_need_variance(self) -> bool:
        return False

    @property
    def _has_normal_steps(self) -> bool:
        """Whether one asset's step is normal in factor 0, as one-step survival needs."""
        return False

    @abc.abstractmethod
    def _typical_vols(self, horizon: float) -> Floats:
        """Each asset's volatility, roughly: for the size of bumps, and for controls."""

    def _depends_on(self, parameter: str) -> bool:
        """False for a parameter that the pricing measure cancels."""
        return True

    def _margin(self, parameter: str) -> float:
        """How far a parameter is from a value at which the law degenerates, if that is not 0."""
        return math.inf

    @property
    def _may_stall(self) -> bool:
        """Whether a step can have almost no variance, which makes a chance of survival a jump."""
        return False

    def _is_smooth_in(self, parameter: str) -> bool:
        """Whether a path moves smoothly with a parameter, or with "time"."""
        return True

    def _after(self: M, elapsed: float) -> M:
        """The model as it stands after a little time has passed, with the same spot."""
        return self._with(**{k: _later(v, elapsed) for k, v in self._fields().items()})

    # What multilevel asks of a diffusion.

    @property
    def _loadings(self) -> Array:
        """`[asset][factor]`: each asset's own standard normal, from the factors'."""
        return np.ones((1, 1))

    @property
    def _dividends(self) -> tuple[Term, ...]:
        return (0.0,)

    @property
    def _knots(self) -> Floats:
        """Times at which the coefficients jump or kink, and which no step should straddle."""
        return self._breaks(continuous=True)

    def _longest_step(self, horizon: float) -> float:
        """Beyond this the scheme's paths are too wild to be a useful coarsest level."""
        return 0.25 / max(*self._typical_vols(horizon), 1e-9) ** 2

    def _euler_mean(self, asset: int, span: Floats, state: Node, variance: Node) -> Node:
        """Where Euler's step over `span` takes the state on average."""
        growth = curve.integral(self.rate, span) - curve.integral(self._dividends[asset], span)
        carry = float(growth[1] - growth[0])
        if not self._is_logarithmic:
            return algebra.multiply(1 + carry, state)
        return algebra.add(state, algebra.subtract(carry, algebra.multiply(0.5, variance)))

    def _deviations(self, times: Floats, states: Node, variances: Node) -> Node:
        """What multiplies the asset's normal in the steps that start at `times` from `states`."""
        return algebra.sqrt(variances)


class SingleAssetModel(Model):
    spot: float
    dividend: Term

    def _set_market(self, spot: object, rate: object, dividend: object, max_step: object) -> None:
        self._set(
            spot=check.positive("spot", spot),
            rate=curve.term("rate", rate),
            dividend=curve.term("dividend", dividend),
            max_step=check.optional(check.positive, "max_step", max_step),
        )
        self._doubt(_percent.RATE, "rate", "dividend")

    @property
    def _spots(self) -> Floats:
        return (self.spot,)

    @property
    def _dividends(self) -> tuple[Term, ...]:
        return (self.dividend,)

    def _breaks(self, *, continuous: bool) -> Floats:
        return curve.breaks(self.rate, self.dividend) if continuous else ()

    def _market(self) -> _core.Market:
        return _core.Market(self.spot, curve.native(self.rate), curve.native(self.dividend))


def _later(value: object, elapsed: float) -> object:
    if isinstance(value, tuple):
        return tuple(_later(entry, elapsed) for entry in value)
    if not isinstance(value, curve.Curve) or len(value.times) == 1:
        return value
    return curve.Curve([t and t - elapsed for t in value.times], value.values)


def check_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise check.bad_type("model", "a model, such as rq.BlackScholes(...)", model)
    return model


def is_uneven(vols: ArrayLike) -> bool:
    """Whether some volatilities are tiny beside others."""
    return bool(np.min(vols) < 0.1 * np.max(vols))
