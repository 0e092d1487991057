"""The spot, watched continuously."""

from __future__ import annotations

from .. import _checks as check
from .. import _dates, _names
from .._frozen import Frozen
from .._names import Name
from . import leaves
from .expression import Expression, Operand, lift, maximum, minimum, spot

Edge = Expression | None


class ContinuousSpot(Frozen):
    """What `rq.spot_between` gives. Compare it with a level to get a `Region`."""

    start: float
    end: float
    asset: Name
    __array_ufunc__ = None

    def __init__(self, start: float, end: float, asset: Name) -> None:
        self._set(start=start, end=end, asset=asset)

    def mean(self) -> Expression:
        return self._statistic("mean")

    def geometric_mean(self) -> Expression:
        return self._statistic("geometric_mean")

    def min(self) -> Expression:
        return self._statistic("min")

    def max(self) -> Expression:
        return self._statistic("max")

    def __lt__(self, level: Operand) -> Region:
        return Region(self, None, _level(level), inside=True)

    def __gt__(self, level: Operand) -> Region:
        return Region(self, _level(level), None, inside=True)

    # A diffusion that touches a level crosses it.
    __le__, __ge__ = __lt__, __gt__

    @property
    def _window(self) -> leaves.Window:
        return leaves.Window(self.asset, self.start, self.end)

    @property
    def _is_instant(self) -> bool:
        return not _dates.is_after(self.end, self.start)

    def _statistic(self, name: str) -> Expression:
        if self._is_instant:
            return spot(self.end, asset=self.asset)
        return Expression(leaves.Statistic(name, self._window)(), None, self.end)


class Region(Frozen):
    """The condition that a continuous spot is inside two levels, or outside. None is no level."""

    spot: ContinuousSpot
    lower: Edge
    upper: Edge
    inside: bool

    def __init__(self, spot: ContinuousSpot, lower: Edge, upper: Edge, *, inside: bool) -> None:
        if not inside and (lower is None or upper is None):
            lower, upper, inside = upper, lower, True
        self._set(spot=spot, lower=lower, upper=upper, inside=inside)

    def all(self) -> Expression:
        """Whether it holds throughout."""
        if self.lower is None or self.upper is None or self.inside:
            above = lift(True) if self.lower is None else self.spot.min() > self.lower
            below = lift(True) if self.upper is None else self.spot.max() < self.upper
            return above if self.upper is None else below if self.lower is None else above & below
        stays_below, stays_above = (self.spot < self.lower).all(), (self.spot > self.upper).all()
        return stays_below | stays_above | (self.lower >= self.upper)

    def any(self) -> Expression:
        """Whether it holds at some time."""
        return ~(~self).all()

    def __invert__(self) -> Region:
        return Region(self.spot, self.lower, self.upper, inside=not self.inside)

    def __and__(self, other: Region) -> Region:
        if not isinstance(other, Region):
            raise check.bad_type(
                "the other operand", "a continuous condition; use .any() or .all()", other
            )
        rule = "on one window, and describe one interval of the spot or its outside"
        joinable = self.spot == other.spot and self.inside and other.inside
        check.require(joinable, "continuous conditions that are combined", rule, (self, other))
        lowers = [level for level in (self.lower, other.lower) if level is not None]
        uppers = [level for level in (self.upper, other.upper) if level is not None]
        lower = maximum(lowers[0], lowers[-1]) if lowers else None
        upper = minimum(uppers[0], uppers[-1]) if uppers else None
        return Region(self.spot, lower, upper, inside=True)

    def __or__(self, other: Region) -> Region:
        return ~(~self & (~other if isinstance(other, Region) else other))

    def __bool__(self) -> bool:
        raise TypeError("a continuous condition has no truth value; use .any(), .all(), & or |")


def _level(value: Operand) -> Expression:
    level = lift(value)
    check.require(level._dates is None, "a level for a continuous spot", "a single value", value)
    return level


def spot_between(start: float, end: float, *, asset: Name = 0) -> ContinuousSpot:
    """The spot at every time from `start` to `end`, both included."""
    start = _dates.time("start", start)
    end = _dates.not_before("end", _dates.time("end", end), start, "start")
    return ContinuousSpot(start, end, _names.asset("asset", asset))
