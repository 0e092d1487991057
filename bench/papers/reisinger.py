"""Reisinger, Stochastic Simulation, lecture 8: the Brownian bridge, and the multilevel rates."""

import numpy as np
import rqmc as rq

from .._tools import print_table
from ._figures import figure

MARKET = {"spot": 100, "vol": 0.2, "rate": 0.05}
YEAR = {"strike": 100, "expiry": 1}
CALL = rq.European("call", **YEAR)
SIZES = [2**k for k in range(6, 13)]
METHODS = {
    "Sobol with the bridge": rq.Method(randomization="digital_shift", construction="bridge"),
    "Sobol without it": rq.Method(randomization="digital_shift", construction="incremental"),
    "Monte Carlo": rq.Method(points="random", construction="incremental"),
}
LOOKBACK = rq.Lookback("call", strike=None, expiry=1, monitoring="continuous")
BARRIER = rq.Barrier("call", **YEAR, knock="out", lower=85, monitoring="continuous")
# The last entry is the lecture's beta.
RATES = [
    ("euler", "European call", CALL, 1.0),
    ("euler", "digital call", rq.Digital("call", **YEAR), 0.5),
    ("milstein", "European call", CALL, 2.0),
    ("milstein", "continuous Asian call", rq.Asian("call", **YEAR, fixings="continuous"), 2.0),
    ("milstein", "floating lookback call", LOOKBACK, 2.0),
    ("milstein", "down-and-out call at 85", BARRIER, 1.5),
    ("milstein", "digital call", rq.Digital("call", **YEAR), 1.5),
]


def standard_errors() -> dict[str, list[float]]:
    """Of the mean of 64 sets of points, on 128 Euler steps."""
    model = rq.BlackScholes(**MARKET, scheme="euler", max_step=1 / 128)
    return {
        name: [
            rq.price(CALL, model, method=method, n=n, replicates=64, seed=1).stderr for n in SIZES
        ]
        for name, method in METHODS.items()
    }


def on_fixed_levels(scheme: str, product: rq.Product) -> rq.MultilevelResult:
    """131,072 paths on each of eight levels; the loose rmse asks for no more."""
    model = rq.BlackScholes(**MARKET, scheme=scheme)
    return rq.multilevel(product, model, rmse=10, n=8192, min_levels=8, max_levels=8, seed=1)


def draw(errors: dict[str, list[float]], runs: list[rq.MultilevelResult]) -> None:
    with figure("reisinger", 1, 2) as (left, right):
        for name, own in errors.items():
            left.loglog(SIZES, 3 * np.array(own), "o-", label=name)
        left.set(xlabel="points in each of 64 sets", ylabel="three standard errors")
        for (scheme, name, *_), run in zip(RATES, runs, strict=True):
            steps, variances = np.array([(own.steps, own.variance) for own in run.levels[1:]]).T
            style = "o--" if scheme == "euler" else "o-"
            right.loglog(steps, variances, style, label=f"{name}, {scheme}")
        right.set(xlabel="steps of the fine path", ylabel="variance of fine - coarse")
        left.legend(fontsize="small")
        right.legend(fontsize="x-small", loc="upper left", bbox_to_anchor=(1, 1))


def main() -> None:
    errors = standard_errors()
    print_table(
        ["method", f"standard error at 64 x {SIZES[-1]}", "rate in n"],
        (
            (name, own[-1], -float(np.polyfit(np.log(SIZES), np.log(own), 1)[0]))
            for name, own in errors.items()
        ),
    )
    runs = [on_fixed_levels(scheme, product) for scheme, _, product, _ in RATES]
    print_table(
        ["scheme", "product", "alpha", "beta", "the lecture's beta", "gamma"],
        (
            (scheme, name, run.alpha, run.beta, beta, run.gamma)
            for (scheme, name, _, beta), run in zip(RATES, runs, strict=True)
        ),
    )
    draw(errors, runs)


if __name__ == "__main__":
    main()
