"""Draws the error of the 256-date Asian call against the time taken, beside the peers."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import rqmc as rq
from matplotlib.figure import Figure

from . import _peers
from ._cases import ASIAN, BLACK_SCHOLES, DATES
from ._tools import print_table

PICTURE = Path("build/race.png")
SEEDS = range(1, 9)


def curve(
    price: Callable[[float, int], float], sizes: Iterable[float], seeds: range, exact: float
) -> list[tuple[float, float]]:
    """For each size, the seconds of a call and its root-mean-square error."""
    points = []
    for size in sizes:
        start = time.perf_counter()
        errors = [price(size, seed) - exact for seed in seeds]
        seconds = (time.perf_counter() - start) / len(seeds)
        points.append((seconds, float(np.sqrt(np.mean(np.square(errors))))))
    return points


def ours(method: object) -> Callable[[float, int], float]:
    return lambda n, seed: (
        rq.price(ASIAN, BLACK_SCHOLES, method=method, n=n, seed=seed, threads=1).value
    )


def main() -> None:
    exact = rq.price(ASIAN, BLACK_SCHOLES, n=2**19, seed=0).value  # within 1e-6
    sizes = [4**k for k in range(2, 9)]
    entries = {
        "rqmc": (ours("auto"), sizes, SEEDS),
        "rqmc, bridge alone": (ours(rq.Method()), sizes, SEEDS),
        "rqmc, plain Monte Carlo": (ours(rq.Method(points="random")), sizes[:-1], SEEDS),
        "QMCPy, defaults": (
            lambda tolerance, seed: _peers.qmcpy_asian(DATES, tolerance, seed),
            [3e-2, 5e-3, 1e-3],
            SEEDS,
        ),
        "QuantLib, Sobol and bridge (one run)": (
            lambda paths, _: _peers.quantlib_asian(DATES, paths - 1)(),
            [4**k for k in range(4, 10)],
            range(1),
        ),
    }
    curves = {name: curve(*entry, exact) for name, entry in entries.items()}
    rows = [(name, *point) for name, points in curves.items() for point in points]
    print_table(["pricer", "seconds", "error"], rows)

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel="seconds on one core", ylabel="root-mean-square error")
    for name, points in curves.items():
        axes.loglog(*zip(*points, strict=True), "o-", label=name)
    axes.set_title(f"A {DATES}-date Asian call")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=110)
