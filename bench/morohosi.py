"""The three problems of Morohosi, Kobayashi and Fushimi, "Estimating the error of quasi-Monte Carlo
integrations" (2000): the standard deviation of one replicate, with the incremental construction."""

from collections.abc import Callable, Iterator
from functools import partial
from math import comb

import numpy as np
import rqmc as rq

from ._cases import CASES
from ._tools import print_table

N = 4096
REPLICATES = 64
PERMUTED = 30  # leading coordinates, as in the paper
DIMENSIONS = {"european": 360, "mbs": 360, "asian": 52}

Maker = Callable[[int], rq.PointSet]


def generalized_faure(d: int) -> rq.DigitalNet:
    """The paper's shifted Faure points: fixed lower-triangular matrices, and a shift modulo 1."""
    base, rng = rq.Faure(d).base, np.random.default_rng(1)
    lower = np.tril(rng.integers(base, size=(d, 4, 4)), -1)
    lower[:, range(4), range(4)] = rng.integers(1, base, size=(d, 4))
    pascal = [
        [[comb(r, k) * j ** max(r - k, 0) for r in range(4)] for k in range(4)] for j in range(d)
    ]
    return rq.DigitalNet(lower @ np.array(pascal) % base, base=base, randomization="shift")


def point_sets() -> Iterator[tuple[str, Maker]]:
    order = np.random.default_rng(1).permutation(PERMUTED)
    yield "random", rq.Random
    for directions in ("generalized", "unit", "joe-kuo", "property-a"):
        for kind in ("owen", "shift"):
            options = {"directions": directions, "randomization": kind}
            yield f"Sobol {directions}, {kind}", partial(rq.Sobol, **options)
            if directions != "property-a":
                yield (
                    f"Sobol {directions}, {kind}, permuted",
                    partial(rq.Sobol, **options, order=order),
                )
    for kind in ("owen", "linear", "shift"):
        yield f"Faure, {kind}", partial(rq.Faure, randomization=kind)
    yield "generalized Faure, shift", generalized_faure


def row(name: str, make: Maker) -> list[object]:
    deviations, misses = [], []
    for problem, d in DIMENSIONS.items():
        method = rq.Method(points=make(d), construction="incremental")
        case = CASES[f"morohosi-{problem}"]
        result = rq.price(
            case.product, case.model, method=method, n=N, replicates=REPLICATES, seed=1
        )
        deviations.append(result.stderr * REPLICATES**0.5)
        misses.append(abs(result.value - case.value) / np.hypot(result.stderr, case.tolerance / 3))
    return [name, *deviations, float(max(misses))]


def main() -> None:
    print(f"n = {N}, {REPLICATES} replicates")
    header = ["points", *DIMENSIONS, "largest error, in standard errors"]
    print_table(header, (row(*entry) for entry in point_sets()))
