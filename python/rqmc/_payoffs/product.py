"""What can be priced, and sums and multiples of it."""

from __future__ import annotations

import abc
from collections.abc import Iterable

from .. import _checks as check
from .._frozen import WithDerivedDefaults
from .._graph import algebra
from .._graph.node import Node
from . import leaves
from .assets import Assets as Assets
from .describe import describe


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
