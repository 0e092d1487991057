"""How long Ctrl-C can go unheard, in the largest calls that the limits allow. It needs POSIX."""

import functools
import signal
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType

import numpy as np
import rqmc as rq

from ._cases import BLACK_SCHOLES
from ._tools import print_table

_PATIENCE = 6.0  # seconds of each call that are watched


def longest_wait(call: Callable[[], object]) -> tuple[float, str]:
    """The most processor time that this thread spends between two signal handlers, and where."""
    start = last = time.thread_time()
    worst = (0.0, "")

    def hear(_: int, frame: FrameType) -> None:
        nonlocal last, worst
        now = time.thread_time()
        worst = max(worst, (now - last, f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"))
        last = now
        if now - start > _PATIENCE:
            raise KeyboardInterrupt
        signal.setitimer(signal.ITIMER_REAL, 0.005)

    previous = signal.signal(signal.SIGALRM, hear)
    signal.setitimer(signal.ITIMER_REAL, 0.005)
    try:
        call()
    except KeyboardInterrupt:
        pass
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    return worst


def basket(assets: int, dates: object, **options: object) -> None:
    model = rq.BlackScholes(spot=np.full(assets, 100.0), vol=0.2, correlation=0.3)
    mean = sum(rq.spot(dates, asset=k).mean() for k in range(assets)) / assets
    rq.price(rq.pay(rq.maximum(mean - 100, 0), at=1.0), model, seed=1, **options)


def asian(model: object, dates: int, **options: object) -> None:
    rq.price(rq.Asian("call", strike=100, fixings=rq.grid(1.0, dates)), model, seed=1, **options)


def calls() -> Iterator[tuple[str, Callable[[], object]]]:
    daily, pca = rq.grid(1.0, 256), rq.Method(construction="pca")
    heston = rq.Heston(spot=100, v0=0.04, kappa=1.5, theta=0.04, xi=0.5, rho=-0.7)
    yield "512 assets on 256 dates", lambda: basket(512, daily)
    yield "the same with the plain bridge", lambda: basket(512, daily, method=rq.Method())
    yield "PCA of 32 assets on 4,096 dates", lambda: basket(32, rq.grid(1.0, 4096), method=pca)
    yield "PCA on 4,096 uneven dates", lambda: basket(2, np.square(rq.grid(1.0, 4096)), method=pca)
    yield "an Asian on 131,072 dates", lambda: asian(BLACK_SCHOLES, 2**17)
    yield "Heston's Greeks on 65,536 dates", lambda: asian(heston, 2**16, greeks=["delta", "gamma"])
    for rotation in ("qr", "lt", "active"):
        method = rq.Method(construction=rotation)
        yield f"{rotation} on 2,048 dates", lambda m=method: asian(BLACK_SCHOLES, 2048, method=m)
    yield (
        "a rotation by a matrix of 2,048 rows",
        lambda: asian(BLACK_SCHOLES, 2048, method=rq.Method(construction=np.eye(2048))),
    )
    sets = {
        "Sobol, generalized": functools.partial(rq.Sobol, directions="generalized"),
        "Sobol, linear": functools.partial(rq.Sobol, randomization="linear"),
        "Halton": rq.Halton,
        "Faure, linear": functools.partial(rq.Faure, randomization="linear"),
    }
    for name, kind in sets.items():
        yield f"131,072 coordinates of {name}", lambda kind=kind: kind(2**17, seed=1).normals(128)
    net = rq.DigitalNet(np.ones((2**17, 2, 4), int), base=3, randomization="linear", seed=1)
    yield "131,072 coordinates of a net in base 3, linear", lambda: net.points(32)
    sample = rq.Random(1000, seed=1).points(4096)
    yield "a centered discrepancy of 4,096 x 1,000", lambda: rq.discrepancy(sample, kind="centered")


def main() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rows = ((name, *longest_wait(call)) for name, call in calls())
        print_table(["call", "longest wait, s", "ends at"], rows)
