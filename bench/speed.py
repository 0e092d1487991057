"""Speed beside QuantLib, QMCPy and SciPy, and beside our own simpler jobs."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator

import rqmc as rq
from scipy.special import ndtri
from scipy.stats import qmc

from . import _peers
from ._cases import ASIAN, BLACK_SCHOLES, DATES
from ._tools import best_times, print_table

BRIDGE = rq.Method()
N = 8192
STEPS = 16 * N * DATES
PEER_PATHS = 2048  # about as long a run as ours, so that noise falls on both alike
HESTONS = {
    "Feller's condition holds": {"v0": 0.04, "kappa": 2, "theta": 0.04, "xi": 0.3, "rho": -0.7},
    "it is broken": {"v0": 0.04, "kappa": 1.5, "theta": 0.04, "xi": 0.5, "rho": -0.7},
}
Row = tuple[str, str, str, str, float]


def pricing(product: object, model: object = BLACK_SCHOLES, **options: object) -> Callable:
    options = {"method": BRIDGE, "n": N, "threads": 1, "seed": 1} | options
    return lambda: rq.price(product, model, **options)


def per_step(work: str, ours: Callable, quantlib: Callable) -> Row:
    times = best_times({"ours": ours, "peer": quantlib}, 15)
    own, peer = times["ours"] / STEPS * 1e9, times["peer"] / (PEER_PATHS * DATES) * 1e9
    return work, "QuantLib", f"{own:.3g} ns", f"{peer:.3g} ns", peer / own


def pair(work: str, beside: str, ours: Callable, other: Callable, rounds: int = 9) -> Row:
    times = best_times({"ours": ours, "other": other}, rounds)
    own, peer = (f"{times[name] * 1e3:,.1f} ms" for name in times)
    return work, beside, own, peer, times["other"] / times["ours"]


def asian_per_step() -> Row:
    work = f"{DATES}-date Asian, Owen and bridge, a step, {rq.info()['isa']}"
    return per_step(work, pricing(ASIAN), _peers.quantlib_asian(DATES, PEER_PATHS))


def on_instruction_set(isa: str) -> Row:
    code = "from bench.speed import asian_per_step; print(*asian_per_step(), sep='|')"
    environment = os.environ | {"RQMC_ISA": isa}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    *cells, ratio = output.split("|")
    return *cells, float(ratio)


def to_tolerance() -> Row:
    """The mean over seeds, since some take twice the points of others."""
    seeds = range(16)
    options = {"abs_tol": 2e-4, "confidence": 0.99}
    own = best_times(
        {"ours": lambda: [rq.price(ASIAN, BLACK_SCHOLES, **options, seed=k) for k in seeds]}, 2
    )["ours"] / len(seeds)
    peer = best_times({"peer": lambda: _peers.qmcpy_asian(DATES, 2e-4)}, 1)["peer"]
    work = "the Asian to 2e-4 at 99%, all threads, with set-up"
    return work, "QMCPy", f"{own * 1e3:.1f} ms", f"{peer:.1f} s", peer / own


def beside_peers() -> Iterator[Row]:
    yield asian_per_step()
    sets = ["baseline", "avx2", "avx512"]
    yield from map(on_instruction_set, sets[: sets.index(rq.info()["isa"])][::-1])
    call = rq.European("call", strike=100, expiry=1)
    for label, parameters in HESTONS.items():
        model = rq.Heston(spot=100, rate=0.04, max_step=1 / DATES, **parameters)
        quantlib = _peers.quantlib_heston(parameters, DATES, PEER_PATHS)
        yield per_step(f"Heston QE, a step; {label}", pricing(call, model), quantlib)
    yield to_tolerance()
    yield pair(
        "2^14 x 256 scrambled normals into an array",
        "SciPy",
        lambda: rq.Sobol(256, seed=1).normals(2**14, threads=1),
        lambda: ndtri(qmc.Sobol(256, seed=1).random(2**14)),
    )
    yield pair(
        "the first scrambled point in 21,201 dimensions",
        "SciPy",
        lambda: rq.Sobol(21201, seed=1).points(1, threads=1),
        lambda: qmc.Sobol(21201, seed=1).random(1),
        3,
    )
    yield pair(
        "the Asian on two threads",
        "one thread",
        pricing(ASIAN, threads=2),
        pricing(ASIAN),
    )


def beside_one_asian() -> Iterator[tuple[str, float]]:
    path = rq.spot(ASIAN.fixings)
    capped = rq.pay(rq.maximum(path.mean() - 100, 0) * (path.max() < 150), at=1)
    book = [rq.Asian("call", strike=50 + k, fixings=ASIAN.fixings) for k in range(100)]
    greeks = ["delta", "gamma", "vega"]
    for work, product, extra, method in [
        ("a user's capped Asian", capped, [], BRIDGE),
        ("with delta, gamma and vega", ASIAN, greeks, BRIDGE),
        ('the same under "auto"', ASIAN, greeks, "auto"),
        ("a book of 100 Asians", book, [], BRIDGE),
    ]:
        options = {"method": method, "n": 4096}
        jobs = {"this": pricing(product, greeks=extra, **options), "one": pricing(ASIAN, **options)}
        times = best_times(jobs)
        yield work, times["this"] / times["one"]


def main() -> None:
    print_table(["work", "beside", "rqmc", "the other", "times sooner"], beside_peers())
    print_table(["work", "its time over one Asian price's"], beside_one_asian())
