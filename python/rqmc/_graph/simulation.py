"""The operations that turn normals into paths, and those of the market's prologue."""

import functools
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._checks import Array, Floats
from .node import UNBOUNDED, Encoding, Node, Operation, Range, constant, packed
from .selection import concatenate, take

CONSTRUCTIONS = ("incremental", "bridge", "pca")


class _Mixing(Operation):
    def bounds(self, node: Node, *args: Range) -> Range:
        return UNBOUNDED


class Construct(_Mixing):
    """From normals to standardized Brownian increments, `[factor][step]`."""

    name = "construct"

    def __init__(self, construction: str, times: Floats, shares: Floats) -> None:
        super().__init__(construction, times, shares)
        self.construction, self.times, self.shares = construction, times, shares

    def rows(self, *args: Node) -> int:
        return args[0].rows

    def encoding(self) -> Encoding:
        integers = (CONSTRUCTIONS.index(self.construction), len(self.times))
        return Encoding(self.name, "", integers, self.times + self.shares)

    def normals(self, increments: Array) -> Array:
        """Those from which it makes these increments."""
        return self.native.normals(increments)


construction = functools.lru_cache(maxsize=4)(Construct)  # preparing PCA can take cubic time


class Rotate(_Mixing):
    """Sends the leading coordinates along some vectors, or applies those as a matrix's rows.

    With `zero_first`, coordinate 0 is held at 0 and the argument has the others.
    """

    name = "rotate"

    def __init__(self, vectors: bytes, length: int, is_matrix: bool, zero_first: bool) -> None:
        super().__init__(vectors, length, is_matrix, zero_first)
        self.vectors, self.options = vectors, (length, is_matrix, zero_first)

    def rows(self, *args: Node) -> int:
        return args[0].rows + self.options[2]

    def encoding(self) -> Encoding:
        return Encoding(self.name, "", self.options, np.frombuffer(self.vectors))


def rotate(
    normals: Node, vectors: Array, *, is_matrix: bool = False, zero_first: bool = False
) -> Node:
    return Rotate(packed(vectors), vectors.shape[1], is_matrix, zero_first)(normals)


class Evolve(Operation):
    """Steps one of the core's models. Its arguments are the noise, each step's lower and upper
    state for one-step survival or else no rows, and then the model's own.

    Its rows are the states `[asset][step + 1]`; with `variance`, then their variances
    `[asset][step]`; with levels, then each step's chance of survival. No noise reaches those
    in `known`.
    """

    name = "evolve"

    def __init__(
        self,
        model: str,
        scheme: int,
        times: Floats,
        assets: int,
        variance: bool,
        known: Sequence[int],
    ) -> None:
        super().__init__(model, scheme, times, assets, variance, known)
        self.model, self.scheme, self.times = model, scheme, times
        self.assets, self.variance, self.known = assets, variance, known

    def rows(self, *args: Node) -> int:
        steps = len(self.times) - 1
        return self.assets * (steps + 1 + steps * self.variance) + args[1].rows

    def bounds(self, node: Node, *args: Range) -> Range:
        quiet = self(constant(np.zeros(node.args[0].rows)), *node.args[1:])
        rows = np.arange(node.rows)
        chosen = np.where(np.isin(rows, self.known), rows, node.rows).tolist()
        low, high = (take(concatenate([quiet, end]), chosen) for end in UNBOUNDED)
        return low, high

    def encoding(self) -> Encoding:
        return Encoding(self.name, self.model, (self.scheme, self.variance), self.times)


class ModelQuery(Operation):
    """Asks one of the core's models for its "model_grid" or its "local_vols"."""

    def __init__(self, name: str, model: str, scheme: int) -> None:
        super().__init__(name, model, scheme)
        self.name, self.model, self.scheme = name, model, scheme

    def rows(self, *args: Node) -> int:
        return len(self.compute([arg.value for arg in args]))

    def encoding(self) -> Encoding:
        return Encoding(self.name, self.model, (self.scheme,))


class CurveIntegral(Operation):
    """Of a power of a curve. Its arguments are the curve's times and values, starts and ends."""

    name = "curve_integral"

    def __init__(self, power: int) -> None:
        super().__init__(power)
        self.power = power

    def rows(self, *args: Node) -> int:
        return args[2].rows

    def encoding(self) -> Encoding:
        return Encoding(self.name, integers=(self.power,))


class Loadings(Operation):
    """From a correlation to `[asset][factor]`: its square root times some fixed directions."""

    name = "loadings"

    def __init__(self, directions: bytes, assets: int) -> None:
        super().__init__(directions, assets)
        self.directions, self.assets = directions, assets

    def rows(self, *args: Node) -> int:
        return len(self.directions) // 8

    def encoding(self) -> Encoding:
        return Encoding(self.name, "", (self.assets,), np.frombuffer(self.directions))


@functools.lru_cache(maxsize=8)
def principal_loadings(correlation: bytes, assets: int) -> tuple[Loadings, Floats]:
    """Along its principal components; and those factors' shares."""
    directions, shares = _core.principal_axes(np.frombuffer(correlation).reshape(assets, assets))
    return Loadings(packed(directions), assets), tuple(shares)
