"""Reads direction numbers in Joe and Kuo's format: a line `d s a m_1 ... m_s` for each d from 2."""

import codecs
import re
from collections.abc import Iterator
from decimal import Decimal

from .. import _checks as check
from .direction_rows import Row, Rows, checked_rows

_MAX_BYTES = 2**27
_FIELD = re.compile(r"""[^\s,;|"'\ufeff\u200b\x1a]+""")
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # not a spreadsheet's #N/A or #REF!
_NUMBER = re.compile(r"[+-]?[0-9]{1,20}(\.[0-9]{0,30})?([eE][+-]?[0-9]{1,2})?")
_MARKS = (  # UTF-32's marks start with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read(path: str) -> Rows:
    try:
        with open(path, "rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise check.bad_value("directions", f"a readable file ({error.strerror})", path) from None
    check.require(len(data) <= _MAX_BYTES, "directions", "a file of at most 128 MiB", path)
    rows = checked_rows(_rows(_decode(data), path))
    check.require(bool(rows), "directions", "a text file with lines 'd s a m_1 ... m_s'", path)
    return rows


def _decode(data: bytes) -> str:
    """Only a title can be outside ASCII, so a legacy code page needs no guess."""
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), None)
    if encoding is None and b"\0" in data[:64]:
        encoding = "utf-16-be" if data[:64:2].count(0) > data[1:64:2].count(0) else "utf-16-le"
    return data.decode(encoding or "utf-8", errors="replace")


def _whole(field: str) -> int | None:
    """Also reads 3.0 and 3.000e+00, as spreadsheets and `numpy.savetxt` write them."""
    match = _NUMBER.fullmatch(field)
    if match is None:
        return None
    if match.lastindex is None:
        return int(field)
    number = Decimal(field)
    return int(number) if number == int(number) else None


def _lines(text: str) -> list[tuple[int, list[str]]]:
    """The numbered rows, from the first line that starts with two whole numbers."""
    split = (_FIELD.findall(_COMMENT.sub("", line)) for line in re.split(r"\r*\n|\r", text))
    lines = [(number, fields) for number, fields in enumerate(split, 1) if fields]
    for at, (_, fields) in enumerate(lines):
        if len(fields) > 1 and None not in map(_whole, fields[:2]):
            # Numbers just before the row for d = 3 are a damaged row, not a title.
            before = lines[at - 1][1] if at and _whole(fields[0]) == 3 else []
            damaged = sum(_whole(field) is not None for field in before) > 1
            return lines[at - damaged :]
    return []


def _rows(text: str, path: str) -> Iterator[tuple[str, Row]]:
    for expected, (number, fields) in enumerate(_lines(text), 2):
        place = f"directions file {path}, line {number}"
        values = [_whole(field) for field in fields]
        if None in values:
            wrong = fields[values.index(None)]
            raise check.bad_value(f"{place}: each field", "a whole number", wrong)
        d, *row = (value for value in values if value is not None)
        rule = f"{expected}, as the rows count up from 2"
        check.require(d == expected, f"{place}: the dimension d", rule, d)
        yield place, tuple(row)
