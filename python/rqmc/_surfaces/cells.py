"""The cells of a table of quotes, as people and spreadsheets write them."""

import csv
import datetime
import io
import math
import os
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

from .. import _checks as check
from .. import _dates, _limits

_BOMS = {
    b"\xff\xfe\0\0": "utf-32",
    b"\0\0\xfe\xff": "utf-32",
    b"\xff\xfe": "utf-16",
    b"\xfe\xff": "utf-16",
}
_SEPARATORS = "\t;|, "  # a tie goes to the first
_MISSING = re.compile(
    r"|-+|\u2013|\u2014|\.|\?|n[./]?a\.?|nan|nat|<na>|null|none|nil|#[a-z].*", re.IGNORECASE
)
_NUMBER = re.compile(r"([+-]?[\d.,' ]*\d[.,]?(?:e[+-]?\d+)?) ?(%?)", re.IGNORECASE)
_CURRENCY = re.compile(r"^[$€£¥] ?| ?[$€£¥]$")
_CLOCK = re.compile(r"[T ]\d\d?:\d\d.*")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+", re.IGNORECASE)
_THREE_NUMBERS = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_SERIAL_ZERO = datetime.date(1899, 12, 30)  # of a spreadsheet's day numbers


class Line(NamedTuple):
    place: str  # for messages
    cells: list[Any]


def lines_of(path: Any) -> list[Line]:
    text = (
        unicodedata.normalize("NFKC", _text_of(path)).replace("\u2212", "-").replace("\u2019", "'")
    )
    text = re.sub("[\u200b\ufeff\x1a]", "", text)

    def split(separator: str, text: str) -> list[Line]:
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True
        )
        try:
            return [Line(f"line {reader.line_num}", list(map(_unwrapped, row))) for row in reader]
        except csv.Error as error:
            raise ValueError(
                f"path must be a CSV file; at line {reader.line_num}: {error}"
            ) from None

    def values_in(separator: str) -> int:
        rows = (line.cells for line in split(separator, text[:20_000]) if len(line.cells) > 1)
        return sum(is_number(cell) or is_expiry(cell) for row in rows for cell in row)

    return split(max(_SEPARATORS, key=values_in), text)


def _unwrapped(cell: str) -> str:
    """Without what makes a spreadsheet keep a cell as text."""
    found = re.fullmatch(r"""="(.*)"|'(.*?)'?""", cell := cell.strip())
    return (found[1] or found[2] or "").strip() if found else cell


def _text_of(path: Any) -> str:
    most = _limits.SURFACE_BYTES
    if isinstance(path, str | os.PathLike):
        with open(path, "rb") as file:
            data = file.read(most + 1)
    elif hasattr(path, "read"):
        data = path.read(most + 1)
    else:
        raise check.bad_type("path", "the path of a CSV file, or an open file", path)
    check.require(len(data) <= most, "path", f"a file of at most {most >> 20} MiB", path)
    if isinstance(data, str):
        return data
    is_workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    check.require(not is_workbook, "path", "a CSV file, not a workbook; save it as CSV", path)
    marked = [name for mark, name in _BOMS.items() if data.startswith(mark)]
    wide = ["utf-16-be" if data[0] == 0 else "utf-16-le"] if 0 in data[:2] else []
    for encoding in [*marked, *wide, "utf-8-sig"]:
        try:
            return str(data.decode(encoding))
        except UnicodeDecodeError:
            continue
    return str(data.decode("cp1252", errors="replace"))


def is_missing(cell: object) -> bool:
    return bool(_MISSING.fullmatch(str(cell)))


def is_number(cell: object) -> bool:
    if not isinstance(cell, str):
        return check.is_number(cell) and not is_missing(cell)
    return bool(_NUMBER.fullmatch(_CURRENCY.sub("", cell))) and not _readings(cell)


def is_expiry(cell: object) -> bool:
    """Whether it is a date or a tenor, and so no strike."""
    if not isinstance(cell, str):
        return _dates.is_date(cell) and not is_missing(cell)
    return _dates.tenor(cell) is not None or bool(_readings(cell))


def _readings(cell: str) -> dict[bool | None, datetime.date]:
    """The dates that it may be: under None, or under whether the day comes first."""
    text, orders = _CLOCK.sub("", _WEEKDAY.sub("", cell)), dict[bool | None, tuple[str, int, str]]()
    if found := _THREE_NUMBERS.fullmatch(text):
        a, _, b, c = found.groups()
        orders = (
            {None: (a, int(b), c)} if len(a) == 4 else {True: (c, int(b), a), False: (c, int(a), b)}
        )
    elif (
        len(words := re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower())))
        == 3
    ):
        months = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
        numbers = sorted(filter(str.isdigit, words), key=lambda word: len(word) == 4)
        orders = {None: (numbers[1], months[0], numbers[0])} if months and len(numbers) == 2 else {}
    dates = {}
    for key, (year, month, day) in orders.items():
        try:
            if len(year) in (2, 4):
                dates[key] = datetime.date(int(year) + 2000 * (len(year) == 2), month, int(day))
        except ValueError:
            continue
    return dates


