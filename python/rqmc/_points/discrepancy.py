"""How far a finite set of points is from uniform."""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .. import _limits
from .._checks import Array

_KINDS = ("star", "extreme", "l2_star", "centered")
_MAX_BOXES = 2**30
_MAX_TABLE = 2**24
_MAX_TERMS = 2**35
_MOST_FOR_SCIPY = 4096  # its running sum of n^2 terms loses the fourth digit here, and all by 2^17
_TERMS_FOR_SCIPY = 2**26  # about 0.1 s, in which it does not hear Ctrl-C
_TILE = 192


def discrepancy(points: ArrayLike, *, kind: str = "star") -> float:
    """The discrepancy of an (n, d) array of points in the unit cube; n numbers count as d = 1.

    "star" is the largest gap between a box's share of the points and its volume, over the boxes
    [0, b), and "extreme" over all boxes [a, b). Both are exact, and refused where that would take
    more than 2^30 boxes. "l2_star" and "centered" are SciPy's "L2-star" and "CD"; as there, the
    centered one is the square of the norm.
    """
    kind = check.choice("kind", kind, _KINDS)
    sample = _sample(points)
    if kind in ("l2_star", "centered"):
        return _mean_square(sample, kind)
    # A point with a coordinate of 1 is in no box.
    inside = sample[(sample < 1).all(axis=1)]
    edges = [np.union1d(column, [0.0, 1.0]) for column in inside.T]
    _check_cost(kind, [len(axis) for axis in edges], sample.shape)
    ranks = np.column_stack([np.searchsorted(*pair) for pair in zip(edges, inside.T, strict=True)])
    if kind == "star" and len(edges) > 1:
        return _star(ranks, edges, len(sample))
    shares = _shares(ranks, edges, len(sample))
    if kind == "extreme":
        return max(_extreme(shares[None], np.ones(1), edges, closed) for closed in (True, False))
    return float(max((shares[1:] - edges[0]).max(), (edges[0] - shares[:-1]).max()))


def _sample(points: ArrayLike) -> Array:
    raw = check.raw_array("points", points, "a matrix of numbers", _limits.MATRIX_ENTRIES)
    if raw.ndim == 0:
        raise check.bad_type("points", "an (n, d) array, such as a point set's points(n)", points)
    sample = check.array("points", raw[:, None] if raw.ndim == 1 else raw, 2)
    check.require(sample.size > 0, "points", "non-empty", sample.shape)
    outside = sample[(sample < 0) | (sample > 1)]
    if outside.size:
        raise check.bad_value("points", "from 0 to 1", outside[0])
    return sample


def _mean_square(sample: Array, kind: str) -> float:
    n, d = sample.shape
    rule = f"few enough that n^2 d is at most 2^35, the limit for kind={kind!r}"
    check.require(n * n * d <= _MAX_TERMS, "points", rule, sample.shape)
    if n <= _MOST_FOR_SCIPY and n * n * d <= _TERMS_FOR_SCIPY:
        from scipy.stats import qmc

        value = float(qmc.discrepancy(sample, method="CD" if kind == "centered" else "L2-star"))
    else:
        with np.errstate(all="ignore"):
            value = float(_centered(sample) if kind == "centered" else _l2_star(sample))
    rule = f"of a size at which the {kind} discrepancy is not lost to overflow or rounding"
    check.require(0 < value < math.inf, "points", rule, sample.shape)
    return value


def _l2_star(x: Array) -> Any:
    """Warnock's formula."""
    singles = ((1 - x * x) / 2).prod(axis=1).mean()
    return np.sqrt(np.float64(3) ** -x.shape[1] - 2 * singles + _mean_of_pairs(1 - x, np.minimum))


def _centered(x: Array) -> Any:
    """Hickernell's formula. Its 1 + (|s| + |t| - |s - t|) / 2 is 1 + |median(s, t, 0)|."""

    def kernel(s: Array, t: Array) -> Array:
        return 1 + np.abs(np.clip(t, np.minimum(s, 0), np.maximum(s, 0)))

    reach = np.abs(x - 0.5)
    singles = (1 + reach * (1 - reach) / 2).prod(axis=1).mean()
    return np.float64(13 / 12) ** x.shape[1] - 2 * singles + _mean_of_pairs(x - 0.5, kernel)


