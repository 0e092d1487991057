"""Hok and Kucherenko's European call in many dimensions, on both tables of direction numbers.

The incremental construction gives every coordinate the same weight. A cell is the root-mean-square
error with "property-a" over that with "joe-kuo"; below 1 favours "property-a".
"""

import numpy as np
import rqmc as rq

from ._tools import print_table

EXACT = 7.965567455405804  # 100 (2 Phi(0.1) - 1)
DIMENSIONS = (32, 256, 1024, 4096)
SIZES = (2**8, 2**10, 2**12)
REPLICATES = 128


def rmse(directions: str, d: int, n: int) -> float:
    model = rq.BlackScholes(spot=100, vol=0.2)
    # A weight on the last date alone makes the call use d exact steps.
    last = rq.spot(rq.grid(1.0, d)).sum(np.eye(1, d, d - 1)[0])
    call = rq.pay(rq.maximum(last - 100, 0), at=1.0)
    method = rq.Method(points=rq.Sobol(directions=directions), construction="incremental")
    result = rq.price(call, model, method=method, n=n, replicates=REPLICATES, seed=1)
    if result.steps != d:
        raise RuntimeError(f"the call took {result.steps} steps, not {d}")
    return float(np.sqrt(np.mean((np.asarray(result.estimates) - EXACT) ** 2)))


def row(d: int) -> list[object]:
    ratios = [rmse("property-a", d, n) / rmse("joe-kuo", d, n) for n in SIZES]
    return [d, *ratios, float(np.exp(np.log(ratios).mean()))]


def main() -> None:
    print(f"Owen's scramble, {REPLICATES} replicates; a ratio is good to {REPLICATES**-0.5:.0%}")
    print_table(["d", *(f"n = {n}" for n in SIZES), "geometric mean"], map(row, DIMENSIONS))
