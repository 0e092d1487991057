"""A model as the user holds it: checked arguments, from which the pipeline gets its dynamics."""

import abc
import itertools
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .. import _checks as check
from .. import _percent
from .._checks import Array, Floats
from .._frozen import Replaceable
from .._names import Names
from . import curve
from .curve import Term
from .dynamics import Dynamics
from .market import Domain, Market, Parts, inputs_of, parts_of
from .terms import Dividends, Quanto, check_dividends, check_quanto, market_fields


class Model(Replaceable, abc.ABC):
    """The law of some assets, and their discount rate."""

    rate: Term
    discount: Term | None = None
    max_step: float | None
    _PARAMETERS: ClassVar[Mapping[str, Domain]]  # the arguments that are market data
    _names: Names | None = None
    _is_indexed = False  # whether the spots came with labels, if only those of a default index

    @property
    def names(self) -> Names | None:
        """The assets' names, in the order of the model's vectors; None if they have none."""
        return self._names

    @abc.abstractmethod
    def _dynamics(self, market: Market, assets: Sequence[int]) -> Dynamics: ...

    @property
    def _assets(self) -> int | None:
        """Their number; None for one asset with no axis of its own."""
        return None

    def _market_fields(self) -> dict[str, Any]:
        return self._fields()

    def _set_discount(self, discount: object) -> None:
        self._set(discount=check.optional(curve.term, "discount", discount))
        if discount is not None:
            self._warn_of_percent(_percent.RATE, "discount")

    def _check_numbers(self, name: str, numbers: Array) -> None:
        """Raises what the constructor would for these numbers in an argument."""
        old = self._fields().get(name)
        if isinstance(old, curve.Curve):
            self.replace(**{name: curve.Curve(old.times, numbers)})
        elif old is not None and name != "cash_dividends":
            self.replace(**{name: numbers.reshape(np.shape(old))[()]})

    def _with_scheme(self, scheme: str) -> "Model":
        return self.replace(scheme=scheme)

    def _warn_of_percent(self, least: float, *names: str) -> None:
        """Warns of parameters that look like percentages. A curve may have a short spike."""
        for name in names:
            value = getattr(self, name)
            terms = value if isinstance(value, tuple) else (value,)
            _percent.warn(
                self, name, (statistics.median_low(curve.values(t)) for t in terms), least
            )


class SingleAssetModel(Model):
    spot: float
    dividend: Term
    cash_dividends: Dividends = ()
    quanto: Quanto | None = None

    def _set_market(self, spot: object, rate: object, dividend: object, max_step: object) -> None:
        self._set(
            spot=check.positive("spot", spot),
            rate=curve.term("rate", rate),
            dividend=curve.term("dividend", dividend),
            max_step=check.optional(check.positive, "max_step", max_step),
        )
        self._warn_of_percent(_percent.RATE, "rate", "dividend")

    def _set_terms(self, cash_dividends: object, quanto: object, discount: object) -> None:
        self._set(cash_dividends=check_dividends("cash_dividends", cash_dividends))
        self._set(quanto=check_quanto("quanto", quanto))
        self._set_discount(discount)

    def _market_fields(self) -> dict[str, Any]:
        return self._fields() | market_fields([self.cash_dividends], [self.quanto])


class Roster(NamedTuple):
    """All that a product may know of a model."""

    number: int = 1
    has_axis: bool = False
    names: Names | None = None
    is_indexed: bool = False


def check_model(model: object, name: str = "model") -> Model:
    if not isinstance(model, Model):
        raise check.bad_type(name, "a model, such as rq.BlackScholes(...)", model)
    return model


def roster_of(model: Model) -> Roster:
    return Roster(model._assets or 1, model._assets is not None, model.names, model._is_indexed)


def domains_of(model: Model) -> Mapping[str, Domain]:
    return model._PARAMETERS


def _split(model: Model) -> tuple[dict[str, Parts], list[object]]:
    domains, assets = model._PARAMETERS, model._assets or 1
    parts, rest = {}, []
    for name, value in model._market_fields().items():
        if name in domains and value is not None:
            parts[name] = parts_of(value, domains[name], assets)
        else:
            rest.append(value)
    return parts, rest


def dynamics_of(model: Model, assets: Sequence[int] | None = None) -> Dynamics:
    """Of some of its assets, by default all."""
    domains = model._PARAMETERS
    market = {name: inputs_of(name, own, domains[name]) for name, own in _split(model)[0].items()}
    return model._dynamics(market, assets or range(model._assets or 1))


def shape_and_numbers(model: Model) -> tuple[list[Any], dict[str, Floats]]:
    """Models of equal shape differ only in their numbers: each parameter's, flattened."""
    parts, shape = _split(model)
    shape += (type(model), model._assets, model.names)
    numbers = {}
    for name, own in parts.items():
        values, times = zip(*own, strict=True)
        numbers[name] = values[0] if len(own) == 1 else tuple(itertools.chain(*values))
        shape.append((len(numbers[name]), times))
    return shape, numbers


def check_numbers(model: Model, name: str, numbers: Array) -> None:
    model._check_numbers(name, numbers)


def with_scheme(model: Model, scheme: str) -> Model:
    return model._with_scheme(scheme)
