"""Figures, drawn without a display."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

FOLDER = Path(__file__).parents[2] / "build" / "papers"


@contextlib.contextmanager
def figure(name: str, rows: int, columns: int) -> Iterator[list[Axes]]:
    """Yields the panels row by row, then saves them as `name`.png."""
    canvas = Figure(figsize=(5.2 * columns, 3.9 * rows), layout="constrained")
    panels = list(canvas.subplots(rows, columns, squeeze=False).flat)
    for panel in panels:
        panel.grid(alpha=0.25)
    yield panels
    FOLDER.mkdir(parents=True, exist_ok=True)
    canvas.savefig(FOLDER / f"{name}.png", dpi=90)
    print(f"\nSaved build/papers/{name}.png")
