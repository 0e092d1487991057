"""Moves cash flows to a later today: past fixings become numbers, and paid flows drop out."""

from collections.abc import Sequence

import numpy as np

from .. import _checks as check
from .. import _dates
from .._checks import Array, Floats
from .._graph import algebra
from .._graph.node import Node, walk
from . import leaves
from .assets import Assets
from .history import History
from .partial import KNOWN, LIVE, Rows, applied


def seasoned(
    flows: Sequence[Node],
    today: float,
    start: float | None,
    history: History | None,
    assets: Assets,
) -> list[Node]:
    seasoning = _Seasoning(today, start, history, assets, leaves.assets_read(flows))
    done: dict[Node, Rows] = {}
    for node in walk(flows):
        done[node] = seasoning(node, [done[arg] for arg in node.args])
    lacking = [seasoning.lacking[state] for flow in flows if (state := done[flow].states[0]) >= 0]
    if lacking:
        raise ValueError(f"history must have {min(lacking)[1]}")
    return [node for flow in flows if (node := done[flow].node()) is not algebra.ZERO]


class _Seasoning:
    """`lacking` has the time and the description of each fixing that a row's state may number."""

    def __init__(
        self,
        today: float,
        start: float | None,
        history: History | None,
        assets: Assets,
        read: Sequence[int],
    ) -> None:
        self._today, self._start, self._has_history = today, start, history is not None
        self._history, self._assets, self._read = history or History((), None, ()), assets, read
        self.lacking: list[tuple[float, str]] = []

    def __call__(self, node: Node, args: list[Rows]) -> Rows:
        op = node.op
        if isinstance(op, leaves.Spot):
            return self._spots(op.asset, op.dates)
        if isinstance(op, leaves.Discount):
            return self._discounts(op.times)
        if isinstance(op, leaves.Statistic):
            return self._statistic(op)
        if isinstance(op, leaves.ExitDiscount):
            return self._exit(op, args)
        if isinstance(op, leaves.Leaf):
            raise ValueError("as_of cannot season a MortgagePool; give it the months that are left")
        return applied(node, args) if args else Rows.of(node)

    def _from_today(self, times: Floats) -> Array:
        for time in times:
            is_alike = _dates.is_dated(time) == _dates.is_dated(self._today)
            kind = "a date" if _dates.is_dated(time) else "a time from the product's start"
            rule = f"{kind}, as the product has {_dates.typed(time):g} and may not mix the two"
            if not is_alike:
                raise check.bad_value("today", rule, self._today)
        return np.array([_dates.since(self._today, time) for time in times])

    def _column(self, asset: int) -> int | None:
        return self._history.column(asset, self._assets, self._read)

    def _lacks(self, asset: int, time: float, what: str) -> int:
        names, several = self._assets.names, self._assets.has_axis
        of = f" of asset {(names[asset] if names else asset)!r}" * several
        self.lacking.append((time, what.format(of=of, time=f"{_dates.typed(time):g}")))
        return len(self.lacking) - 1

    def _spots(self, asset: int, dates: Floats) -> Rows:
        times = self._from_today(dates)
        states, values = np.full(len(times), LIVE), np.zeros(len(times))
        for row in np.flatnonzero(times <= 0):
            if not np.isnan(spot := self._history.at(self._column(asset), dates[row])):
                states[row], values[row] = KNOWN, spot
            elif times[row] < 0:
                states[row] = self._lacks(asset, dates[row], "the fixing{of} at {time}")
        later = tuple(times[states == LIVE].tolist())
        return Rows(states, values, leaves.Spot(asset, later)() if later else algebra.EMPTY)

    def _discounts(self, dates: Floats) -> Rows:
        """What is paid today still counts."""
        times = self._from_today(dates)
        later = tuple(times[times >= 0].tolist())
        live = leaves.Discount(later)() if later else algebra.EMPTY
        return Rows(np.where(times >= 0, LIVE, KNOWN), np.zeros(len(times)), live)

    def _split(self, window: leaves.Window) -> tuple[float, float, Array, Array] | Rows:
        """Its start and end from today, and the listed times and spots of its past."""
        first = window.start
        if first == 0 and _dates.is_dated(window.end):
            first = self._opening(window)
        start, end = self._from_today((first, window.end))
        listed, spots = self._history.between(self._column(window.asset), first, window.end)
        times = self._from_today(tuple(listed.tolist()))
        is_told = len(times) > 0 or (self._has_history and not self._history.times and end >= 0)
        if start < 0 and not is_told:
            what = "some spots{of} from the continuous window that ends at {time}"
            return Rows.lacking(self._lacks(window.asset, window.end, what))
        return float(start), float(end), times, spots

    def _opening(self, window: leaves.Window) -> float:
        """The start of a window on dates that states none."""
        if self._start is not None:
            rule = f"before the end of the continuous window ({_dates.typed(window.end):g})"
            check.require(self._start < window.end, "start", rule, _dates.typed(self._start))
            return self._start
        listed, _ = self._history.between(self._column(window.asset), 0, window.end)
        first = float(listed.min(initial=min(self._today, window.end)))
        if len(listed) > 1:
            check.warn(
                f"the continuous window is taken to start at {_dates.typed(first):g}, the first "
                "date of history; give as_of the trade's own start="
            )
        return first

    def _statistic(self, op: leaves.Statistic) -> Rows:
        if isinstance(split := self._split(op.window), Rows):
            return split
        start, end, times, spots = split
        future = None
        if end >= 0:
            window = leaves.Window(op.asset, max(start, 0.0), end)
            future = leaves.Statistic(op.kind, window)() if end else leaves.Spot(op.asset, (0.0,))()
        if future and (not len(spots) or (start >= 0 and op.is_average)):
            if start < 0 and op.is_average:
                what = "some spots{of} from the continuous average that ends at {time}"
                return Rows.lacking(self._lacks(op.asset, op.window.end, what))
            return Rows.of(future)
        if not op.is_average:
            past = algebra.fold(op.kind, algebra.constant(spots))
            join = algebra.maximum if op.kind == "max" else algebra.minimum
            return Rows.of(join(past, future) if future else past)
        # The trapezoid rule, flat before the first listed spot and after the last.
        edges = np.concatenate([[start], times[:-1] + np.diff(times) / 2, [min(end, 0)]])
        weights, share = np.diff(edges) / (end - start), max(end, 0) / (end - start)
        if op.kind == "mean":
            return Rows.of(algebra.add(weights @ spots, algebra.multiply(share, future or 0)))
        return Rows.of(algebra.multiply(np.prod(spots**weights), algebra.power(future or 1, share)))

    def _exit(self, op: leaves.ExitDiscount, levels: list[Rows]) -> Rows:
        split = self._split(op.window)
        for own in (split, *levels):
            if isinstance(own, Rows) and own.states[0] >= 0:
                return own
        assert not isinstance(split, Rows)
        start, end, times, spots = split
        lower, upper = (own.node() for own in levels)
        if start < 0 or (len(times) and lower.is_static and upper.is_static):  # known levels
            outside = times[(spots <= lower.value[0]) | (spots >= upper.value[0])]
            if len(outside) or end < 0:
                paid = outside[:1] + op.lag
                return Rows.of(
                    leaves.Discount((float(paid[0]),))() if any(paid >= 0) else algebra.ZERO
                )
        if end == 0:
            spot = leaves.Spot(op.asset, (0.0,))()
            is_out = algebra.maximum(
                algebra.less_equal(spot, lower), algebra.less_equal(upper, spot)
            )
            return Rows.of(algebra.multiply(is_out, leaves.Discount((op.lag,))()))
        window = leaves.Window(op.asset, max(start, 0.0), end)
        return Rows.of(leaves.ExitDiscount(window, op.lag)(lower, upper))
