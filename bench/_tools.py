"""Timing, tables and compiling."""

import os
import subprocess
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import rqmc as rq


def best_times(work: Mapping[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """The shortest time of each call, in seconds. They take turns, so noise falls on all alike."""
    best = dict.fromkeys(work, float("inf"))
    for _ in range(rounds):
        for name, call in work.items():
            start = time.perf_counter()
            call()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row as soon as it is ready. Floats get three digits."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= abs(rounded) < 1e7 else f"{value:.3g}"


def compile_cpp(source: Path, program: Path | str) -> None:
    """With the installed headers, for the instruction set that the package is using."""
    flags = {
        "baseline": [],
        "avx2": ["-mavx2", "-mfma"],
        "avx512": ["-march=native", "-mprefer-vector-width=512"],
    }
    options = ["-std=c++17", "-O3", "-ffp-contract=fast", "-fno-math-errno", "-pthread"]
    options += [*flags[rq.info()["isa"]], "-I", rq.get_include()]
    subprocess.run([os.environ.get("CXX", "c++"), *options, source, "-o", program], check=True)
