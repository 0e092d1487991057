"""What is paid before any path: a small call, the import, and a compile."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import rqmc as rq

from ._cases import BLACK_SCHOLES
from ._tools import best_times, compile_cpp, print_table


def python(code: str) -> None:
    """With cached bytecode, as an installed package has."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    subprocess.run([sys.executable, "-c", code], check=True, env=environment)


def rows() -> Iterator[tuple[str, float]]:
    small = rq.Asian("call", strike=100, fixings=rq.grid(1.0, 12))
    calls = {
        "a 12-date Asian to 1e-3": lambda: rq.price(small, BLACK_SCHOLES, abs_tol=1e-3, seed=1),
        "the same on 16 x 32 points with the plain bridge": lambda: rq.price(
            small, BLACK_SCHOLES, method=rq.Method(), n=32, seed=1
        ),
    }
    yield from best_times(calls, 200).items()

    imports = best_times({m: lambda m=m: python(f"import {m}") for m in ("sys", "numpy", "rqmc")})
    yield "import numpy", imports["numpy"] - imports["sys"]
    yield "import rqmc, NumPy included", imports["rqmc"] - imports["sys"]

    with tempfile.TemporaryDirectory() as folder:
        empty = Path(folder, "empty.cpp")
        empty.write_text("#include <rqmc/rqmc.hpp>\nint main() {}\n")
        example = Path(__file__).parents[1] / "examples/asian.cpp"
        builds = {
            "compile a program that only includes the headers": empty,
            "compile examples/asian.cpp": example,
        }
        for work, source in builds.items():
            yield from best_times({work: lambda s=source: compile_cpp(s, os.devnull)}, 1).items()


def main() -> None:
    print_table(["work", "ms"], ((work, seconds * 1e3) for work, seconds in rows()))
