"""Options on an extreme of the spot."""

from .. import _checks as check
from .._checks import Floats
from .._names import Name
from .._payoffs.expression import lift, maximum, minimum
from .._payoffs.payment import pay
from .._payoffs.product import Product
from .contract import OneAsset, Option, Schedule, ScheduleLike


class Lookback(OneAsset, Option):
    """A call on the maximum or a put on the minimum, over `monitoring`.

    With `strike=None`, a call on the final spot struck at the minimum, or a put struck at the
    maximum. `running` is that extreme so far, for a seasoned trade.
    """

    strike: float | None
    monitoring: Schedule
    running: float | None

    def __init__(
        self,
        kind: str,
        *,
        strike: float | None,
        expiry: float,
        monitoring: ScheduleLike,
        running: float | None = None,
        payment: float | None = None,
        asset: Name = 0,
    ) -> None:
        self._set_kind(kind)
        self._set(strike=check.optional(check.non_negative, "strike", strike))
        self._set_dates(expiry, payment)
        self._set(running=check.optional(check.positive, "running", running))
        self._set(monitoring=self._monitoring(monitoring, allow_empty=running is not None))
        self._set_asset(asset)

    def _times(self) -> Floats:
        return self._times_of(self.monitoring)

    def expression(self, assets: int = 1) -> Product:
        highest = (self.kind == "call") == (self.strike is not None)
        seen = [] if self.running is None else [lift(self.running)]
        if self.monitoring:
            path = self._watch(self.monitoring)
            seen.append(path.max() if highest else path.min())
        extreme = (maximum if highest else minimum)(seen[0], seen[-1])
        if self.strike is None:
            return pay(self._intrinsic(self._spot(self.expiry), extreme), at=self.payment)
        return pay(self._intrinsic(extreme, self.strike), at=self.payment)
