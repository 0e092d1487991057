"""A sum of capped and floored returns."""

from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates, _percent
from .._checks import Floats
from .._names import Name
from .._payoffs.expression import Expression, maximum, minimum
from .._payoffs.payment import pay
from .._payoffs.product import Product
from .contract import OneAsset


class Cliquet(OneAsset):
    """Pays `notional` times the sum of the returns between successive `resets`.

    Each return is held within the local floor and cap, and their sum within the global ones.
    The first period starts at the first reset: list 0 for a trade that starts today.
    """

    resets: Floats
    local_floor: float | None
    local_cap: float | None
    global_floor: float | None
    global_cap: float | None
    notional: float

    def __init__(
        self,
        *,
        resets: ArrayLike,
        local_floor: float | None = None,
        local_cap: float | None = None,
        global_floor: float | None = None,
        global_cap: float | None = None,
        notional: float = 1.0,
        payment: float | None = None,
        asset: Name = 0,
    ) -> None:
        self._set(resets=_dates.sorted_times("resets", resets))
        check.require(
            len(self.resets) > 1, "resets", "two or more, the first being the start", resets
        )
        self._set_limits("local", local_floor, local_cap)
        self._set_limits("global", global_floor, global_cap)
        self._set(notional=check.real("notional", notional))
        self._set(payment=_dates.not_before("payment", payment, self.resets[-1], "the last reset"))
        self._set_asset(asset)

    def _set_limits(self, scope: str, floor: object, cap: object) -> None:
        low = check.optional(check.real, f"{scope}_floor", floor)
        high = check.optional(check.real, f"{scope}_cap", cap)
        if low is not None and high is not None:
            check.require(low <= high, f"{scope}_floor", f"at most {scope}_cap ({high:g})", floor)
        self._set(**{f"{scope}_floor": low, f"{scope}_cap": high})
        least = _percent.RETURN if scope == "local" else _percent.LEVEL / 2
        _percent.warn(self, f"{scope}_floor", [max(low or 0, 0)], least)  # -10 stands for none
        _percent.warn(self, f"{scope}_cap", [high], least)

    def _times(self) -> Floats:
        return self.resets

    def expression(self, assets: int = 1) -> Product:
        path = self._spot(self.resets)
        returns = _within(path[1:] / path[:-1] - 1, self.local_floor, self.local_cap)
        total = _within(returns.sum(), self.global_floor, self.global_cap)
        return pay(self.notional * total, at=self.payment)


def _within(value: Expression, floor: float | None, cap: float | None) -> Expression:
    value = value if floor is None else maximum(value, floor)
    return value if cap is None else minimum(value, cap)
