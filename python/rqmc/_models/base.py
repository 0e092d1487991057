"""What the rest of the pipeline asks of a model."""

import abc

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core
from .._checks import Array, Floats
from .._frozen import Frozen
from .._graph import sources
from .._graph.node import Node
from . import curve
from .curve import Term


class Model(Frozen, abc.ABC):
    """A model turns standardized Brownian increments into a state for each asset and time."""

    rate: Term
    max_step: float | None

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

    def _are_independent(self, first: int, second: int) -> bool:
        return first != second

    def _discount(self, times: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(-curve.integral(self.rate, times))

    def _evolve(self, noise: Node, times: Floats, *, variance: bool) -> Node:
        return sources.evolve(noise, self, times, len(self._spots), variance=variance)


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

    @property
    def _spots(self) -> Floats:
        return (self.spot,)

    def _breaks(self, *, continuous: bool) -> Floats:
        return curve.breaks(self.rate, self.dividend) if continuous else ()

    def _market(self) -> _core.Market:
        return _core.Market(self.spot, curve.native(self.rate), curve.native(self.dividend))


def check_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise check.bad_type("model", "a model, such as rq.BlackScholes(...)", model)
    return model
