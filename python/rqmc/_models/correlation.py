"""A correlation matrix: its labels, its checks and its factors."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _checks as check
from .. import _labels, _limits, _names
from .._checks import Array, Floats
from .._graph import algebra
from .._graph.guards import Guards
from .._graph.node import Node, packed
from .._graph.simulation import principal_loadings
from .._labels import Labelled
from .market import Market

_NAME = "correlation"
_ROUNDING = 1e-10  # what the core allows
_MOST_PROJECTIONS = 2000
_SINGLE_ROUNDING = 5e-7  # of an entry that was computed in float32


def split(value: Any) -> Labelled:
    """A frame or a dict of dicts as its names and a matrix whose columns follow its rows.

    Labels on one side only serve both.
    """
    if _labels.is_pandas(value, "DataFrame"):
        check.bounded(_NAME, value, _limits.ASSETS, "assets")
        matrix = check.array(_NAME, value, 2)
        rows, columns = _labels.of_index(value.index), _labels.of_index(value.columns)
        for side in filter(None, (rows, columns)):
            _names.checked(_NAME, side)
        if rows != columns and _labels.is_shuffle(rows or ()) and _labels.is_shuffle(columns or ()):
            rows, columns = (
                rows or tuple(range(len(matrix))),
                columns or tuple(range(len(matrix.T))),
            )
        if rows and columns:
            matrix = matrix[:, _labels.order_of("correlation's header", columns, rows, "its index")]
        return Labelled(matrix, rows or columns, is_series=True)
    given = _names.per_asset(_NAME, value)
    if not isinstance(given.values, list | tuple) or len(given.values) > _limits.ASSETS:
        return given
    lines = [_names.per_asset(_NAME, line) for line in given.values]
    names = given.labels or next((line.labels for line in lines if line.labels), None)
    if names is None:
        return given
    ordered = []
    for label, (values, labels, _) in zip(names, lines, strict=False):
        own = f"correlation[{label!r}]"
        order = _labels.order_of(own, labels, names, "each side") if labels else None
        ordered.append(values if order is None else [values[k] for k in order])
    return given._replace(values=ordered + lines[len(ordered) :], labels=names)


def checked(value: object, assets: int, order: list[int] | None) -> tuple[Floats, ...]:
    """A valid matrix. Asset k has row `order[k]` of the given one."""
    if check.is_number(value):
        check.require(assets > 1, _NAME, "left out for one asset", value)
        value = np.where(np.eye(assets), 1.0, check.between(_NAME, value, -1, 1))
    matrix = check.array(_NAME, value, 2)
    shape = (assets, assets)
    check.require(matrix.shape == shape, _NAME, f"of shape {shape}, for the assets", matrix.shape)
    if order is not None:
        matrix = matrix[np.ix_(order, order)]
    diagonal = np.diag(matrix)
    off, skew = abs(diagonal - 1).max(), abs(matrix - matrix.T).max()
    check.require(off <= 2 * _SINGLE_ROUNDING, _NAME, "1 on the diagonal", diagonal.tolist())
    check.require(skew <= 2 * _SINGLE_ROUNDING, _NAME, "symmetric", matrix.tolist())
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -_SINGLE_ROUNDING * assets / 2:
        raise ValueError(
            f"correlation must be positive semidefinite; its smallest eigenvalue is {smallest:.3g}"
            ". rq.nearest_correlation repairs it"
        )
    is_exact = max(off, skew, -2 * smallest) <= _ROUNDING
    return check.matrix(_NAME, matrix if is_exact else _without_rounding(matrix))


def nearest_correlation(matrix: Any) -> Any:
    """The valid correlation matrix with the least sum of squared differences from `matrix`.

    It is found by Higham's alternating projections. A DataFrame keeps its labels.
    """
    given = split(matrix)
    target = check.array("matrix", given.values, 2)
    is_square = 0 < len(target) == len(target.T) <= _limits.ASSETS
    check.require(is_square, "matrix", f"square, with at most {_limits.ASSETS} rows", target.shape)
    largest = abs(target).max()
    check.require(largest < 10, "matrix", "of fractions, not of percentages", largest)
    diagonal = np.diag(target)
    rule = "a correlation matrix, with about 1 on its diagonal, and not one of covariances"
    check.require(bool((diagonal > 0.9).all()), "matrix", rule, diagonal.tolist())
    current, correction = (target + target.T) / 2, np.zeros_like(target)
    for _ in range(_MOST_PROJECTIONS):
        values, vectors = np.linalg.eigh(before := current - correction)
        current = (vectors * np.maximum(values, 0)) @ vectors.T
        correction, off = current - before, abs(np.diag(current) - 1).max()
        np.fill_diagonal(current, 1)
        if off < 1e-11:
            break
    nearest = _without_rounding(current)
    nearest = (nearest + nearest.T) / 2
    if _labels.is_pandas(matrix, "DataFrame"):
        labels = given.labels or matrix.index
        return type(matrix)(nearest, index=labels, columns=labels)
    if given.labels:
        rows = (dict(zip(given.labels, row, strict=True)) for row in nearest.tolist())
        return dict(zip(given.labels, rows, strict=True))
    return nearest


def _without_rounding(matrix: Array) -> Array:
    clean = (matrix + matrix.T) / 2
    np.fill_diagonal(clean, 1)
    values, vectors = np.linalg.eigh(clean)
    if values[0] < 0:
        roots = vectors * np.sqrt(np.maximum(values, 0))
        roots /= np.linalg.norm(roots, axis=1, keepdims=True)
        clean = np.clip(roots @ roots.T, -1, 1)
        np.fill_diagonal(clean, 1)
    return clean


class Factors:
    """The independent factors behind some of a model's assets, on any market of its shape."""

    def __init__(self, market: Market, assets: Sequence[int]) -> None:
        self._assets, self._factorize = assets, None
        self.shares: Floats = (1.0,)
        if len(assets) > 1:
            matrix = packed(self.correlation(market).value)
            self._factorize, self.shares = principal_loadings(matrix, len(assets))

    def correlation(self, market: Market) -> Node:
        whole, size = market["correlation"][0].values, len(market["spot"])
        if len(self._assets) == size:
            return whole
        pairs = itertools.product(self._assets, repeat=2)
        return algebra.take(whole, [size * i + k for i, k in pairs])

    def loadings(self, market: Market) -> Node:
        """`[asset][factor]`."""
        return self._factorize(self.correlation(market)) if self._factorize else algebra.ONE

    def are_independent(self, market: Market, first: int, second: int, guards: Guards) -> bool:
        entry = algebra.take(self.correlation(market), [first * len(self._assets) + second])
        rule = "stay 0 between assets that one cash flow monitors continuously"
        return guards.assume(algebra.equal(entry, 0), rule)
