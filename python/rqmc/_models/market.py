"""A model's numbers as parameters of the graph, apart from its shape."""

import bisect
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .._checks import Floats
from .._graph import algebra
from .._graph.guards import Guards
from .._graph.inputs import Parameter
from .._graph.node import Node, packed
from .._graph.simulation import CurveIntegral
from .curve import Curve, Term

_ANY_TIME = algebra.constant(1.0)


class Domain(NamedTuple):
    """What a numeric argument of a model may be."""

    low: float = -math.inf
    high: float = math.inf
    per_asset: bool = False
    least_scale: float = 0.0  # of a bump, for an argument that is often near 0


REAL, SCALE = Domain(), Domain(0, 1e15)
POSITIVE = Domain(math.ulp(0.0))
SIGNED, CORRELATION = Domain(least_scale=0.2), Domain(-1, 1, least_scale=0.2)
CORRELATIONS = CORRELATION._replace(low=-1 - 1e-9, high=1 + 1e-9)  # a matrix's may be rounded
OF_EACH_ASSET = {
    "spot": POSITIVE,
    "dividend": REAL,
    "cash_dividends": Domain(0),
    "quanto.rate": REAL,
    "quanto.fx_vol": SCALE,
    "quanto.correlation": CORRELATION,
}
TRADED = {**OF_EACH_ASSET, "rate": REAL, "discount": REAL}


class Input(NamedTuple):
    """One argument, for one asset: a number, a flattened matrix, or a curve's values."""

    values: Node
    times: Floats = ()  # of a curve or of dividends; none for what is the same at all times

    def arguments(self) -> list[Node]:
        """As the core's operations take a curve."""
        return [algebra.constant(self.times) if self.times else _ANY_TIME, self.values]

    def integral(self, starts: Floats, ends: Floats, power: int = 1) -> Node:
        return _INTEGRALS[power](*self.arguments(), starts, ends)

    def by_step(self, times: Floats, power: int = 1) -> Node:
        return self.integral(times[:-1], times[1:], power)

    def until(self, times: Floats, power: int = 1) -> Node:
        return self.integral((0.0,) * len(times), times, power)

    def changes(self, guards: Guards) -> Floats:
        """The times at which the value changes."""
        values = self.values
        if values.rows == 1:
            return ()
        same = [k for k in range(values.rows - 1) if values.value[k] == values.value[k + 1]]
        if same:
            pairs = algebra.take(values, same), algebra.take(values, [k + 1 for k in same])
            guards.assume(
                algebra.equal(*pairs), "stay flat where it was flat, as no step ends there"
            )
        return tuple(self.times[k] for k in sorted({*range(values.rows - 1)} - {*same}))

    def after(self, elapsed: float) -> "Input":
        if not elapsed:
            return self
        return self._replace(times=tuple(t and t - elapsed for t in self.times))


def combined(function: Callable[..., Node], *curves: Input) -> Input:
    """The curve of a function of some curves' values."""
    changes = sorted({time for curve in curves for time in curve.times[:-1]})
    rows = (
        [bisect.bisect_left(curve.times[:-1], time) for time in (*changes, math.inf)]
        for curve in curves
    )
    values = function(*map(algebra.take, (curve.values for curve in curves), rows))
    return Input(values, (*changes, changes[-1] + 1) if changes else ())


_INTEGRALS = {1: CurveIntegral(1), 2: CurveIntegral(2)}

Market = Mapping[str, tuple[Input, ...]]  # an argument for each asset has an input for each


class Parts(list[tuple[Floats, Floats]]):
    """The values and the times of each input."""


def parts_of(value: Any, domain: Domain, assets: int) -> Parts:
    if type(value) is Parts:
        return value
    if domain.per_asset:
        return Parts(map(parts_of_term, value if type(value) is tuple else (value,) * assets))
    if type(value) is tuple:  # a matrix
        return Parts([(tuple(itertools.chain.from_iterable(value)), ())])
    return Parts([parts_of_term(value)])


def parts_of_term(value: Term) -> tuple[Floats, Floats]:
    if not isinstance(value, Curve):
        return (value,), ()
    return value.values, value.times if len(value.times) > 1 else ()


def inputs_of(name: str, parts: Parts, domain: Domain) -> tuple[Input, ...]:
    firsts = itertools.accumulate((len(values) for values, _ in parts), initial=0)
    return tuple(
        Input(Parameter(name, first, packed(values), domain.low > 0)(), times)
        for first, (values, times) in zip(firsts, parts, strict=False)
    )
