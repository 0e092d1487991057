"""What the headers of a table of quotes say: which column is which, and in what units."""

import re
from typing import Any, NamedTuple

from .. import _checks as check
from .. import _dates

_VOL = "vol(s|atility|atilities)?(pct|percent|inpercent)?$"
# The headers of each column, from the best. Beside "IV", "Vol" may be the volume.
_EXPIRY = ("expir", "maturit", "tenor", "term$", "exp$", "time", "t$", "date$", "(day|month|year)s")
_STRIKE = ("strike", "k$")
_VOLS = (f"(implied|impl){_VOL}|iv$", f"(mid)?{_VOL}", "sigma$")
_NAMED_DAY = re.compile("(to|yester|holi|mon|tues|wednes|thurs|fri|satur|sun)day")
_PERIOD = re.compile(r"day|week|month|year|(?<=\()[dwmy](?=\))")
_UNIT = re.compile(r"days|weeks|months|year|\((day|week|month|[dwmy])\)")
_OWN_CALENDAR = re.compile("bus|trading|work")
_PERCENT = re.compile("%|percent|pct", re.IGNORECASE)


class Units(NamedTuple):
    """`years` is the length of an expiry of 1, or None if the header leaves that in doubt."""

    years: float | None
    is_strike_in_percent: bool
    is_vol_in_percent: bool


class Corner(NamedTuple):
    has_strikes_down: bool
    units: Units


def has_expiries(header: list[Any]) -> bool:
    return bool(_matches(header, _EXPIRY))


def columns_of(header: list[Any]) -> tuple[list[int], Units] | None:
    """The places of the expiry, the strike and the volatility, if it names all three."""
    expiries, strikes, vols = (_matches(header, names) for names in (_EXPIRY, _STRIKE, _VOLS))
    if not (expiries and strikes and vols):
        return None
    strike = min(strikes, key=lambda k: _says_percent(header[k]))
    mids = [k for k in vols if "mid" in str(header[k]).lower()] or vols
    rule = "with one column of volatilities, or one that is marked as mid"
    check.require(len(mids) == 1, "the header", rule, [header[k] for k in vols])
    columns = [expiries[0], strike, mids[0]]
    return (columns, _units(*(header[k] for k in columns))) if len(set(columns)) == 3 else None


def corner_of(cell: object) -> Corner:
    """That of a matrix, such as "Strike \\ Expiry (days)". It names the side first."""
    parts = re.split(r"[\\/]", str(cell))
    before, after = zip(*(part.lower().partition("vol")[::2] for part in parts), strict=True)
    strike, vol = "".join(before[k] for k in _matches(parts, _STRIKE)), "".join(after)
    return Corner(bool(_matches(parts[:1], _STRIKE)), _units(cell, strike, vol))


def _matches(header: list[Any], names: tuple[str, ...]) -> list[int]:
    """The places of the best of `names` that it has."""
    words = [re.sub(r"\(.*\)|\[.*\]|[^a-z]", "", str(cell).lower()) for cell in header]
    each = ([k for k, word in enumerate(words) if re.match(name, word)] for name in names)
    return next(filter(None, each), [])


def _units(expiry: object, strike: object, vol: object) -> Units:
    return Units(_years(expiry), _says_percent(strike), _says_percent(vol))


def _years(header: object) -> float | None:
    """A period in the singular, as in "Month-end", may be a title. Business days vary."""
    text = _NAMED_DAY.sub("", str(header).lower())
    periods = {period[0] for period in _PERIOD.findall(text)}
    if not periods:
        return 1.0
    is_clear = len(periods) == 1 and _UNIT.search(text) and not _OWN_CALENDAR.search(text)
    return _dates.tenor(f"1{periods.pop()}") if is_clear else None


def _says_percent(cell: object) -> bool:
    return bool(_PERCENT.search(str(cell)))
