"""Finds the quotes in a table: a matrix, or one quote a row."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from .. import _checks as check
from .. import _dates, _labels, _limits, _percent
from .._checks import Floats
from .cells import Line, Reader, is_expiry, is_missing, is_number, require_no_year_first
from .headers import Units, columns_of, corner_of, has_expiries

_LAYOUTS = (
    "a matrix with strikes across the top and expiries down the side, or one quote a row under "
    "the headers expiry, strike and vol"
)


class Quote(NamedTuple):
    place: str
    expiry: Any
    strike: Any
    vol: Any


class Options(NamedTuple):
    """As `Surface.read_csv` takes them."""

    today: object = None
    dayfirst: object = None
    decimal: object = None
    percent: object = None
    spot: object = None


def lines_of_frame(frame: Any) -> list[Line]:
    if not _labels.is_pandas(frame, "DataFrame"):
        raise check.bad_type("frame", "a pandas DataFrame", frame)
    check.require(frame.size <= _limits.SURFACE_CELLS, "frame", "of at most 2^20 cells", frame.size)
    table = frame if has_expiries(list(frame.columns)) else frame.reset_index(allow_duplicates=True)
    rows = zip(frame.index, table.astype(object).to_numpy().tolist(), strict=True)
    return [Line("the header", list(table.columns)), *(Line(f"row {k}", row) for k, row in rows)]


def table_of(name: str, lines: list[Line], options: Options) -> tuple[Floats, Floats, list[Floats]]:
    """The expiries as times, the strikes, and the volatilities with NaN for no quote."""
    lines = [line for line in lines if any(cell != "" for cell in map(str, line.cells))]
    quotes, units = _listed(lines) or _matrix(name, lines)
    check.require(bool(quotes), name, _LAYOUTS, "no quotes")
    numbers = (cell for quote in quotes for cell in quote[2:])
    reader = Reader((quote.expiry for quote in quotes), numbers, options.dayfirst, options.decimal)
    if options.dayfirst is None:
        require_no_year_first({quote.expiry for quote in quotes}, options.today)
    stated = check.optional(check.flag, "percent", options.percent)
    percent = units.is_vol_in_percent if stated is None else stated
    times: dict[Any, float] = {}
    found: dict[tuple[float, float], float] = {}
    for place, expiry, strike, vol in quotes:
        if expiry not in times:
            where = f"the expiry at {place}"
            read = reader.expiry(where, expiry, units.years)
            times[expiry] = _dates.from_today(where, read, options.today)
            check.require(times[expiry] > 0, where, "after today", expiry)
        key = times[expiry], _strike(reader, f"the strike at {place}", strike, units, options.spot)
        where = f"the volatility at {place}, for the strike {strike},"
        own = math.nan if is_missing(vol) else _vol(reader, where, vol, percent)
        earlier = found.get(key, math.nan)
        check.require(
            not abs(own - earlier) > 0, where, f"as it was given before, {earlier:g}", vol
        )
        found[key] = earlier if math.isnan(own) else own
    expiries, strikes = (tuple(sorted(set(side))) for side in zip(*found, strict=True))
    size = len(expiries) * len(strikes)
    check.require(size <= _limits.SURFACE_CELLS, "expiries times strikes", "at most 2^20", size)
    return (
        expiries,
        strikes,
        [tuple(found.get((t, k), math.nan) for k in strikes) for t in expiries],
    )


def _strike(reader: Reader, name: str, cell: Any, units: Units, spot: object) -> float:
    value, has_sign = reader.number(name, cell)
    is_share = has_sign or units.is_strike_in_percent
    rule = "a level, or a percentage of the spot if spot= is given"
    check.require(not is_share or spot is not None, name, rule, cell)
    return check.positive(name, value * check.positive("spot", spot) / 100 if is_share else value)


def _vol(reader: Reader, name: str, cell: Any, is_percent: bool) -> float:
    value, has_sign = reader.number(name, cell)
    check.require(value > 0, name, "positive, or empty for no quote", cell)
    rule = "a fraction, or have a percent sign; if all are in percent, give percent=True"
    check.require(is_percent or has_sign or value < _percent.VOL, name, rule, cell)
    return float(f"{value / 100:.15g}") if is_percent or has_sign else value


def _is_note(line: Line) -> bool:
    """A title, a comment or a footer."""
    filled = [cell for cell in line.cells if str(cell) != ""]
    is_comment = bool(re.match("#(?![A-Za-z/0]+[!?]?$)|//", str(filled[0])))
    return is_comment or not any(is_number(cell) or is_expiry(cell) for cell in filled)


def _listed(lines: list[Line]) -> tuple[list[Quote], Units] | None:
    """The quotes under the three headers."""
    for start, (_, header) in enumerate(lines[:100]):
        if found := columns_of(header):
            columns, units = found
            quotes = []
            for place, cells in itertools.filterfalse(_is_note, lines[start + 1 :]):
                _require_width(place, cells, len(header))
                quotes.append(Quote(place, *((cells + [""] * len(header))[k] for k in columns)))
            return quotes, units
    return None


def _require_width(place: str, cells: list[Any], width: int) -> None:
    rule = f"of at most {width} cells, as the header is; a decimal comma needs another separator"
    check.require(all(cell == "" for cell in cells[width:]), place, rule, cells)


def _matrix(name: str, lines: list[Line]) -> tuple[list[Quote], Units]:
    lines = [line for line in lines if not _is_note(line)]
    margin = min((len(list(_leading_blanks(cells))) for _, cells in lines), default=0)
    lines = [Line(place, cells[margin:]) for place, cells in lines]
    start = 1 + _header_of(name, lines)
    first, *header = lines[start - 1].cells
    corner = corner_of(first)
    while header and header[-1] == "":
        header.pop()
    # A matrix that has its expiries across the top says so by its dates, or by its corner.
    is_turned = any(map(is_expiry, header)) or (
        corner.has_strikes_down and not any(is_expiry(cells[0]) for _, cells in lines[start:])
    )
    quotes = []
    for place, (side, *cells) in lines[start:]:
        if [side, *cells] == lines[start - 1].cells:
            continue
        _require_width(place, [side, *cells], len(header) + 1)
        for top, vol in itertools.zip_longest(header, cells[: len(header)], fillvalue=""):
            if top != "" or not is_missing(vol):
                expiry, strike = (top, side) if is_turned else (side, top)
                quotes.append(Quote(place, expiry, strike, vol))
    return quotes, corner.units


def _header_of(name: str, lines: list[Line]) -> int:
    """The place of a matrix's header: the widest line of numbers before the first row."""
    counts = [sum(is_number(cell) or is_expiry(cell) for cell in own[1:]) for _, own in lines[:100]]
    for first, (place, cells) in enumerate(lines[:100]):
        if counts[first] and (is_number(cells[0]) or is_expiry(cells[0])):
            if any(counts[:first]):
                return counts.index(max(counts[:first]))
            if lines[first + 1 :] and len(cells) == len(lines[first + 1].cells) - 1:
                lines[first] = Line(place, ["", *cells])  # it has no corner
                return first
            break
    raise check.bad_value(name, _LAYOUTS, [cells for _, cells in lines[:2]])


def _leading_blanks(cells: list[Any]) -> Iterator[Any]:
    return itertools.takewhile(lambda cell: str(cell) == "", cells)
