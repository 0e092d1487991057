"""How well a model meets the quotes that it was fitted to."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._display.table import Cells, Records, Tabular
from .._frozen import Frozen
from .surface import Surface, smiles, with_none

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MET = 10e-4  # of volatility


class Fit(Tabular, Frozen):
    """`vols` are the model's implied volatilities at the quotes of `surface`, and NaN elsewhere.

    It prints the quotes that it missed by more than 10 basis points of volatility, worst first.
    `to_pandas()` has a line for every quote.
    """

    surface: Surface
    vols: Array

    def __init__(self, surface: Surface, vols: ArrayLike) -> None:
        if not isinstance(surface, Surface):
            raise check.bad_type("surface", "an rq.Surface", surface)
        self._set(surface=surface, vols=check.array("vols", vols, 2, gaps=True))
        is_alike = np.array_equal(np.isnan(self.vols), np.isnan(surface.vols))
        check.require(is_alike, "vols", "one for each quote of the surface", vols)
        self.vols.flags.writeable = False

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"vols": with_none(self.vols)}

    @property
    def errors(self) -> Array:
        """The model's volatilities less the quotes."""
        return self.vols - self.surface.vols

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.nanmean(self.errors**2)))

    @property
    def max(self) -> float:
        return float(np.nanmax(abs(self.errors)))

    @property
    def missed(self) -> list[tuple[float, float]]:
        """The expiry and strike of each quote missed by over 10 basis points, worst first."""
        return [(own["expiry"], own["strike"]) for own in self._misses()]

    def _records(self) -> Records:
        expiries, strikes, quotes = self.surface.expiries, self.surface.strikes, self.surface.vols
        lines = (
            (expiries[i], strikes[k], quotes[i, k], self.vols[i, k], self.vols[i, k] - quotes[i, k])
            for i, k in np.argwhere(~np.isnan(quotes))
        )
        names = "expiry", "strike", "quote", "model", "error"
        return list(enumerate(dict(zip(names, map(float, line), strict=True)) for line in lines))

    def _misses(self) -> list[dict[str, float]]:
        misses = [own for _, own in self._records() if abs(own["error"]) > _MET]
        return sorted(misses, key=lambda own: -abs(own["error"]))

    def _cells(self) -> Cells:
        lines = [
            [f"{t:.4g}", f"{k:g}", f"{quote:.2%}", f"{model:.2%}", f"{1e4 * error:+.0f}"]
            for t, k, quote, model, error in map(dict.values, self._misses())
        ]
        return [["expiry", "strike", "quote", "model", "error, bp"], *lines]

    def _caption(self) -> str:
        return (
            f"{len(self._misses())} of {len(self._records())} quotes missed by over 10 bp of "
            f"volatility; RMS error {1e4 * self.rms:.1f} bp, largest {1e4 * self.max:.1f} bp"
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The quotes as points, and the model's volatilities as lines."""
        return smiles(ax, self.surface, self.vols)
