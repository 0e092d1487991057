"""The pictures of estimates and studies, from plain numbers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._checks import Array
from .._display import plotting
from .._display.digits import percent, three_digits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_ROWS = 40


def _reach(value: Any, low: Any, high: Any) -> Array:
    """The lengths of error bars. One that is unknown or infinite is left out."""
    lengths = np.array([np.subtract(value, low), np.subtract(high, value)])
    return np.where(np.isfinite(lengths), np.maximum(lengths, 0), np.nan)


def _axis_of_n(ax: Axes) -> None:
    ax.set_xscale("log", base=2)
    ax.set_xlabel("n, points in a replicate")


def intervals_against_n(
    ax: Axes | None, series: Sequence[tuple[object, Array]], quantity: str, confidence: float
) -> Axes:
    """Each series is a label, or None if it is alone, and lines of (n, value, low, high)."""
    ax = plotting.axes(ax)
    handles = []
    for k, (_, lines) in enumerate(series):
        n, value, low, high = lines.T
        apart = 2 ** (0.3 * (k - (len(series) - 1) / 2) / len(series))
        bars = ax.errorbar(
            n * apart, value, _reach(value, low, high), capsize=3, **plotting.style(k)
        )
        handles.append(bars.lines[0])
    _axis_of_n(ax)
    ax.set_ylabel(f"{quantity}, with its {percent(confidence)} interval")
    ax.ticklabel_format(axis="y", useOffset=False)
    if series[0][0] is not None:
        plotting.legend(ax, handles, [label for label, _ in series])
    return ax


def intervals_against_keys(
    ax: Axes | None,
    keys: Sequence[Any],
    lines: Sequence[Sequence[float]],
    quantity: str,
    confidence: float,
) -> Axes:
    """Each key is a number, and each line (value, low, high)."""
    ax = plotting.axes(ax)
    order = np.argsort(keys)
    value, low, high = np.array(lines)[order].T
    ax.errorbar(
        np.array(keys)[order], value, _reach(value, low, high), capsize=3, **plotting.style(0)
    )
    ax.set(xlabel="scenario", ylabel=f"{quantity}, with its {percent(confidence)} interval")
    return ax


def replicates(
    ax: Axes | None, estimates: Array, last: tuple[float, float, float], confidence: float
) -> Axes:
    """Each replicate, and the interval of those so far. `last` is (value, low, high) of all."""
    ax = plotting.axes(ax)
    total = len(estimates)
    counts = sorted({int(k) for k in np.linspace(4, total, 64) if k < total and total > 4})
    lines = []
    for count in counts:
        tallies = np.repeat(estimates[:count, None, None], 3, axis=2)
        value, _, half, _ = _core.summarize(tallies, 1, confidence)[0]
        lines.append((value, value - half, value + half))
    values, lows, highs = np.array([*lines, last]).T
    handles: list[Any] = ax.plot(np.arange(total) + 1, estimates, ".", color="0.45")
    labels = ["one replicate"]
    if np.isfinite(last).all():
        handles += ax.plot([*counts, total], values, color="C0")
        handles += [ax.fill_between([*counts, total], lows, highs, color="C0", alpha=0.2, lw=0)]
        labels += ["mean so far", f"{percent(confidence)} interval"]
        ax.errorbar([total], last[:1], _reach(*last)[:, None], capsize=3, **plotting.style(0))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="replicates", ylabel="value")
    plotting.legend(ax, handles, labels)
    return ax


def _axes_for_rows(ax: Axes | None, labels: Sequence[object], rows: int) -> Axes:
    """A new figure grows with the longest label."""
    width = min(max(6.4, 5 + 0.085 * max(len(str(label)) for label in labels)), 20)
    return plotting.axes(ax, (width, min(1.4 + 0.32 * rows, 9) if rows <= _MOST_NAMED_ROWS else 5))


def interval_rows(
    ax: Axes | None, labels: Sequence[object], lines: Any, quantity: str, confidence: float
) -> Axes:
    """A row for each of `lines`, which are (value, low, high)."""
    ax = _axes_for_rows(ax, labels, len(labels))
    value, low, high = np.array(lines).T
    ax.errorbar(value, range(len(labels)), xerr=_reach(value, low, high), fmt="o", ms=4, capsize=3)
    if len(labels) <= _MOST_NAMED_ROWS:
        plotting.name_rows(ax, labels)
    else:
        ax.yaxis.set_inverted(True)
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.locator_params(axis="x", nbins=6)
    ax.set_xlabel(f"{quantity}, with its {percent(confidence)} interval")
    return ax


def gains(ax: Axes | None, labels: Sequence[object], series: dict[str, list[float]]) -> Axes:
    """Bars from 1 on a logarithmic axis. A factor that is not finite is only written."""
    ax = _axes_for_rows(ax, labels, 2 * len(labels))
    height = 0.8 / len(series)
    handles = []
    for k, factors in enumerate(series.values()):
        ends = np.array([factor if 0 < factor < np.inf else 1 for factor in factors])
        places = np.arange(len(labels)) + (k + 0.5) * height - 0.4
        handles.append(ax.barh(places, ends - 1, height, left=1, color=f"C{k}")[0])
        for place, end, factor in zip(places, ends, factors, strict=True):
            text = "exact" if factor == np.inf else "no error estimate"
            text = three_digits(factor) if np.isfinite(factor) else text
            ax.text(max(end, 1), place, f" {text}", va="center", fontsize="small")
    shown = [1, *(f for factors in series.values() for f in factors if 0 < f < np.inf)]
    ax.set_xscale("log")
    ax.set_xlim(min(shown) / 1.5, max(10, 2 * max(shown) ** 1.17))
    ax.axvline(1, color="0.3", lw=0.8)
    ax.set_xlabel("gain over plain Monte Carlo")
    plotting.name_rows(ax, labels)
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 2, "frameon": False}
    plotting.legend(ax, handles, list(series), **above)
    return ax


def errors_against_n(
    ax: Axes | None, series: Sequence[tuple[object, Sequence[int], Array, float]], quantity: str
) -> Axes:
    """Each series is a label, its sizes, its errors and their fitted rate."""
    ax = plotting.axes(ax)
    handles, labels = [], []
    for k, (label, sizes, errors, rate) in enumerate(series):
        n, seen = np.array(sizes, dtype=float)[errors > 0], errors[errors > 0]
        handles += ax.plot(n, seen, linestyle="none", **plotting.style(k))
        no_rate = "exact" if rate == np.inf else "no rate, as the replicates tie"
        labels.append(f"{label}: rate {rate:.2f}" if np.isfinite(rate) else f"{label}: {no_rate}")
        if np.isfinite(rate):
            ends = np.array([n.min(), n.max()])
            level = np.mean(np.log(seen) + rate * np.log(n))
            ax.plot(ends, np.exp(level - rate * np.log(ends)), color=handles[-1].get_color(), lw=1)
    if not any((errors > 0).any() for _, _, errors, _ in series):  # a log axis needs a range
        ax.set(xlim=(min(series[0][1]), max(series[0][1])), ylim=(1e-16, 1))
    _axis_of_n(ax)
    ax.set(yscale="log", ylabel=f"RMSE of one replicate's {quantity}")
    plotting.legend(ax, handles, labels)
    return ax


def variance_shares(ax: Axes | None, ratios: Array, truncation: int, title: str) -> Axes:
    ax = plotting.axes(ax)
    ax.plot(np.arange(len(ratios)) + 1, ratios, marker="o" if len(ratios) <= 64 else "", ms=4)
    line = ax.axvline(truncation, color="C1", linestyle="--", lw=1)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.set(xlabel="leading coordinates", ylabel="share of the variance", ylim=(0, 1.03))
    ax.set_title(title, fontsize="medium")
    plotting.legend(ax, [line], [f"truncation dimension {truncation}: 99%"], loc="lower right")
    return ax
