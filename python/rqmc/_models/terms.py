"""Cash dividends and quantos, which every model of a traded asset takes."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import _checks as check
from .. import _dates, _labels, _limits, _percent
from .._frozen import Replaceable
from . import curve
from .curve import Term
from .market import Parts, parts_of_term

Dividends = tuple[tuple[float, float], ...]
DividendsLike = Iterable[Sequence[float]] | Mapping[float, float]

_PAIRS = "a list of (time, amount) pairs"
_TIME_COLUMN = re.compile(r"time|date|year|tenor|^(t|ex)$", re.IGNORECASE)
_AMOUNT_COLUMN = re.compile(r"amount|div|cash|value", re.IGNORECASE)


class Quanto(Replaceable):
    """The asset is quoted in another currency, and its payoff is converted at a fixed rate of 1.

    `rate` is that of the asset's own currency. `fx_vol` and `correlation` are those of the
    exchange rate, in units of the payment currency for one of the asset's own.
    """

    rate: Term
    fx_vol: Term
    correlation: float

    def __init__(self, *, rate: Term, fx_vol: Term, correlation: float) -> None:
        self._set(rate=curve.term("rate", rate), fx_vol=curve.term("fx_vol", fx_vol, check.scale))
        self._set(correlation=check.between("correlation", correlation, -1, 1))
        _percent.warn(self, "rate", [min(curve.values(self.rate), key=abs)], _percent.RATE)
        _percent.warn(self, "fx_vol", [min(curve.values(self.fx_vol))], _percent.VOL)


def check_quanto(name: str, value: object) -> Quanto | None:
    if not (value is None or isinstance(value, Quanto)):
        raise check.bad_type(name, "an rq.Quanto, or None", value)
    return value


def check_dividends(name: str, value: Any, today: object = None) -> Dividends:
    """In order, with those of one date added up, and without the past. Today's are past."""
    if isinstance(value, Mapping) or _labels.is_pandas(value, "Series"):
        value = value.items()
    elif _labels.is_pandas(value, "DataFrame"):
        value = _pairs_of_frame(name, value)
    if isinstance(value, str) or not np.iterable(value):
        raise check.bad_type(name, _PAIRS, value)
    when = f"a time of {name}"
    amounts: defaultdict[float, float] = defaultdict(float)
    for pair in check.bounded(name, iter(value), _limits.STEPS, "dividends"):
        if isinstance(pair, str) or not np.iterable(pair) or len(pair := tuple(pair)) != 2:
            raise check.bad_type(name, _PAIRS, pair)
        rule = "in years from today; only from_surface takes dates, on a surface that has today="
        check.require(today is not None or not _dates.is_date(pair[0]), when, rule, pair[0])
        time = _dates.from_today(when, pair[0], today)
        amounts[time] += check.non_negative(f"an amount of {name}", pair[1])
    merged = [(0.0, 0.0)]
    for time, amount in sorted(amounts.items()):
        start, so_far = (time, 0.0) if _dates.is_after(time, merged[-1][0]) else merged.pop()
        merged.append((start, so_far + amount))
    return tuple(merged[1:])


def _pairs_of_frame(name: str, frame: Any) -> Any:
    """One column is of amounts, by time. Two are told apart by their names, if they have any."""
    if frame.shape[1] == 1 or _labels.of_index(frame.columns) is None:
        return frame.itertuples(index=frame.shape[1] == 1)
    times = [column for column in frame.columns if _TIME_COLUMN.search(str(column))]
    amounts = [c for c in frame.columns if c not in times and _AMOUNT_COLUMN.search(str(c))]
    rule = "a frame with one column named time or date, and one named amount"
    check.require(len(times) == len(amounts) == 1, name, rule, list(frame.columns))
    return zip(frame[times[0]], frame[amounts[0]], strict=True)


def market_fields(
    dividends: Sequence[Dividends], quantos: Sequence[Quanto | None]
) -> dict[str, Any]:
    """As a model's market data, from each asset's. An asset that has none has no numbers."""
    fields: dict[str, Any] = {"cash_dividends": None, "quanto": None}
    if any(dividends):
        columns = (tuple(zip(*own, strict=True)) or ((), ()) for own in dividends)
        fields["cash_dividends"] = Parts((amounts, times) for times, amounts in columns)
    for name in ("rate", "fx_vol", "correlation") * any(quantos):
        each = (parts_of_term(getattr(own, name)) if own else ((), ()) for own in quantos)
        fields[f"quanto.{name}"] = Parts(each)
    return fields
