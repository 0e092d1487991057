"""Geometric Brownian motion."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core, _limits, _names, _percent
from .._checks import Array, Floats
from .._graph import algebra
from .._graph.node import Node
from . import correlation as correlations
from . import curve
from .base import Model, is_uneven
from .curve import Term
from .lineup import line_up

T = TypeVar("T")
_SCHEMES = ("exact", "euler", "milstein")


class BlackScholes(Model):
    """dS = (rate - dividend) S dt + vol S dW.

    For several assets give vectors, in which a lone value serves all, and a `correlation`: a
    matrix, which may be singular, or one number for every pair. Without it they are independent.
    Dicts, Series and frames are read by their labels, which become `names`.
    `scheme` is "exact", or "euler" or "milstein" on the spot itself.
    """

    spot: float | Floats
    vol: Term | tuple[Term, ...]
    dividend: Term | tuple[Term, ...]
    correlation: tuple[Floats, ...] | None
    scheme: str

    def __init__(
        self,
        *,
        spot: ArrayLike | Mapping[Any, float],
        vol: Term | Iterable[Term] | Mapping[Any, Term],
        rate: Term = 0.0,
        dividend: Term | Iterable[Term] | Mapping[Any, Term] = 0.0,
        correlation: ArrayLike | Mapping[Any, Any] | None = None,
        scheme: str = "exact",
        max_step: float | None = None,
    ) -> None:
        per_asset = {"spot": spot, "vol": vol, "dividend": dividend}
        given = {name: _names.per_asset(name, value) for name, value in per_asset.items()}
        given["correlation"] = correlations.split(correlation)
        names, orders = line_up(given)

        def ordered(name: str) -> Any:
            values = given[name].values
            return [values[k] for k in orders[name]] if name in orders else values

        self._set(
            spot=_one_or_more("spot", ordered("spot"), check.positive),
            vol=_one_or_more(
                "vol", ordered("vol"), functools.partial(curve.term, each=check.scale)
            ),
            rate=curve.term("rate", rate),
            dividend=_one_or_more("dividend", ordered("dividend"), curve.term),
            _names=names,
            _is_indexed=given["spot"].is_series or bool(given["spot"].labels),
        )
        vectors = {name: v for name, v in self._fields().items() if isinstance(v, tuple)}
        assets = len(next(iter([*orders.values(), *vectors.values()]), (0,)))
        for name, vector in vectors.items():
            check.require(len(vector) == assets, name, f"one for each of {assets} assets", vector)
        if vectors or orders:
            self._set(spot=self.spot if "spot" in vectors else (self.spot,) * assets)
        matrix, order = given["correlation"].values, orders.get("correlation")
        self._set(
            correlation=None if matrix is None else correlations.checked(matrix, assets, order),
            scheme=check.choice("scheme", scheme, _SCHEMES),
            max_step=check.optional(check.positive, "max_step", max_step),
        )
        self._doubt(_percent.VOL, "vol")
        self._doubt(_percent.RATE, "rate", "dividend")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BlackScholes):
            return NotImplemented
        return self.names == other.names and super().__eq__(other)

    __hash__ = Model.__hash__

    def _arguments(self) -> dict[str, Any]:
        return self._fields() | {"spot": self._named(self.spot)}

    def _replace(self, **changes: object) -> "BlackScholes":
        """Spots without labels keep the names."""
        return super()._replace(**changes | {"spot": self._named(changes.get("spot", self.spot))})

    def _named(self, spot: Any) -> Any:
        if not (self.names and isinstance(spot, tuple | list | np.ndarray)):
            return spot
        rule = f"one for each of {len(self.names)} assets"
        check.require(len(spot) == len(self.names), "spot", rule, spot)
        return dict(zip(self.names, spot, strict=True))

    def _only(self, assets: Sequence[int]) -> "BlackScholes":
        """The model of some of its assets, without their names."""
        vectors = {"spot": self._spots, "vol": self._vols, "dividend": self._dividends}
        matrix = self.correlation
        return self._with(
            **{name: tuple(own[k] for k in assets) for name, own in vectors.items()},
            correlation=matrix and tuple(tuple(matrix[i][k] for k in assets) for i in assets),
            _names=None,
        )

    @property
    def _spots(self) -> Floats:
        return self.spot if isinstance(self.spot, tuple) else (self.spot,)

    @property
    def _vols(self) -> tuple[Term, ...]:
        return self.vol if isinstance(self.vol, tuple) else (self.vol,) * len(self._spots)

    @property
    def _dividends(self) -> tuple[Term, ...]:
        given = self.dividend
        return given if isinstance(given, tuple) else (given,) * len(self._spots)

    @property
    def _factor_variances(self) -> Floats:
        return tuple(_native(self).factor_variances()) if self._has_asset_axis else (1.0,)

    @property
    def _is_exact(self) -> bool:
        return self.scheme == "exact"

    @property
    def _is_logarithmic(self) -> bool:
        return self._is_exact

    @property
    def _has_asset_axis(self) -> bool:
        return isinstance(self.spot, tuple)

    @property
    def _is_scale_free(self) -> bool:
        return self._is_exact

    @property
    def _linear_factors(self) -> int:
        return len(self._factor_variances) if self._is_exact else 0

    @property
    def _has_normal_steps(self) -> bool:
        return len(self._spots) == 1 and self.scheme != "milstein"

    @property
    def _may_stall(self) -> bool:
        return any(is_uneven(curve.values(vol)) for vol in self._vols)

    @property
    def _loadings(self) -> Array:
        """`[asset][factor]`; times its transpose, the correlation."""
        return np.array(_native(self).loadings())

    def _slopes(self, times: Floats, direction: Array, variances: Sequence[Node]) -> list[Node]:
        deviations = np.sqrt(np.diff([curve.integral(vol, times, 2) for vol in self._vols]))
        moves = deviations * (self._loadings @ direction)
        return [algebra.constant(np.append(0.0, own.cumsum())) for own in moves]

    def _typical_vols(self, horizon: float) -> Floats:
        return tuple(math.sqrt(curve.integral(vol, horizon, 2) / horizon) for vol in self._vols)

    def _is_constant(self) -> bool:
        return not any(any(curve.values(vol)) for vol in self._vols)

    def _known_rows(self, times: Floats) -> list[int]:
        quiet = np.array([curve.integral(vol, times, 2) == 0 for vol in self._vols])
        variances = quiet[:, 1:] | self._is_exact
        return np.flatnonzero(np.concatenate([quiet.ravel(), variances.ravel()])).tolist()

    def _breaks(self, *, continuous: bool) -> Floats:
        """Increments have the given correlation only while the volatilities are constant."""
        if continuous:
            return curve.breaks(self.rate, *self._dividends, *self._vols)
        return curve.breaks(*self._vols) if len(self._spots) > 1 else ()

    def _log_variances(self, asset: int, times: Array) -> Array:
        return curve.integral(self._vols[asset], times, 2)

    def _are_independent(self, first: int, second: int) -> bool:
        return first != second and not (self.correlation and self.correlation[first][second])

    def _stepper(self, times: Floats) -> _core.Stepper:
        return _native(self).prepare(times)


@functools.lru_cache(maxsize=8)
def _native(model: BlackScholes) -> _core.BlackScholes:
    return _core.BlackScholes(
        model._spots,
        [curve.native(vol) for vol in model._vols],
        [curve.native(dividend) for dividend in model._dividends],
        model.correlation or np.eye(len(model._spots)).tolist(),
        curve.native(model.rate),
        _SCHEMES.index(model.scheme),
    )


def _one_or_more(name: str, value: Any, each: Callable[[str, Any], T]) -> T | tuple[T, ...]:
    if isinstance(value, str | bytes | Set) or not np.iterable(value):
        return each(name, value)
    if getattr(value, "ndim", 1) != 1:  # a DataFrame would yield its column labels
        raise check.bad_value(name, "one value, or a vector with one for each asset", value)
    listed = check.bounded(name, value, _limits.ASSETS, "assets")
    entries = tuple(each(name, entry) for entry in listed)
    check.require(bool(entries), name, "for at least one asset", value)
    return entries
