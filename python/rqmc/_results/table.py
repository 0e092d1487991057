"""Rows with names, printed alike in a terminal, a notebook and pandas."""

from __future__ import annotations

import abc
import html
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from .._frozen import Frozen

if TYPE_CHECKING:
    import pandas

Row = TypeVar("Row")
Records = list[tuple[object, dict[str, Any]]]


class Tabular(abc.ABC):
    @abc.abstractmethod
    def _records(self) -> Records:
        """A label and the numbers of each line."""

    def _cells(self) -> list[list[str]]:
        records = self._records()
        lines = [[str(label), *map(_cell, record.values())] for label, record in records]
        return [["", *records[0][1]], *lines]

    def __repr__(self) -> str:
        cells = self._cells()
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        return "\n".join(
            "  ".join([label.ljust(first), *map(str.rjust, rest, widths)]) for label, *rest in cells
        )

    def _repr_html_(self) -> str:
        def line(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        header, *body = self._cells()
        return f"<table>{line('th', header)}{''.join(line('td', cells) for cells in body)}</table>"

    def to_pandas(self) -> pandas.DataFrame:
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas() needs pandas: pip install pandas") from error
        records = self._records()
        return pandas.DataFrame([row for _, row in records], index=[label for label, _ in records])


class Table(Tabular, Frozen, Mapping[str, Row]):
    """Maps each method's name to its row."""

    _rows: dict[str, Row]

    def __init__(self, rows: Mapping[str, Row]) -> None:
        self._set(_rows=dict(rows))

    def _fields(self) -> dict[str, Any]:
        return {"rows": tuple(self._rows.items())}

    def __getitem__(self, name: str) -> Row:
        return self._rows[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{float(f'{value:.3g}'):,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"
