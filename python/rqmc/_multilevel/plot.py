"""Giles's diagnostic plot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .. import _checks as check
from .._display import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# For each panel, its label; and for each line, the field of a level and the first level shown.
_PANELS = {
    "variance": ("variance", {"payoff": ("fine_variance", 0), "fine - coarse": ("variance", 1)}),
    "mean": ("|mean|", {"payoff": ("fine_mean", 0), "fine - coarse": ("mean", 1)}),
    "paths": ("count", {"paths": ("paths", 0), "steps taken": ("cost", 0)}),
    "kurtosis": ("kurtosis", {"": ("kurtosis", 0)}),
}


def diagnostics(levels: Sequence[object], ax: Axes | None, kind: str | None) -> Axes:
    if ax is None and kind is None:
        panels = dict(zip(_PANELS, plotting.panels(2, 2, (8.4, 6.2)), strict=True))
    else:
        name = "variance" if kind is None else check.choice("kind", kind, _PANELS)
        panels = {name: plotting.axes(ax)}
    for name, panel in panels.items():
        label, lines = _PANELS[name]
        series = {
            line: [math.nan] * first + [abs(getattr(level, field)) for level in levels[first:]]
            for line, (field, first) in lines.items()
        }
        _draw(panel, label, series)
        panel.set(xlabel="level", xticks=range(len(levels)), xlim=(-0.4, len(levels) - 0.6))
    return next(iter(panels.values()))


def _draw(ax: Axes, label: str, series: dict[str, list[float]]) -> None:
    """On a log scale, which leaves out zeros."""
    shown = [[value or math.nan for value in values] for values in series.values()]
    lines = [ax.plot(values, **plotting.style(k))[0] for k, values in enumerate(shown)]
    if any(value > 0 for values in shown for value in values):
        ax.set_yscale("log")
    ax.set_ylabel(label)
    if len(lines) > 1:
        plotting.legend(ax, lines, list(series))
