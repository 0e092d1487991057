"""Giles's diagnostic plot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from .._results import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .result import Level

_FINE, _CORRECTION = "payoff", "fine - coarse"


def diagnostics(levels: Sequence[Level]) -> Figure:
    panels = variance, mean, paths, kurtosis = plotting.panels(2, 2, (8.4, 6.2))

    def column(name: str, first: int = 0) -> list[float]:
        return [math.nan] * first + [abs(getattr(level, name)) for level in levels[first:]]

    _draw(
        variance, "variance", {_FINE: column("fine_variance"), _CORRECTION: column("variance", 1)}
    )
    _draw(mean, "|mean|", {_FINE: column("fine_mean"), _CORRECTION: column("mean", 1)})
    _draw(paths, "count", {"paths": column("paths"), "steps taken": column("cost")})
    _draw(kurtosis, "kurtosis", {"": column("kurtosis")})
    for ax in panels:
        ax.set(xlabel="level", xticks=range(len(levels)), xlim=(-0.4, len(levels) - 0.6))
    return cast("Figure", variance.figure)


def _draw(ax: Axes, label: str, series: dict[str, list[float]]) -> None:
    """On a log scale, which leaves out zeros."""
    shown = [[value or math.nan for value in values] for values in series.values()]
    lines = [ax.plot(values, **plotting.style(k))[0] for k, values in enumerate(shown)]
    if any(value > 0 for values in shown for value in values):
        ax.set_yscale("log")
    ax.set_ylabel(label)
    if len(lines) > 1:
        plotting.legend(ax, lines, list(series))
