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


class Model(Replaceable, abc.ABC):
    """The law of some assets, and their discount rate."""

    rate: Term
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

    def _set_market(self, spot: object, rate: object, dividend: object, max_step: object) -> None:
        self._set(
            spot=check.positive("spot", spot),
            rate=curve.term("rate", rate),
            dividend=curve.term("dividend", dividend),
            max_step=check.optional(check.positive, "max_step", max_step),
        )
        self._warn_of_percent(_percent.RATE, "rate", "dividend")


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


def with_numbers(model: Model, name: str, numbers: Array) -> Model:
    """With other numbers in an argument that is not one for each asset. It is checked again."""
    old = model._market_fields()[name]
    if isinstance(old, curve.Curve):
        return model.replace(**{name: curve.Curve(old.times, numbers)})
    return model.replace(**{name: numbers.reshape(np.shape(old))[()]})
