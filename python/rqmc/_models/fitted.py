"""What the models that can be fitted to a surface share."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from .. import _checks as check
from .. import _percent
from .._checks import Array, Floats
from .._frozen import unchecked
from .._graph import algebra
from .._surfaces.fit import Fit
from .._surfaces.surface import Surface
from . import curve
from .base import SingleAssetModel, dynamics_of
from .dynamics import Dynamics
from .terms import check_dividends

Self = TypeVar("Self", bound="FittedModel")


class Forwards(NamedTuple):
    """Of one of a model's assets."""

    dynamics: Dynamics

    def grown(self, times: Floats) -> Array:
        """The spot, grown as if it paid no cash dividends."""
        return self.dynamics.forward(0, times).value

    def drops(self) -> tuple[Array, Array]:
        """The ex-dates, and each dividend as a share of the grown spot."""
        own = self.dynamics.optional("cash_dividends")
        if own is None:
            return np.empty(0), np.empty(0)
        return np.array(own.times), algebra.divide(own.values, self.grown(own.times)).value

    def __call__(self, times: Floats) -> Array:
        dates, shares = self.drops()
        left = 1 - (dates <= np.array(times)[:, None] * (1 + 1e-12)) @ shares
        rule = "worth less than the spot, so that the forward is positive"
        check.require(left.min() > 0, "cash_dividends", rule, float(1 - left.min()))
        return np.asarray(self.grown(times) * left)


class FittedModel(SingleAssetModel):
    _fit: Fit | None = None

    @property
    def fit(self) -> Fit | None:
        """How well it meets the surface that it was fitted to; None if there was none."""
        return self._fit

    def replace(self: Self, **changes: Any) -> Self:
        """A copy with other arguments, checked again. It keeps `fit` if its smiles are the same."""
        other = super().replace(**changes)
        is_same = changes.keys() <= {"max_step", "scheme", "discount"} or other == self
        return unchecked(other, _fit=self._fit) if is_same else other

    def _extras(self) -> dict[str, Any]:
        return {"fit": self._fit}

    @classmethod
    def _from_stored(cls: type[Self], fields: dict[str, Any]) -> Self:
        if not isinstance(fit := fields.pop("fit"), Fit | None):
            raise check.bad_type("fit", "the report of a fit", fit)
        return unchecked(cls(**fields), _fit=fit)

    @classmethod
    def _blank(cls: type[Self], surface: object, terms: dict[str, Any], **law: Any) -> Self:
        """With the market's terms checked, before the fit. Dividends may be on dates."""
        if not isinstance(surface, Surface):
            raise check.bad_type("surface", "an rq.Surface", surface)
        for name in law.keys() & terms.keys():
            raise TypeError(f"from_surface finds {name}, so it must be left out")
        dividends = check_dividends(
            "cash_dividends", terms.get("cash_dividends", ()), surface.today
        )
        model = cls(**terms | law | {"cash_dividends": dividends})
        for name in ("rate", "dividend"):
            _percent.warn_of(
                name, [min(curve.values(getattr(model, name)), key=abs)], _percent.RATE
            )
        model._require_near(surface)
        return model

    def _require_near(self, surface: Surface) -> None:
        """Far from the money every price is nil, and so any model would seem to fit."""
        times = np.array(surface.expiries)
        forwards = self._quoted_forwards().grown(surface.expiries)[:, None]
        deviations = np.array(surface.vols) * np.sqrt(times)[:, None]
        is_near = abs(np.log(np.array(surface.strikes) / forwards)) < 3 * deviations
        rule = (
            f"in the units of the surface's strikes, {surface.strikes[0]:g} to "
            f"{surface.strikes[-1]:g}, with some quote within 3 deviations of its forward"
        )
        check.require(bool(is_near.any()), "spot", rule, self.spot)

    def _quoted_forwards(self) -> Forwards:
        """Options on the asset are quoted in its own currency."""
        own = self._with(rate=self.quanto.rate, quanto=None) if self.quanto else self
        return Forwards(dynamics_of(own))
