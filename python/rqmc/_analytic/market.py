"""What the formulas read from a model."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Floats
from .._dates import is_after
from .._models import curve
from .._models.base import Model, SingleAssetModel
from .._models.black_scholes import BlackScholes
from .._models.curve import Curve, Term
from .._models.heston import Heston
from .._models.jump_diffusion import Kou, Merton
from .._models.levy import LevyModel
from .._models.local_vol import HyperbolicLocalVol, LocalVol

Traded = BlackScholes | Heston | LevyModel | HyperbolicLocalVol | LocalVol


class NoFormula(Exception):
    """Carries the reason; `analytic` adds the names of the product and the model."""


def simplest(model: Model) -> Traded:
    """The model, as Black-Scholes if that is what its parameters make it."""
    if not isinstance(model, Traded):
        raise NoFormula("the model gives no law for a traded spot")
    if isinstance(model, BlackScholes) or (vol := _constant_vol(model)) is None:
        return model
    return BlackScholes(spot=model.spot, vol=vol, rate=model.rate, dividend=model.dividend)


def _constant_vol(model: SingleAssetModel) -> float | None:
    match model:
        case HyperbolicLocalVol() if model.beta == 1 or model.nu == 0:
            return model.nu
        case LocalVol() if np.ptp(model.vols) == 0:
            return model.vols[0][0]
        case Heston() if model._is_constant() or (
            model.xi == 0 and (model.kappa == 0 or model.v0 == model.theta)
        ):
            return float(np.sqrt(model.v0))
        case Merton() | Kou() if model.jump_rate == 0:
            return model.vol
        case Merton() if model.jump_mean == model.jump_vol == 0:
            return model.vol
    return None


def lognormal(model: Traded, what: str) -> BlackScholes:
    if not isinstance(model, BlackScholes):
        raise NoFormula(f"{what} has a formula only under Black-Scholes")
    return model


def _dividend(model: Traded, asset: int = 0) -> Term:
    return model._dividends[asset] if isinstance(model, BlackScholes) else model.dividend


def carry(model: Traded, times: ArrayLike, asset: int = 0) -> Array:
    """log(forward / spot) at each time."""
    return curve.integral(model.rate, times) - curve.integral(_dividend(model, asset), times)


def forward(model: Traded, time: float, asset: int = 0) -> float:
    return model._spots[asset] * float(np.exp(carry(model, time, asset)))


def discount(model: Traded, time: float) -> float:
    return float(model._discount(time))


def level(term: Term, edges: Array) -> Array:
    """The value between each edge and the next, which must not straddle a change."""
    if not isinstance(term, Curve):
        return np.full(len(edges) - 1, term)
    return np.array(term.values)[np.searchsorted(term.times[:-1], edges[:-1], side="right")]


def carry_rates(model: Traded, edges: Array) -> Array:
    return level(model.rate, edges) - level(_dividend(model), edges)


def edges_until(model: Traded, end: float, dates: ArrayLike = ()) -> Array:
    """0, `end`, and between them the dates and the times at which a curve changes."""
    vols = model._vols[:1] if isinstance(model, BlackScholes) else ()
    changes = curve.breaks(model.rate, _dividend(model), *vols)
    times = np.concatenate([[0.0, end], np.asarray(dates), changes])
    return np.unique(times[times <= end])


def is_certain(model: Traded, time: float) -> bool:
    """Whether the first asset's path up to this time is known today."""
    if isinstance(model, BlackScholes) and curve.integral(model._vols[0], time, 2) == 0:
        return True
    return not is_after(time, 0.0)


def split_dates(model: Traded, dates: Floats) -> tuple[list[float], list[float]]:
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
