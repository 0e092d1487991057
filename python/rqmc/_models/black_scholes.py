"""Geometric Brownian motion."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _labels, _limits, _names, _percent
from .._checks import Floats
from . import correlation as correlations
from . import curve
from .base import Model
from .curve import Term
from .lineup import line_up
from .lognormal import Lognormal
from .market import CORRELATIONS, OF_EACH_ASSET, SCALE, TRADED, Market
from .terms import Dividends, DividendsLike, Quanto, check_dividends, check_quanto, market_fields

T = TypeVar("T")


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
    cash_dividends: Dividends | tuple[Dividends, ...] = ()
    quanto: Quanto | tuple[Quanto | None, ...] | None = None
    scheme: str
    _FLAGS = ("_is_indexed",)
    _PARAMETERS: ClassVar = {
        **TRADED,
        **{k: own._replace(per_asset=True) for k, own in (OF_EACH_ASSET | {"vol": SCALE}).items()},
        "correlation": CORRELATIONS,
    }

    def __init__(
        self,
        *,
        spot: ArrayLike | Mapping[Any, float],
        vol: Term | Iterable[Term] | Mapping[Any, Term],
        rate: Term = 0.0,
        dividend: Term | Iterable[Term] | Mapping[Any, Term] = 0.0,
        correlation: ArrayLike | Mapping[Any, Any] | None = None,
        cash_dividends: DividendsLike | Iterable[DividendsLike] | Mapping[Any, DividendsLike] = (),
        quanto: Quanto | Iterable[Quanto | None] | Mapping[Any, Quanto] | None = None,
        discount: Term | None = None,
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
            scheme=check.choice("scheme", scheme, Lognormal.SCHEMES),
            max_step=check.optional(check.positive, "max_step", max_step),
        )
        self._set(
            cash_dividends=self._for_each("cash_dividends", cash_dividends, check_dividends, ()),
            quanto=self._for_each("quanto", quanto, check_quanto, None),
        )
        self._set_discount(discount)
        self._warn_of_percent(_percent.VOL, "vol")
        self._warn_of_percent(_percent.RATE, "rate", "dividend")

    def _for_each(
        self, name: str, value: Any, each: Callable[[str, Any], T], none: T
    ) -> T | tuple[T, ...]:
        """With several assets, one for each, unless none has any. A dict may leave some out."""
        if not self._assets:
            return each(name, value)
        value = list(value) if isinstance(value, Iterator) else value
        if not _is_by_asset(value):
            listed = [each(name, value)] * self._assets
        elif isinstance(value, Mapping):
            keys = self.names or range(self._assets)
            for key in value:
                check.require(key in keys, name, f"labelled with the assets, {list(keys)}", key)
            listed = [each(name, value.get(key, none)) for key in keys]
        else:
            rule = f"one for each of {self._assets} assets"
            check.require(len(value) == self._assets, name, rule, value)
            listed = [each(name, own) for own in value]
        return tuple(listed) if any(listed) else none

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BlackScholes):
            return NotImplemented
        return self.names == other.names and super().__eq__(other)

    __hash__ = Model.__hash__

    def _arguments(self) -> dict[str, Any]:
        return self._fields() | {"spot": self._named(self.spot)}

    def replace(self, **changes: Any) -> "BlackScholes":
        """A copy with other arguments, checked again. The assets keep their names and order."""
        spot = changes.get("spot", self.spot)
        values, labels, _ = _names.per_asset("spot", spot)
        if self._assets and check.is_number(spot):
            values = spot = (spot,) * self._assets
        if self.names and labels:
            values = [values[k] for k in _labels.order_of("spot", labels, self.names, "the model")]
        spot = self._named(values) if self.names else spot
        return super().replace(**changes | {"spot": spot})

    def _named(self, spot: Any) -> Any:
        if not (self.names and np.iterable(spot)):
            return spot
        spots = tuple(check.bounded("spot", spot, _limits.ASSETS, "assets"))
        rule = f"one for each of {len(self.names)} assets"
        check.require(len(spots) == len(self.names), "spot", rule, spots)
        return dict(zip(self.names, spots, strict=True))

    @property
    def _assets(self) -> int | None:
        return len(self.spot) if isinstance(self.spot, tuple) else None

    def _market_fields(self) -> dict[str, Any]:
        fields, size = self._fields(), self._assets or 1
        if size == 1 or self.correlation is None:
            fields["correlation"] = tuple(map(tuple, np.eye(size).tolist())) if size > 1 else None
        terms: list[Any] = [self.cash_dividends, self.quanto]
        return fields | market_fields(*(own or () if self._assets else [own] for own in terms))

    def _dynamics(self, market: Market, assets: Sequence[int]) -> Lognormal:
        return Lognormal("BlackScholes", market, self.scheme, assets)


def _is_by_asset(value: Any) -> bool:
    """Whether it holds a quanto or a list of dividends for each asset."""
    if not isinstance(value, Mapping | list | tuple) or not value:
        return False
    first = next(iter(value.values() if isinstance(value, Mapping) else value))
    if isinstance(value, Mapping):
        return not check.is_number(first)
    is_pair = (
        isinstance(first, list | tuple | np.ndarray) and len(first) == 2 and np.isscalar(first[1])
    )
    return not is_pair and not check.is_number(first)


def _one_or_more(name: str, value: Any, each: Callable[[str, Any], T]) -> T | tuple[T, ...]:
    if isinstance(value, str | bytes | Set) or not np.iterable(value):
        return each(name, value)
    if getattr(value, "ndim", 1) != 1:  # a DataFrame would yield its column labels
        raise check.bad_value(name, "one value, or a vector with one for each asset", value)
    listed = check.bounded(name, value, _limits.ASSETS, "assets")
    entries = tuple(each(name, entry) for entry in listed)
    check.require(bool(entries), name, "for at least one asset", value)
    return entries
