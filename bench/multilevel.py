"""Multilevel Monte Carlo against its quasi-Monte Carlo form, its true error, and QMCPy's solvers.

`python -m bench.multilevel --full` measures the true error of Sobol points at the headline rmse,
not at ten times that, which takes a few minutes.
"""

import math
import sys
import warnings

import numpy as np
import rqmc as rq

from ._tools import best_times, print_table

MARKET = {"spot": 100, "rate": 0.05}
EXACT = rq.BlackScholes(**MARKET, vol=0.2)
MILSTEIN = rq.BlackScholes(**MARKET, vol=0.2, scheme="milstein")
HESTON = rq.Heston(**MARKET, v0=0.04, kappa=2, theta=0.04, xi=0.3, rho=-0.7)
YEAR = {"strike": 100, "expiry": 1}
CALL = rq.European("call", **YEAR)
ASIAN = rq.Asian("call", **YEAR, fixings="continuous", average="geometric")
HEADLINE = {
    "European call": CALL,
    "floating lookback call": rq.Lookback("call", strike=None, expiry=1, monitoring="continuous"),
    "down-and-out call at 85": rq.Barrier(
        "call", **YEAR, knock="out", lower=85, monitoring="continuous"
    ),
}
OTHERS = {
    "geometric Asian call": ASIAN,
    "digital call paying 10": rq.Digital("call", **YEAR, cash=10),
}
RMSE = 2e-3


def costs():
    for name, product in HEADLINE.items():
        plain = rq.multilevel(product, MILSTEIN, rmse=RMSE, points="random", seed=1)
        runs = [rq.multilevel(product, MILSTEIN, rmse=RMSE, seed=seed) for seed in range(10)]
        cost = float(np.mean([run.cost for run in runs]))
        seconds = min(run.seconds for run in runs)
        yield name, float(plain.cost), cost, plain.cost / cost, plain.seconds, seconds


def true_errors(full: bool):
    cases = [(name, product, MILSTEIN, RMSE) for name, product in (HEADLINE | OTHERS).items()]
    for name, product, model, rmse in [*cases, ("Heston call", CALL, HESTON, 5 * RMSE)]:
        exact = rq.analytic(product, EXACT if model is MILSTEIN else model)
        for points, wanted in (("sobol", rmse if full else 10 * rmse), ("random", 10 * rmse)):
            runs = [
                rq.multilevel(product, model, rmse=wanted, points=points, seed=seed)
                for seed in range(100)
            ]
            error = math.sqrt(np.mean([(run.value - exact) ** 2 for run in runs]))
            covered = sum(run.interval[0] < exact < run.interval[1] for run in runs)
            yield name, points, wanted, error / wanted, covered, sum(r.converged for r in runs)


def complexity():
    for rmse in (0.02, 0.01, 0.005, 0.002):
        runs = [
            rq.multilevel(CALL, MILSTEIN, rmse=rmse, points=p, seed=1) for p in ("random", "sobol")
        ]
        yield rmse, len(runs[0].levels), *(run.cost * rmse**2 for run in runs)


def beside_qmcpy():
    """QMCPy refines the trapezoid rule of an Asian on exact Black-Scholes paths."""
    import qmcpy

    terms = {"volatility": 0.2, "start_price": 100, "strike_price": 100, "interest_rate": 0.05}
    values = {}

    def theirs(name, solver, points, rmse):
        def run():
            option = qmcpy.FinancialOption(points(), "ASIAN", asian_mean="GEOMETRIC", **terms)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                values[name] = float(solver(option, rmse_tol=rmse).integrate()[0])

        return run

    def ours(name, points, rmse):
        def run():
            options = {"rmse": rmse, "points": points, "threads": 1, "seed": 1}
            values[name] = rq.multilevel(ASIAN, EXACT, **options).value

        return run

    for points, solver, sampler, rmse in (
        ("random", qmcpy.CubMLMC, lambda: qmcpy.IIDStdUniform(seed=1), 1e-2),
        ("sobol", qmcpy.CubMLQMC, lambda: qmcpy.DigitalNetB2(replications=16, seed=1), 1e-3),
    ):
        peer = f"QMCPy {solver.__name__}"
        work = {"rqmc": ours("rqmc", points, rmse), peer: theirs(peer, solver, sampler, rmse)}
        for name, seconds in best_times(work, rounds=2).items():
            yield name, points, rmse, values[name] - rq.analytic(ASIAN, EXACT), seconds


def main(full: bool = False) -> None:
    header = ["product", "MLMC steps", "MLQMC steps", "ratio", "MLMC s", "MLQMC s"]
    print_table(header, costs())
    header = ["product", "points", "rmse", "true error / rmse", "covered", "converged"]
    print_table(header, true_errors(full))
    print_table(["rmse", "levels", "MLMC cost x rmse^2", "MLQMC cost x rmse^2"], complexity())
    print_table(["solver, one thread", "points", "rmse", "error", "seconds"], beside_qmcpy())


if __name__ == "__main__":
    main(full="--full" in sys.argv)
