"""The operations that run along the rows of a series."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._checks import Array, Floats
from .._frozen import brief
from .arithmetic import (
    divide,
    equal,
    exp,
    exponential,
    factored,
    less_equal,
    log,
    multiply,
    product_bounds,
    where,
)
from .node import UNBOUNDED, ZERO, Encoding, Node, Operand, Operation, Range, constant
from .selection import repeat

KINDS = ("sum", "product", "min", "max")


class Accumulation(Operation):
    """Of the kind "sum", "product", "min" or "max"."""

    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self.kind = kind
        self.is_extreme = kind in ("min", "max")

    def simplified(self, *args: Node) -> Node | None:
        return args[0] if args[0].rows == 1 else None

    def bounds(self, node: Node, *args: Range) -> Range:
        if self.is_extreme:
            return self(args[0][0]), self(args[0][1])
        lows, highs = (repeat(end, node.args[0].rows) for end in args[0])
        if self.kind == "sum":
            return self(lows), self(highs)
        regular = less_equal(0, Fold("min")(lows))
        high = where(type(self)("max")(equal(highs, 0)), 0, self(highs))
        return where(regular, self(lows), -np.inf), where(regular, high, np.inf)

    def encoding(self) -> Encoding:
        return Encoding(self.name, self.kind)

    def stored(self) -> str:
        return self.kind


class Fold(Accumulation):
    """Over all the rows."""

    name = "fold"

    def rows(self, *args: Node) -> int:
        return 1

    def simplified(self, *args: Node) -> Node | None:
        if self.is_extreme and args[0].rows > 1 and (parts := exponential(args[0])):
            return multiply(parts[0], exp(self(parts[1])))
        return super().simplified(*args)

    def describe(self, *args: str) -> str:
        return f"{args[0]}.{self.kind}()"


class Scan(Accumulation):
    """Over the rows so far, for each row."""

    name = "scan"

    def rows(self, *args: Node) -> int:
        return args[0].rows

    def describe(self, *args: str) -> str:
        return f"{args[0]}.running_{self.kind}()"


class Weighted(Operation):
    def __init__(self, weights: Floats) -> None:
        super().__init__(weights)
        self.weights = weights

    def rows(self, *args: Node) -> int:
        return 1

    def stored(self) -> Floats:
        return self.weights


class WeightedSum(Weighted):
    name = "weighted_sum"
    is_linear = True

    def simplified(self, *args: Node) -> Node | None:
        if len(self.weights) == 1:
            return multiply(self.weights[0], args[0])
        scale, rest = factored(args[0])
        return None if rest is args[0] else multiply(scale, self(rest))

    def bounds(self, node: Node, *args: Range) -> Range:
        weights = constant(self.weights)
        low, high = product_bounds((weights, weights), args[0])
        return SUM(repeat(low, weights.rows)), SUM(repeat(high, weights.rows))

    def encoding(self) -> Encoding:
        return Encoding(self.name, reals=self.weights)

    def describe(self, *args: str) -> str:
        return f"{args[0]}.sum({'' if set(self.weights) == {1} else brief(self.weights)})"


class WeightedExpSum(Weighted):
    """What encoding makes of an exponential that is only summed, so that it is never stored."""

    name = "weighted_exp_sum"

    def encoding(self) -> Encoding:
        return Encoding(self.name, reals=self.weights)


class GeometricMean(Weighted):
    """The weights add up to 1."""

    name = "geometric_mean"

    def simplified(self, *args: Node) -> Node | None:
        parts = exponential(args[0])
        return multiply(parts[0], exp(WeightedSum(self.weights)(parts[1]))) if parts else None

    def bounds(self, node: Node, *args: Range) -> Range:
        return ZERO, UNBOUNDED[1]

    def instructions(self, node: Node) -> Sequence[_core.Operation]:
        return log.native, WeightedSum(self.weights).native, exp.native

    def compute(self, args: Sequence[Array]) -> Array:
        return exp.compute([WeightedSum(self.weights).compute([log.compute(args)])])


class MatrixProduct(Operation):
    """A static matrix of `inner` columns times one of `inner` rows, each listed row by row."""

    name = "matrix_product"

    def __init__(self, inner: int) -> None:
        super().__init__(inner)
        self.inner = inner

    def rows(self, *args: Node) -> int:
        return args[0].rows * args[1].rows // self.inner**2

    def bounds(self, node: Node, *args: Range) -> Range:
        return UNBOUNDED

    def encoding(self) -> Encoding:
        return Encoding(self.name, integers=(self.inner,))


SUM = Fold("sum")  # unlike a weighted sum, it takes however many rows a binding gives it
_FOLDS = {kind: Fold(kind) for kind in KINDS}
_SCANS = {kind: Scan(kind) for kind in KINDS}


def fold(kind: str, series: Node) -> Node:
    return WeightedSum((1.0,) * series.rows)(series) if kind == "sum" else _FOLDS[kind](series)


def scan(kind: str, series: Node) -> Node:
    return _SCANS[kind](series)


def _listed(weights: ArrayLike) -> Floats:
    return weights if isinstance(weights, tuple) else tuple(np.asarray(weights).tolist())


def weighted_sum(series: Node, weights: Operand) -> Node:
    """`weights` may be a static node."""
    if not isinstance(weights, Node):
        return WeightedSum(_listed(weights))(series)
    if weights.is_literal:
        return weighted_sum(series, weights.value)
    return fold("sum", multiply(weights, series))


def matrix_product(matrix: Array, series: Node) -> Node:
    return MatrixProduct(matrix.shape[1])(matrix, series)


def mean(series: Node) -> Node:
    """Divides last, so that the mean of equal numbers is exactly that number."""
    return divide(fold("sum", series), series.rows)


def geometric_mean(series: Node, weights: ArrayLike | None = None) -> Node:
    """`weights` add up to 1; by default they are equal."""
    equal_weights = (1 / series.rows,) * series.rows
    return GeometricMean(equal_weights if weights is None else _listed(weights))(series)
