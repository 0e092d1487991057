"""A correlation matrix: its labels, and its checks."""

from typing import Any

import numpy as np

from .. import _checks as check
from .. import _labels, _limits, _names
from .._checks import Array, Floats
from .._labels import Labelled

_NAME = "correlation"
_ROUNDING = 1e-10  # what the core allows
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
        )
    is_exact = max(off, skew, -2 * smallest) <= _ROUNDING
    return check.matrix(_NAME, matrix if is_exact else _without_rounding(matrix))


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
