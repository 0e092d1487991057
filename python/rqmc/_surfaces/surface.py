"""Quoted implied volatilities."""

from __future__ import annotations

import math
import os
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _axes, _dates, _labels, _limits, _percent
from .. import _checks as check
from .._checks import Array, Floats
from .._display import plotting
from .._display.table import Cells, Records, Tabular
from .._frozen import Replaceable
from .cells import lines_of
from .layout import Options, lines_of_frame, table_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 14  # expiries in a legend


class Surface(Tabular, Replaceable):
    """Black volatilities on the forward: `vols[i][k]` is that of `expiries[i]` and `strikes[k]`.

    NaN or None is no quote. With `today`, expiries may be dates. Both axes are sorted, and the
    expiries are kept as times.
    """

    expiries: Floats
    strikes: Floats
    vols: Array
    today: float | None

    def __init__(
        self, expiries: ArrayLike, strikes: ArrayLike, vols: ArrayLike, *, today: object = None
    ) -> None:
        times, levels = (
            _dates.all_from_today("expiries", expiries, today),
            check.floats("strikes", strikes),
        )
        check.require(min(times) > 0, "expiries", "after today", min(times))
        check.positive("strikes", min(levels, default=0))
        _labels.require_distinct("expiries", times)
        _labels.require_distinct("strikes", levels)
        down, across = (
            _axes.Axis("expiries", times, expiries),
            _axes.Axis("strikes", levels, strikes, False),
        )
        table = _axes.table("vols", vols, down, across, gaps=True)
        shape = (len(times), len(levels))
        check.require(
            table.shape == shape, "vols", f"of shape (expiries, strikes) = {shape}", table.shape
        )
        check.require(
            table.size <= _limits.SURFACE_CELLS, "vols", "of at most 2^20 entries", table.size
        )
        quotes = table[~np.isnan(table)]
        check.require(quotes.size > 0, "vols", "a table with at least one quote", vols)
        check.require(quotes.min() > 0, "vols", "positive, or NaN for no quote", quotes.min())
        rule = f"fractions, such as 0.25 for 25%, and below {_percent.VOL:g}"
        check.require(quotes.max() < _percent.VOL, "vols", rule, quotes.max())
        table = table[np.ix_(np.argsort(times), np.argsort(levels))]
        table.flags.writeable = False
        self._set(expiries=tuple(sorted(times)), strikes=tuple(sorted(levels)), vols=table)
        self._set(today=None if today is None else _dates.time("today", today))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        today: object = None,
        percent: bool | None = None,
        dayfirst: bool | None = None,
        decimal: str | None = None,
        spot: float | None = None,
    ) -> Surface:
        """From a pandas DataFrame that is laid out as a file for `read_csv` is."""
        options = Options(today, dayfirst, decimal, percent, spot)
        return cls(*table_of("frame", lines_of_frame(frame), options), today=today)

    @classmethod
    def read_csv(
        cls,
        path: str | os.PathLike[str] | IO[Any],
        *,
        today: object = None,
        dayfirst: bool | None = None,
        decimal: str | None = None,
        percent: bool | None = None,
        spot: float | None = None,
    ) -> Surface:
        """From a matrix with expiries down the side, or one quote a row under the headers expiry,
        strike and vol. The file may have up to 8 MiB.

        The separator, the encoding and the spelling of numbers and dates are read from the file.
        Where it does not settle them, the error names the argument that does: `dayfirst` for
        03/04/2027, `decimal` for 4,950, `percent` for a volatility of 25, and `spot` for a strike
        of 90%.
        """
        options = Options(today, dayfirst, decimal, percent, spot)
        return cls(*table_of("path", lines_of(path), options), today=today)

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"vols": with_none(self.vols)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.vols.flags.writeable = False

    def _records(self) -> Records:
        rows = zip(self.expiries, self.vols.tolist(), strict=True)
        return [(time, dict(zip(self.strikes, row, strict=True))) for time, row in rows]  # type: ignore[arg-type]

    def _cells(self) -> Cells:
        step = -(-len(self.strikes) // 12)
        rows = zip(self.expiries, self.vols[:, ::step].tolist(), strict=True)
        lines = [[f"{time:.4g}", *(f"{v:.2%}" * (v == v) for v in row)] for time, row in rows]
        return [["", *(f"{strike:g}" for strike in self.strikes[::step])], *lines]

    def _caption(self) -> str:
        count = np.count_nonzero(~np.isnan(self.vols))
        return f"{count:,} quotes on {len(self.expiries)} expiries and {len(self.strikes)} strikes"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each expiry's volatilities against the strike."""
        return smiles(ax, self, self.vols)


def with_none(table: Array) -> tuple[tuple[float | None, ...], ...]:
    """In place of NaN, which equals nothing."""
    return tuple(tuple(None if math.isnan(v) else v for v in row) for row in table.tolist())


def smiles(ax: Axes | None, surface: Surface, lines: Array) -> Axes:
    """The quotes as points, and `lines` through their strikes."""
    ax = plotting.axes(ax)
    from matplotlib import colormaps, ticker

    colours = colormaps["viridis"](np.linspace(0, 0.9, len(surface.expiries)))
    handles = []
    for quotes, line, colour in zip(surface.vols, lines, colours, strict=True):
        strikes = np.compress(is_quoted := ~np.isnan(quotes), surface.strikes)
        ax.plot(strikes, quotes[is_quoted], "o", color=colour, markersize=3)
        handles += ax.plot(strikes, line[is_quoted], color=colour, linewidth=1.2)
    step = -(-len(handles) // _MOST_NAMED)
    names = [f"{time:.3g}" for time in surface.expiries[::step]]
    plotting.legend(ax, handles[::step], names, title="years", ncols=2)
    ax.set(xlabel="strike", ylabel="implied volatility")
    ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    return ax
