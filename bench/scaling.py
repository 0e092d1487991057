"""Time and peak memory as each size grows tenfold or more. Each job has a process of its own."""

import multiprocessing
import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import rqmc as rq

from ._cases import BLACK_SCHOLES
from ._tools import best_times, print_table

USUAL = {"n": 4096, "dates": 256, "trades": 1}
SIZES = [{}, {"n": 2**16}, {"dates": 2560}, {"trades": 100}, {"trades": 1000}]


def measure(method: object, n: int, dates: int, trades: int) -> tuple[float, float]:
    fixings = rq.grid(1.0, dates)
    book = [rq.Asian("call", strike=80 + 40 * k / trades, fixings=fixings) for k in range(trades)]
    job = {"": lambda: rq.price(book, BLACK_SCHOLES, method=method, n=n, seed=1, threads=1)}
    seconds = best_times(job, 2)[""]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def rows() -> Iterator[tuple[object, ...]]:
    for name, method in {"bridge": rq.Method(), "auto": "auto"}.items():
        for change in SIZES:
            size = USUAL | change
            with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as process:
                seconds, megabytes = process.submit(measure, method, **size).result()
            steps = 16 * size["n"] * size["dates"]
            yield name, *size.values(), seconds, seconds / steps * 1e9, megabytes


def main() -> None:
    print_table(["method", *USUAL, "seconds", "ns a path step", "peak MiB"], rows())
