"""Rows with names, printed alike in a terminal, a notebook and pandas."""

from __future__ import annotations

import abc
import html
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from .. import _extras
from .._frozen import Frozen
from .digits import three_digits

if TYPE_CHECKING:
    import pandas

Row = TypeVar("Row")
Records = list[tuple[object, dict[str, Any]]]
Cells = list[list[str]]

_MOST_LINES = 40


class Tabular(abc.ABC):
    @abc.abstractmethod
    def _records(self) -> Records:
        """A label and the numbers of each line."""

    def _cells(self) -> Cells:
        """The header, then the lines."""
        records = self._records()
        lines = [[str(label), *map(three_digits, record.values())] for label, record in records]
        return [["", *records[0][1]], *lines]

    def _caption(self) -> str:
        """What the numbers are."""
        return ""

    def __repr__(self) -> str:
        cells = _shortened(self._cells())
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        lines = [
            "  ".join([label.ljust(first), *map(str.rjust, rest, widths)]) for label, *rest in cells
        ]
        return "\n".join(filter(None, [*lines, self._caption()]))

    def _repr_html_(self) -> str:
        def line(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        header, *body = _shortened(self._cells())
        # The classes keep MathJax, in a notebook, from reading a label's $ as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore"><table>'
            f"<thead>{line('th', header)}</thead>"
            f"<tbody>{''.join(line('td', cells) for cells in body)}</tbody>"
            f"</table><small>{html.escape(self._caption())}</small></div>"
        )

    def to_pandas(self) -> pandas.DataFrame:
        """The numbers of the printed table, unrounded."""
        module = _extras.require("pandas", "pandas", "to_pandas()")
        frame: type[pandas.DataFrame] = module.DataFrame
        labels, rows = map(list, zip(*self._records(), strict=True))
        return frame(rows, index=module.Index(labels))


class Table(Tabular, Frozen, Mapping[str, Row]):
    """Maps each method's name to its row."""

    _rows: dict[str, Row]
    _quantity: str

    def __init__(self, rows: Mapping[str, Row], quantity: str) -> None:
        self._set(_rows=dict(rows), _quantity=quantity)

    def _fields(self) -> dict[str, Any]:
        return {"rows": tuple(self._rows.items()), "quantity": self._quantity}

    def __getitem__(self, name: str) -> Row:
        return self._rows[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)


def _shortened(cells: Cells) -> Cells:
    if len(cells) <= _MOST_LINES + 2:
        return cells
    return [*cells[:21], ["..."] * len(cells[0]), *cells[-11:]]
