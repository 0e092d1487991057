"""Geometric Brownian motion."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core, _limits
from .._checks import Array, Floats
from .._graph import algebra
from .._graph.node import Node
from . import curve
from .base import Model, is_uneven
from .curve import Term

T = TypeVar("T")
_SCHEMES = ("exact", "euler", "milstein")
_ROUNDING = 1e-10


class BlackScholes(Model):
    """dS = (rate - dividend) S dt + vol S dW.

    For several assets give vectors, in which a lone value serves all, and a `correlation`: a
    matrix, which may be singular, or one number for every pair. Without it they are independent.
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
        spot: ArrayLike,
        vol: Term | Iterable[Term],
        rate: Term = 0.0,
        dividend: Term | Iterable[Term] = 0.0,
        correlation: ArrayLike | None = None,
        scheme: str = "exact",
        max_step: float | None = None,
    ) -> None:
        self._set(
            spot=_one_or_more("spot", spot, check.positive),
            vol=_one_or_more("vol", vol, functools.partial(curve.term, each=check.scale)),
            rate=curve.term("rate", rate),
            dividend=_one_or_more("dividend", dividend, curve.term),
        )
        vectors = {name: v for name, v in self._fields().items() if isinstance(v, tuple)}
        assets = len(next(iter(vectors.values()), (0,)))
        for name, vector in vectors.items():
            check.require(len(vector) == assets, name, f"one for each of {assets} assets", vector)
        if vectors:
            self._set(spot=self.spot if "spot" in vectors else (self.spot,) * assets)
        self._set(
            correlation=None if correlation is None else _correlation(correlation, assets),
            scheme=check.choice("scheme", scheme, _SCHEMES),
            max_step=check.optional(check.positive, "max_step", max_step),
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
    if isinstance(value, str | bytes | Mapping | Set) or not np.iterable(value):
        return each(name, value)
    if getattr(value, "ndim", 1) != 1:  # a DataFrame would yield its column labels
        raise check.bad_value(name, "one value, or a vector with one for each asset", value)
    listed = check.bounded(name, value, _limits.ASSETS, "assets")
    entries = tuple(each(name, entry) for entry in listed)
    check.require(bool(entries), name, "for at least one asset", value)
    return entries


def _correlation(value: object, assets: int) -> tuple[Floats, ...]:
    name = "correlation"
    if check.is_number(value):
        check.require(assets > 1, name, "left out for one asset", value)
        value = np.where(np.eye(assets), 1.0, check.between(name, value, -1, 1))
    matrix = check.array(name, value, 2)
    shape = (assets, assets)
    check.require(matrix.shape == shape, name, f"of shape {shape}, for the assets", matrix.shape)
    diagonal = np.diag(matrix)
    check.require(
        np.all(abs(diagonal - 1) <= _ROUNDING), name, "1 on the diagonal", diagonal.tolist()
    )
    check.require(np.all(abs(matrix - matrix.T) <= _ROUNDING), name, "symmetric", matrix.tolist())
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -_ROUNDING / 2:
        raise ValueError(
            f"correlation must be positive semidefinite; its smallest eigenvalue is {smallest:.3g}"
        )
    return check.matrix(name, matrix)
