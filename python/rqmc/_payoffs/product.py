"""What can be priced, and sums and multiples of it."""

from __future__ import annotations

import abc
from collections.abc import Iterable

from .. import _checks as check
from .. import _dates
from .._frozen import WithDerivedDefaults
from .._graph import algebra
from .._graph.node import Node
from .._models.base import Roster
from . import leaves
from .assets import Assets as Assets
from .describe import describe
from .history import History, read_history
from .seasoning import seasoned

_NOBODY = "the first asset of a model"


class Product(WithDerivedDefaults, abc.ABC):
    """A set of cash flows. Products add, subtract, and scale by numbers."""

    __array_ufunc__ = None

    @abc.abstractmethod
    def _flows(self, assets: Assets) -> list[Node]:
        """The discounted cash flows, as graphs over `leaves` that hold no names."""

    def _times(self) -> Iterable[float]:
        """Dates that the flows read, found without building them, so that a size can be refused."""
        return ()

    def _indices(self, assets: Assets) -> list[int]:
        """Those of the assets that it reads, found in the same way."""
        return list(range(assets.number))

    def _parts(self) -> tuple[tuple[float, Product], ...]:
        return ((1.0, self),)

    def as_of(self, today: object, *, history: object = None, start: object = None) -> Product:
        """The trade as it stands at `today`, with times that count from then.

        `today` is a date if the product is written on dates, and else a time from its start.
        `history` maps such dates or times to spots: a dict, a Series, or a DataFrame with a column
        for each asset. Past fixings become numbers, and flows that were paid before today drop
        out. Today's fixing comes from the model, unless `history` has it. On dates, `start` is
        when a continuous window with no stated start began.
        """
        return Seasoned(self, today, history, start)

    def __add__(self, other: Product) -> Product:
        if not isinstance(other, Product):
            return NotImplemented
        return Portfolio(self._parts() + other._parts())

    def __radd__(self, other: int) -> Product:
        """Lets the built-in `sum` start from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __sub__(self, other: Product) -> Product:
        return self + -other if isinstance(other, Product) else NotImplemented

    def __mul__(self, factor: float) -> Product:
        factor = check.real("a product's multiple", factor)
        return Portfolio(tuple((factor * weight, part) for weight, part in self._parts()))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Product:
        check.require(
            check.real("a product's divisor", divisor) != 0,
            "a product's divisor",
            "non-zero",
            divisor,
        )
        return self * (1 / divisor)

    def __neg__(self) -> Product:
        return self * -1


class Portfolio(Product):
    """A sum of multiples of products, priced as one."""

    parts: tuple[tuple[float, Product], ...]

    def __init__(self, parts: tuple[tuple[float, Product], ...]) -> None:
        self._set(parts=parts)

    def _parts(self) -> tuple[tuple[float, Product], ...]:
        return self.parts

    def _flows(self, assets: Assets) -> list[Node]:
        return [algebra.multiply(w, flow) for w, part in self.parts for flow in part._flows(assets)]

    def _times(self) -> Iterable[float]:
        payoffs = [part._flow for _, part in self.parts if isinstance(part, Payoff)]
        others = [part._times() for _, part in self.parts if not isinstance(part, Payoff)]
        return leaves.dates_read(leaves.leaves_in(payoffs)).union(
            *others
        )  # one walk for what they share


class Payoff(Product):
    """One cash flow, as `rq.pay` gives it."""

    def __init__(self, flow: Node) -> None:
        self._set(_flow=flow)

    _flow: Node

    def _fields(self) -> dict[str, Node]:
        return {"flow": self._flow}

    def _flows(self, assets: Assets) -> list[Node]:
        return [assets.resolved(self._flow)]

    def _times(self) -> Iterable[float]:
        return leaves.dates_read(leaves.leaves_in([self._flow]))

    def _indices(self, assets: Assets) -> list[int]:
        return leaves.assets_read(self._flows(assets))

    def __repr__(self) -> str:
        return f"Payoff({describe(self._flow)})"


class Seasoned(Product):
    """What `as_of` gives."""

    product: Product
    today: float
    history: History | None
    start: float | None

    def __init__(
        self, product: Product, today: object, history: object = None, start: object = None
    ) -> None:
        self._set(product=check_product(product), today=_dates.time("today", today))
        self._set(history=None if history is None else read_history(history, self.today))
        self._set(start=check.optional(_dates.time, "start", start))
        is_dated = self.start is None or all(map(_dates.is_dated, (self.start, self.today)))
        check.require(is_dated, "start", "left out, unless it and today are dates", start)
        self._check_early()

    def _check_early(self) -> None:
        """A missing fixing shows now, unless only a model can tell which columns are read."""
        names, columns = (self.history.names, self.history.spots) if self.history else (None, ())
        is_named = len(columns) > 1 and names is not None
        guess = Assets(
            Roster(len(columns) + 1, True, (_NOBODY, *(names or ()))) if is_named else Roster()
        )
        try:
            flows = self.product._flows(guess)
        except ValueError:
            return
        if len(columns) < 2 or (is_named and 0 not in leaves.assets_read(flows)):
            seasoned(flows, self.today, self.start, self.history, guess)

    def _flows(self, assets: Assets) -> list[Node]:
        return seasoned(self.product._flows(assets), self.today, self.start, self.history, assets)

    def _times(self) -> Iterable[float]:
        times = (_dates.since(self.today, time) for time in self.product._times())
        return [time for time in times if time >= 0]

    def _indices(self, assets: Assets) -> list[int]:
        return self.product._indices(assets)

    def __repr__(self) -> str:
        count = len(self.history.times) if self.history else 0
        return f"{self.product!r}.as_of({self.today!r}{f', history=<{count} dates>' * bool(count)})"


def check_product(product: object, name: str = "product") -> Product:
    if not isinstance(product, Product):
        raise check.bad_type(
            name, "a product, or an expression inside rq.pay(..., at=...)", product
        )
    return product


def flows_of(product: Product, assets: Assets) -> list[Node]:
    return product._flows(assets)


def parts_of(product: Product) -> tuple[tuple[float, Product], ...]:
    return product._parts()


def dates_of(products: Iterable[Product]) -> set[float]:
    """Dates that the flows read, found without building them."""
    return set(Portfolio(tuple((1.0, product) for product in products))._times())


def assets_of(products: Iterable[Product], assets: Assets) -> set[int]:
    parts = (part for product in products for _, part in product._parts())
    return {index for part in parts for index in part._indices(assets)}


def graph_of(payoff: Payoff) -> Node:
    """With the assets as the user named them."""
    return payoff._flow
