"""Reads direction numbers in Joe and Kuo's format: a line `d s a m_1 ... m_s` for each d from 2."""

import codecs
import re
from collections.abc import Iterator

from .. import _checks as check
from .direction_rows import Row, Rows, checked_rows

_MAX_BYTES = 2**27
_FIELD = re.compile(r"""[^\s,;|"'\ufeff\u200b\x1a]+""")
_WHOLE = re.compile(r"([+-]?[0-9]{1,20})(?:\.0*)?")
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


def _rows(text: str, path: str) -> Iterator[tuple[str, Row]]:
    """Titles and a header are the lines before the first that starts with two whole numbers."""
    expected = 2
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        fields = _FIELD.findall(line.partition("#")[0])
        matches = [_WHOLE.fullmatch(field) for field in fields]
        if not fields or (expected == 2 and not (len(fields) > 1 and all(matches[:2]))):
            continue
        place = f"directions file {path}, line {number}"
        if not all(matches):
            raise check.bad_value(
                f"{place}: each field", "a whole number", fields[matches.index(None)]
            )
        d, *row = (int(match[1]) for match in matches if match)
        rule = f"{expected}, as the rows count up from 2"
        check.require(d == expected, f"{place}: the dimension d", rule, d)
        yield place, tuple(row)
        expected += 1