def require_no_year_first(expiries: Iterable[Any], today: object) -> None:
    """27-03-31 may be in March 2027, or in March 2031."""
    cells = sorted(map(str, expiries))
    if today is None or not all(re.fullmatch(r"\d\d\D\d\d\D\d\d", cell) for cell in cells):
        return
    dates = [_readings(f"20{cell}").get(None, datetime.date.min) for cell in cells]
    rule = "clear about their years: write all four digits, or give dayfirst="
    check.require(min(dates) < _dates.as_date("today", today), "the expiries", rule, cells)


class Reader:
    """Reads cells by the conventions that the whole table shows, or that the caller states."""

    def __init__(
        self, expiries: Iterable[Any], numbers: Iterable[Any], dayfirst: object, decimal: object
    ) -> None:
        dates = [cell for cell in set(expiries) if isinstance(cell, str)]
        clues = {key for own in map(_readings, dates) if len(own) == 1 for key in own} - {None}
        self._dayfirst = check.optional(check.flag, "dayfirst", dayfirst)
        if dayfirst is None and len(clues) == 1:
            (self._dayfirst,) = clues
        elif dayfirst is None and clues:
            both = [min(c for c in dates if list(_readings(c)) == [key]) for key in (True, False)]
            raise check.bad_value("the expiries", "all day first, or all month first", both)
        marks = {
            _mark_of(cell)
            for cell in {*dates, *numbers}
            if isinstance(cell, str) and is_number(cell)
        }
        self._decimal = None if decimal is None else check.choice("decimal", decimal, (".", ","))
        if decimal is None and len(marks - {None}) == 1:
            (self._decimal,) = marks - {None}

    def number(self, name: str, cell: Any) -> tuple[float, bool]:
        """Its value, and whether it had a percent sign."""
        check.require(is_number(cell), name, "a number", cell)
        if not isinstance(cell, str):
            return check.real(name, cell), False
        digits, percent = _NUMBER.findall(_CURRENCY.sub("", cell))[0]
        mark = self._decimal or _mark_of(cell)
        rule = 'clear about its decimal mark; give decimal="." or decimal=","'
        check.require(bool(mark) or not set(digits) & {".", ","}, name, rule, cell)
        whole, _, fraction = digits.partition(mark or ".")
        is_grouped = re.fullmatch(
            r"[+-]?(\d*(e.*)?|[1-9]\d{0,2}([.,' ]\d{3})+)", whole, re.IGNORECASE
        )
        is_clean = is_grouped and not set(fraction) & set(".,' ")
        check.require(bool(is_clean), name, f"a number with the decimal mark {mark or '.'!r}", cell)
        value = float(re.sub("[.,' ]", "", whole) + f".{fraction}" * bool(fraction))
        check.require(math.isfinite(value), name, "finite", cell)
        return value, bool(percent)

    def expiry(self, name: str, cell: Any, unit: float | None) -> object:
        """A date, or a time in years. A plain number counts `unit` years."""
        if isinstance(cell, str) and (dates := _readings(cell)):
            if len(set(dates.values())) == 1 and (self._dayfirst is None or None in dates):
                return next(iter(dates.values()))
            rule = "clear about its day and month; give dayfirst=True or dayfirst=False"
            check.require(self._dayfirst is not None, name, rule, cell)
            first = "day" if self._dayfirst else "month"
            rule = f"a date with the {first} first, as dayfirst or the other dates have it"
            check.require(self._dayfirst in dates, name, rule, cell)
            return dates[self._dayfirst]
        if is_expiry(cell):
            return cell
        check.require(is_number(cell), name, "a date, a tenor such as 6M, or years", cell)
        years, is_percent = self.number(name, cell)
        if years % 1 == 0 and 19_000_000 < years < 22_000_000:
            return re.sub(r"(....)(..)", r"\1-\2-", str(int(years)), count=1)
        if 30_000 < years < 100_000:
            return _SERIAL_ZERO + datetime.timedelta(days=int(years))
        if unit is None:
            rule = "a date, a tenor, or under a header that says just days, weeks, months or years"
            raise check.bad_value(name, rule, cell)
        years *= unit
        rule = "at most 100 years; expiries go down the side, as dates, tenors or years"
        check.require(years <= 100 and not is_percent, name, rule, cell)
        return years


def _mark_of(cell: str) -> str | None:
    """Its decimal mark, if it shows one: 4,950 and 4.950 do not."""
    marks = re.findall("[.,]", cell)
    if len(set(marks)) != 1:
        return str(marks[-1]) if marks else None
    if len(marks) > 1:
        return "." if marks[0] == "," else ","
    return None if re.fullmatch(r"\D*[1-9]\d{0,2}[.,]\d{3}[^\de%]*", cell) else str(marks[0])
