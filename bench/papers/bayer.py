"""Bayer, "Computational finance, Lecture 3" (2021): variance reduction and quasi-Monte Carlo.

The lecture gives formulas and no parameters. Each measured factor stands beside its formula,
which NumPy evaluates on paths of its own. The model is Black-Scholes with no interest.
"""

import math
from collections.abc import Iterator

import numpy as np
import rqmc as rq
from scipy.integrate import quad
from scipy.stats import norm

from .._tools import print_table
from ._figures import figure

SPOT, VOL, DATES = 100.0, 0.3, 16
MODEL = rq.BlackScholes(spot=SPOT, vol=VOL)
CALL = rq.European("call", strike=SPOT, expiry=1)
ASIAN = rq.Asian("call", strike=SPOT, fixings=rq.grid(1.0, DATES))
FAR_STRIKE, SHIFT = 200.0, 2.5
RUN = {"n": 256, "replicates": 4000, "seed": 1}  # a factor to about 2%


def measured(product: rq.Product, **options: object) -> float:
    """The variance reduction on random points."""
    method = rq.Method(points="random", construction="incremental", **options)
    return rq.compare(product, MODEL, methods={"": method}, **RUN)[""].vrf


def paths(normals: np.ndarray) -> np.ndarray:
    return SPOT * np.exp(np.cumsum(VOL * normals / DATES**0.5 - VOL**2 / 2 / DATES, axis=1))


def correlation(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.corrcoef(x, y)[0, 1])


def shifted_variance(shift: float) -> float:
    """E[f^2 p / q] - I^2 for the far call, with q the normal density moved by `shift`."""
    start = (math.log(FAR_STRIKE / SPOT) + VOL**2 / 2) / VOL

    def f(z: float) -> float:
        return SPOT * math.exp(VOL * z - VOL**2 / 2) - FAR_STRIKE

    mean = quad(lambda z: f(z) * norm.pdf(z), start, 12)[0]
    square = quad(lambda z: (f(z) * norm.pdf(z)) ** 2 / norm.pdf(z - shift), start, 12)[0]
    return square - mean**2


def reductions() -> Iterator[list[object]]:
    normals = np.random.default_rng(1).standard_normal((2**19, DATES))
    spots, mirrored = paths(normals), paths(-normals)
    final = rq.spot([1.0])[0]
    payoffs = {
        "call": (CALL, lambda s: np.maximum(s[:, -1] - SPOT, 0)),
        "Asian call": (ASIAN, lambda s: np.maximum(s.mean(axis=1) - SPOT, 0)),
        "straddle": (
            rq.pay(rq.maximum(final - SPOT, SPOT - final), at=1.0),
            lambda s: abs(s[:, -1] - SPOT),
        ),
    }
    for name, (product, f) in payoffs.items():
        formula = 1 / (1 + correlation(f(spots), f(mirrored)))
        yield ["antithetic", name, measured(product, antithetic=True), formula]

    geometric = np.maximum(np.exp(np.log(spots).mean(axis=1)) - SPOT, 0)
    for name, control, g in (
        ("call", "spot", spots[:, -1]),
        ("Asian call", "geometric", geometric),
    ):
        product, f = payoffs[name]
        formula = 1 / (1 - correlation(f(spots), g) ** 2)
        yield [f"{control} control", name, measured(product, control=control), formula]

    far, name = rq.European("call", strike=FAR_STRIKE, expiry=1), f"call struck at {FAR_STRIKE:g}"
    plain = shifted_variance(0)
    formula = plain / shifted_variance(SHIFT)
    yield [f"importance, shift {SHIFT}", name, measured(far, importance=[SHIFT]), formula]
    best = plain / min(map(shifted_variance, np.arange(2, 4, 0.05)))
    yield ["importance, fitted shift", name, measured(far, importance="drift"), best]


def shifted_estimator() -> Iterator[list[object]]:
    """The mean of m shifts has variance var / m: its reported error against its actual one."""
    option = rq.Asian("call", strike=SPOT, fixings=rq.grid(1.0, DATES), average="geometric")
    exact, shifts, repeats = float(rq.analytic(option, MODEL)), 16, 250
    for points in ("random", "sobol", "halton", "lattice"):
        shift = {} if points == "random" else {"randomization": "shift"}
        method = rq.Method(points=points, **shift)
        result = rq.price(option, MODEL, method=method, n=1024, replicates=shifts * repeats, seed=1)
        groups = np.reshape(result.estimates, (repeats, shifts))
        reported = math.sqrt(groups.var(axis=1, ddof=1).mean() / shifts)
        actual = math.sqrt(np.mean((groups.mean(axis=1) - exact) ** 2))
        yield [points, reported, actual, f"{(result.value - exact) / result.stderr:+.1f}"]


def convergence() -> None:
    sizes = np.array([2**k for k in range(4, 19, 2)])
    methods = {
        "Monte Carlo": rq.Method(points="random"),
        "plain Sobol": rq.Method(randomization=None),
        "shifted Sobol": rq.Method(randomization="shift"),
    }
    exact = float(rq.analytic(CALL, MODEL))
    study = rq.convergence(
        CALL, MODEL, methods=methods, n=sizes, replicates=64, reference=exact, seed=1
    )
    print("\nThe rate alpha at which the call's error falls, as n^-alpha:")
    print_table(list(study), [[f"{row.rate:.2f}" for row in study.values()]])
    with figure("bayer_convergence", 1, 1) as (panel,):
        study.plot(panel)
        for power, name in ((0.5, "1 / sqrt(n)"), (1, "1 / n")):
            line = 2 * study["Monte Carlo"].rmse[0] * (sizes / sizes[0]) ** -float(power)
            panel.plot(sizes, line, color="black", linewidth=0.8)
            panel.annotate(name, (sizes[-2], 1.3 * line[-2]))
        panel.set_title("European call")


def point_sets() -> None:
    count = 256
    sets = {
        "random": rq.Random(2, seed=1).points(count),
        "Sobol": rq.Sobol(2, randomization=None).points(count),
        "pairs of 1-d Sobol": rq.Sobol(1, randomization=None).points(2 * count).reshape(-1, 2),
    }
    with figure("bayer_points", 1, 3) as panels:
        for panel, (name, points) in zip(panels, sets.items(), strict=True):
            panel.plot(*points.T, ".")
            title = f"{name}: star discrepancy {rq.discrepancy(points):.3f}"
            panel.set(title=title, aspect="equal", xlim=(0, 1), ylim=(0, 1))


def main() -> None:
    print("Variance reduction on random points, for as many paths:")
    print_table(["technique", "payoff", "measured", "formula"], reductions())
    print("\nThe geometric Asian call from 16 shifts of 1024 points, 250 times over:")
    print_table(["points", "reported error", "actual error", "bias"], shifted_estimator())
    convergence()
    point_sets()
