"""Morohosi, Kobayashi and Fushimi, "Estimating the error of quasi-Monte Carlo integrations" (2000).

Their three problems, with Euler steps taken in order, on their points and on the library's.
"""

from collections.abc import Callable, Iterator
from functools import partial
from math import comb

import numpy as np
import rqmc as rq

from .._tools import print_table

SIZES = (2**10, 2**14)
GROUP = 10  # replicates behind one of the paper's error bars
REPLICATES = 4 * GROUP
ORDER = np.random.default_rng(1).permutation(30)  # the paper permutes 30 leading coordinates

# Product, model, dimension, and a value from an independent computation.
PROBLEMS = {
    "European": (
        rq.European("call", strike=100, expiry=1),
        rq.BlackScholes(spot=100, rate=0.1, vol=0.3, scheme="euler", max_step=1 / 360),
        360,
        16.7336,
    ),
    "mortgage": (
        rq.MortgagePool(monthly_payment=2000, months=360),
        rq.LognormalRate(r0=0.075 / 12, vol=0.2),
        360,
        286_036.4,
    ),
    "Asian": (
        rq.Asian("call", strike=100, fixings=rq.grid(1.0, 52)),
        rq.BlackScholes(spot=100, rate=0.09, vol=0.5, scheme="euler", max_step=1 / 52),
        52,
        13.2392,
    ),
}

Maker = Callable[[int], rq.PointSet]


def generalized_faure(d: int, randomization: str, order: np.ndarray | None) -> rq.DigitalNet:
    """Faure's matrices times fixed lower-triangular ones, which the paper does not give."""
    base, rng = rq.Faure(d).base, np.random.default_rng(1)
    lower = np.tril(rng.integers(base, size=(d, 4, 4)), -1)
    lower[:, range(4), range(4)] = rng.integers(1, base, size=(d, 4))
    pascal = [
        [[comb(r, k) * j ** max(r - k, 0) for r in range(4)] for k in range(4)] for j in range(d)
    ]
    matrices = lower @ np.array(pascal) % base
    if order is not None:
        matrices[: len(order)] = matrices[order]
    return rq.DigitalNet(matrices, base=base, randomization=randomization)


def point_sets() -> Iterator[tuple[str, Maker]]:
    yield "random", rq.Random
    families = {
        "generalized Faure": generalized_faure,
        "generalized Sobol": partial(rq.Sobol, directions="generalized"),
        "unit Sobol": partial(rq.Sobol, directions="unit"),
        "Joe-Kuo Sobol": rq.Sobol,
    }
    for name, family in families.items():
        for order, suffix in ((None, ""), (ORDER, ", permuted")):
            for kind in ("owen", "shift"):
                yield f"{name}, {kind}{suffix}", partial(family, randomization=kind, order=order)
    yield "property-a Sobol, owen", partial(rq.Sobol, directions="property-a")


def row(name: str, make: Maker) -> list[object]:
    deviations, held = [], []
    for product, model, d, value in PROBLEMS.values():
        method = rq.Method(points=make(d), construction="incremental")
        for n in SIZES:
            seed = len(deviations)
            result = rq.price(product, model, method=method, n=n, replicates=REPLICATES, seed=seed)
            deviations.append(result.stderr * REPLICATES**0.5)
            groups = np.reshape(result.estimates, (-1, GROUP))
            bars = 3 * groups.std(axis=1, ddof=1) / GROUP**0.5
            held.extend(abs(groups.mean(axis=1) - value) <= bars)
    return [name, *deviations, f"{sum(held)}/{len(held)}"]


def main() -> None:
    print(f"The standard deviation of one replicate, from {REPLICATES}. The last column counts the")
    print(f"paper's error bars, 3 standard errors of {GROUP} replicates, that hold the true value.")
    header = ["points", *(f"{name}, n = {n}" for name in PROBLEMS for n in SIZES), "bars that hold"]
    print_table(header, (row(*entry) for entry in point_sets()))