def _mean_of_pairs(x: Array, kernel: Callable[[Array, Array], Array]) -> Any:
    """Of a symmetric kernel's product over the coordinates. Every sum is pairwise."""
    tiles = [np.ascontiguousarray(x[at : at + _TILE].T) for at in range(0, len(x), _TILE)]
    sums = []
    for k, rows in enumerate(tiles):
        for columns in tiles[k:]:
            factors = (kernel(s[:, None], t) for s, t in zip(rows, columns, strict=True))
            total = functools.reduce(operator.imul, factors).sum()
            sums.append(total if columns is rows else 2 * total)
    return np.sum(sums) / len(x) ** 2


def _check_cost(kind: str, sizes: list[int], shape: tuple[int, ...]) -> None:
    if len(sizes) == 1:
        return
    if kind == "star":
        boxes, table = math.prod(sizes[:64]), math.prod(sizes[1:64])
    else:
        boxes = math.prod(size * (size + 1) // 2 for size in sizes[:-1][:64]) * sizes[-1]
        table = math.prod(size + 1 for size in sizes[:64])
    rule = (
        f"within the limit for an exact {kind} discrepancy, 2^30 boxes and 2^24 counts held at "
        "once; kind='l2_star' and 'centered' reach further"
    )
    check.require(boxes <= _MAX_BOXES and table <= _MAX_TABLE, "the shape of points", rule, shape)


def _shares(ranks: NDArray[np.intp], edges: list[Array], n: int) -> Array:
    """Entry (i, j, ...) is the share of the points whose ranks are below i, j, ..."""
    counts = np.zeros([len(axis) + 1 for axis in edges])
    np.add.at(counts, tuple(ranks.T + 1), 1)
    for axis in range(counts.ndim):
        np.cumsum(counts, axis=axis, out=counts)
    return counts / n


def _star(ranks: NDArray[np.intp], edges: list[Array], n: int) -> float:
    """Sweeps the first axis. A box has too few points when open, and too many when closed."""
    areas = functools.reduce(np.multiply.outer, edges[1:]) * n
    below, within = np.zeros(areas.shape), np.zeros(areas.shape)
    ranks = ranks[np.argsort(ranks[:, 0])]
    groups = np.split(ranks[:, 1:], np.searchsorted(ranks[:, 0], range(1, len(edges[0]))))
    worst = 0.0
    for edge, group in zip(edges[0], groups, strict=True):
        expected = edge * areas
        worst = max(worst, (expected - below).max())
        for point in group:
            below[tuple(slice(rank + 1, None) for rank in point)] += 1
            within[tuple(slice(rank, None) for rank in point)] += 1
        worst = max(worst, (within - expected).max())
    return float(worst / n)


def _extreme(shares: Array, areas: Array, edges: list[Array], closed: bool) -> float:
    """The largest excess of a closed box, or shortfall of an open one.

    Each line of `shares` belongs to one choice of sides on the axes already fixed, whose product
    is in `areas`. On the last axis a running minimum finds the best lower edge for each upper one.
    """
    edge = edges[0]
    below, within = shares[:, :-1], shares[:, 1:]
    if len(edges) == 1:
        expected = np.outer(areas, edge)
        if closed:
            gaps = within - expected - np.minimum.accumulate(below - expected, axis=1)
        else:
            gaps = (expected - below)[:, 1:] - np.minimum.accumulate(expected - within, 1)[:, :-1]
        return float(gaps.max())
    worst = 0.0
    for low in range(len(edge) - 1):
        first = low if closed else low + 1
        upper, lower = (within, below) if closed else (below, within)
        slabs = (upper[:, first:] - lower[:, low, None]).reshape(-1, *shares.shape[2:])
        sides = np.outer(areas, edge[first:] - edge[low]).ravel()
        worst = max(worst, _extreme(slabs, sides, edges[1:], closed))
    return worst
