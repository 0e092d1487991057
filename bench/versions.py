"""Cold calls and long runs beside another version, whose Python `RQMC_OTHER_PYTHON` names."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

import rqmc as rq

from ._tools import print_table

SERVE = "import bench.versions; bench.versions.serve()"
MODEL = rq.BlackScholes(spot=100, vol=0.3, rate=0.04)
THREE = rq.BlackScholes(spot=[100, 90, 80], vol=0.3, rate=0.04, correlation=0.5)
HESTON = rq.Heston(spot=100, rate=0.03, v0=0.04, kappa=1.5, theta=0.05, xi=0.4, rho=-0.6)
OPTION, MONTHS = {"kind": "call", "strike": 100, "expiry": 1}, rq.grid(1.0, 12)
MONTHLY, DAILY = (rq.Asian(**OPTION, fixings=dates) for dates in (MONTHS, rq.grid(1.0, 256)))
BARRIER = OPTION | {"lower": 85, "knock": "out"}
NOTE = {"observations": rq.grid(1.0, 4), "call_level": 1, "coupon": 0.02, "knock_in": 0.7}
SMALL, LONG = {"n": 64}, {"n": 2**13, "method": rq.Method()}
CALLS = {
    "12-date Asian, n=64": (MONTHLY, MODEL, SMALL),
    "the same with Method()": (MONTHLY, MODEL, SMALL | {"method": rq.Method()}),
    "the same with three Greeks": (MONTHLY, MODEL, SMALL | {"greeks": ["delta", "gamma", "vega"]}),
    "the same under Heston": (MONTHLY, HESTON, SMALL),
    "European, n=64": (rq.European(**OPTION), MODEL, SMALL),
    "monthly barrier, n=64": (rq.Barrier(**BARRIER, monitoring=MONTHS), MODEL, SMALL),
    "continuous barrier, n=64": (rq.Barrier(**BARRIER, monitoring="continuous"), MODEL, SMALL),
    "basket, n=64": (rq.Basket(**OPTION, weights=[0.4] * 3), THREE, SMALL),
    "worst-of note, n=64": (rq.Autocallable(**NOTE, initial=THREE.spot), THREE, SMALL),
    "256-date Asian's steps": (DAILY, MODEL, LONG),
    "Heston's steps": (DAILY, HESTON, LONG),
}


def serve() -> None:
    for line in sys.stdin:
        product, model, options = CALLS[line.strip()]
        start = time.perf_counter()
        rq.price(product, model, seed=1, threads=1, **options)
        print(time.perf_counter() - start, flush=True)


def rows(servers: list[subprocess.Popen]) -> Iterator[tuple[str, float, float, float]]:
    def milliseconds(server: subprocess.Popen, name: str) -> float:
        print(name, file=server.stdin, flush=True)
        return 1e3 * float(server.stdout.readline())

    for name in CALLS:
        pairs = [[milliseconds(server, name) for server in servers] for _ in range(21)]
        while sum(map(sum, pairs)) < 2000:
            pairs.append([milliseconds(server, name) for server in servers])
        yield name, *map(min, zip(*pairs, strict=True)), statistics.median(a / b for a, b in pairs)


def main() -> None:
    if not (other := os.environ.get("RQMC_OTHER_PYTHON")):
        print("Skipped: RQMC_OTHER_PYTHON is not set.")
        return
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, "-c", SERVE], **pipes) as own,
        subprocess.Popen([other, "-c", SERVE], **pipes) as theirs,
    ):
        print_table(["call", "ms", "other, ms", "median ratio"], rows([own, theirs]))
