"""`rq.plot_paths` and `rq.plot_points`."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _limits
from .._checks import Array
from .._display import plotting
from .._points.base import PointSet, Supply

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PATHS = 256
_MOST_COORDINATES = 8
_DEFAULT_POINTS = 256


def plot_paths(times: ArrayLike, paths: ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Draws the first 256 of the paths that `rq.simulate` gave at `times`, a colour an asset."""
    dates = check.array("times", times, 1)
    first = paths[:_MOST_PATHS] if isinstance(paths, np.ndarray) and paths.ndim else paths
    raw = check.raw_array("paths", first, "an array of numbers", _limits.MATRIX_ENTRIES)
    spots = check.array("paths", raw, 3 if raw.ndim == 3 else 2)
    count = len(paths if isinstance(paths, np.ndarray) else spots)
    rule = f"of shape (n, {len(dates)}) or (n, {len(dates)}, assets), a column for each time"
    check.require(spots.shape[1] == len(dates) and spots.size > 0, "paths", rule, spots.shape)
    order = np.argsort(dates, kind="stable")
    shown = np.atleast_3d(spots)[:_MOST_PATHS, order]
    ax = plotting.axes(ax)
    look: dict[str, Any] = {"lw": 0.8, "alpha": min(1, 3 / len(shown) ** 0.5)}
    look["marker"] = "." if len(dates) == 1 else ""
    handles = [
        ax.plot(dates[order], shown[:, :, asset].T, color=f"C{asset % 10}", **look)[0]
        for asset in range(shown.shape[2])
    ]
    ax.set(xlabel="time, years", ylabel="spot")
    if len(shown) < count:
        ax.set_title(f"the first {len(shown)} of {count:,} paths", fontsize="medium")
    if 1 < len(handles) <= 10:
        plotting.legend(ax, handles, [f"asset {asset}" for asset in range(len(handles))])
    return ax


def plot_points(
    points: PointSet | ArrayLike,
    *,
    n: int | None = None,
    coordinates: Sequence[int] = (0, 1),
    ax: Axes | None = None,
) -> Axes:
    """Draws the first `n` points of a set (256 by default) or of an (n, d) array (all).

    `coordinates` count from 0. Two give one projection; up to eight give a new figure with every
    pair, and its first axes are returned.
    """
    count = None if n is None else check.integer("n", n, 1, 2**20)
    if isinstance(points, PointSet):
        table = points.points(count or min(_DEFAULT_POINTS, Supply(points).most))
    else:
        table = check.array("points", points, 2)[:count]
    last = table.shape[1] - 1
    listed = check.floats("coordinates", coordinates)
    chosen = [check.integer("coordinates", int(k) if k % 1 == 0 else k, 0, last) for k in listed]
    most = _MOST_COORDINATES if ax is None else 2
    rule = f"2 to {most} indices" if ax is None else "2 indices when ax is given"
    check.require(2 <= len(chosen) <= most, "coordinates", rule, coordinates)
    if len(chosen) == 2:
        return _projection(plotting.axes(ax, (4.6, 4.6)), table, *chosen, dot=4)
    side = len(chosen) - 1
    grid = plotting.panels(side, side, (min(2.6 * side, 11),) * 2)
    for (row, column), own in zip(itertools.product(range(side), repeat=2), grid, strict=True):
        if column > row:
            own.remove()
        else:
            _projection(own, table, chosen[column], chosen[row + 1], dot=2.5).label_outer()
    return grid[0]


def _projection(ax: Axes, table: Array, first: int, second: int, *, dot: float) -> Axes:
    size = dot * min(1, (_DEFAULT_POINTS / max(len(table), 1)) ** 0.3)
    ax.plot(table[:, first], table[:, second], "o", ms=size, mew=0, clip_on=False)
    ax.set(xlabel=f"coordinate {first}", ylabel=f"coordinate {second}", aspect="equal")
    if ((table >= 0) & (table <= 1)).all():
        ticks = np.linspace(0, 1, 5)
        ax.set(xlim=(0, 1), ylim=(0, 1))
        ax.set_xticks(ticks, ["0", "", "0.5", "", "1"])
        ax.set_yticks(ticks, ["0", "", "0.5", "", "1"])
    return ax
