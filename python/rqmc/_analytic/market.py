"""What the formulas read from a model."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Floats
from .._dates import is_after
from .._models import curve
from .._models.abilities import Law
from .._models.curve import Curve, Term


class NoFormula(Exception):
    """Carries the reason; `analytic` adds the names of the product and the model."""


def lognormal(model: Law, what: str) -> Law:
    if not model.vols:
        raise NoFormula(f"{what} has a formula only under Black-Scholes")
    return model


def integral(term: Term, times: ArrayLike, power: int = 1) -> Array:
    """Of a curve, or of a power of it, from 0 to each time.

    The formulas are the simulation's reference, so they do not take this from the core.
    """
    ends = np.asarray(times, dtype=np.float64)
    if not isinstance(term, Curve):
        return term**power * ends
    starts = np.array([0.0, *term.times[:-1]])
    heights = np.array(term.values) ** power
    before = np.concatenate([[0.0], np.cumsum(heights[:-1] * np.diff(starts))])
    piece = np.searchsorted(starts[1:], ends)
    return np.asarray(before[piece] + heights[piece] * (ends - starts[piece]))


def carry(model: Law, times: ArrayLike, asset: int = 0) -> Array:
    """log(forward / spot) at each time."""
    return integral(model.rate, times) - integral(model.dividends[asset], times)


def forward(model: Law, time: float, asset: int = 0) -> float:
    return model.spots[asset] * float(np.exp(carry(model, time, asset)))


def discount(model: Law, time: float) -> float:
    return float(np.exp(-integral(model.discount, time)))


def level(term: Term, edges: Array) -> Array:
    """The value between each edge and the next, which must not straddle a change."""
    if not isinstance(term, Curve):
        return np.full(len(edges) - 1, term)
    return np.array(term.values)[np.searchsorted(term.times[:-1], edges[:-1], side="right")]


def carry_rates(model: Law, edges: Array) -> Array:
    return level(model.rate, edges) - level(model.dividends[0], edges)


def edges_until(model: Law, end: float, dates: ArrayLike = ()) -> Array:
    """0, `end`, and between them the dates and the times at which a curve changes."""
    changes = curve.breaks(model.rate, model.discount, model.dividends[0], *model.vols[:1])
    times = np.concatenate([[0.0, end], np.asarray(dates), changes])
    return np.unique(times[times <= end])


def is_certain(model: Law, time: float) -> bool:
    """Whether the first asset's path up to this time is known today."""
    if model.vols and integral(model.vols[0], time, 2) == 0:
        return True
    return not is_after(time, 0.0)


def split_dates(model: Law, dates: Floats) -> tuple[list[float], list[float]]:
    """The spots that are known today, and the other dates. Dates a rounding apart become equal."""
    known: list[float] = []
    later: list[float] = []
    for date in dates:
        if later:
            later.append(date if is_after(date, later[-1]) else later[-1])
        elif is_certain(model, date):
            known.append(forward(model, date))
        else:
            later.append(date)
    return known, later
