"""What every `plot()` shares. Matplotlib is imported on first use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .. import _checks as check
from .. import _extras

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MARKERS = "osD^vPX"


def _pyplot() -> Any:
    return _extras.require("matplotlib.pyplot", "plot", "plotting")


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.2)) -> Axes:
    """The user's axes, or those of a new figure."""
    if ax is None:
        return panels(1, 1, size)[0]
    _pyplot()
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes):
        raise check.bad_type("ax", "a Matplotlib Axes", ax)
    return ax


def panels(rows: int, columns: int, size: tuple[float, float]) -> list[Axes]:
    """The axes of a new figure of `size` inches, row by row."""
    _, grid = _pyplot().subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    for ax in grid.flat:
        ax.grid(alpha=0.25)
        ax.set_axisbelow(True)
    return list(grid.flat)


def style(k: int) -> dict[str, Any]:
    """The colour and marker of series k, which tell it apart in grey too."""
    return {"color": f"C{k % 10}", "marker": _MARKERS[k % len(_MARKERS)], "markersize": 5}


def legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[object], **options: Any) -> None:
    """Shows labels as typed: `$` starts no mathtext, and a leading `_` hides nothing."""
    box = ax.legend(handles, ["-"] * len(handles), **{"fontsize": "small", **options})
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=str(label), parse_math=False, usetex=False)
    for line in box.get_lines():
        line.set_alpha(1)  # a faint path must still show its colour


def name_rows(ax: Axes, labels: Sequence[object]) -> None:
    """Names the rows at y = 0, 1, ... from the top down, as typed."""
    ax.set_yticks(range(len(labels)), list(map(str, labels)), parse_math=False, usetex=False)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.grid(visible=False, axis="y")
