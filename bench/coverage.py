"""How often a nominal 95% interval holds the exact value, over 2,000 seeds."""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import rqmc as rq

from . import _exact
from ._cases import BLACK_SCHOLES as MODEL
from ._tools import print_table

SEEDS = 2000
DATES = 16
BAND = (0.94, 0.985)
PILOTED = {"n": 2048}  # the smallest run for which "auto" uses a pilot


class Trial(NamedTuple):
    name: str
    product: rq.Product
    method: rq.Method | str
    size: Mapping[str, float]
    exact: Mapping[str, float]  # "price", and any Greeks
    band: tuple[float, float] = BAND

    def run(self, seed: int) -> list[tuple[float, float, float, int]]:
        """For each quantity: its error, its standard error, whether the interval holds, and n."""
        greeks = [name for name in self.exact if name != "price"]
        result = rq.price(
            self.product,
            MODEL,
            method=self.method,
            greeks=greeks,
            seed=seed,
            threads=1,
            **self.size,
        )
        estimates = [(result.greeks.get(name, result), exact) for name, exact in self.exact.items()]
        return [
            (e.value - exact, e.stderr, e.interval[0] <= exact <= e.interval[1], result.n)
            for e, exact in estimates
        ]


def trials() -> Iterator[Trial]:
    ten = rq.grid(1.0, 10)
    geometric = rq.Asian("call", strike=100, fixings=ten, average="geometric")
    exact = {"price": _exact.geometric_call(MODEL, ten, 100)}
    for construction in ("bridge", "pca"):
        for size in ({"n": 1024}, {"abs_tol": 3e-3}):
            method = rq.Method(construction=construction)
            yield Trial("geometric Asian call", geometric, method, size, exact)

    dates = rq.grid(1.0, DATES)
    near, far = (_exact.arithmetic_asian(MODEL, DATES, strike) for strike in (100, 200))
    barrier = rq.Barrier("call", strike=100, expiry=1, knock="out", lower=90, monitoring=dates)
    products = {
        "Asian call": (
            rq.Asian("call", strike=100, fixings=dates),
            {"price": near["call"], "delta": near["delta"]},
            {"abs_tol": 5e-4},
        ),
        "binary Asian": (
            rq.DigitalAsian("call", strike=100, fixings=dates),
            {"price": near["binary"]},
            {"abs_tol": 2e-5},
        ),
        "down-and-out call": (
            barrier,
            {"price": _exact.down_and_out_call(MODEL, DATES, 100, 90)},
            {"abs_tol": 0.02},
        ),
        "Asian call struck at 200": (
            rq.Asian("call", strike=200, fixings=dates),
            {"price": far["call"]},
            {"rel_tol": 1e-3},
        ),
    }
    for name, (product, exact, tolerance) in products.items():
        for size in (PILOTED, tolerance):
            yield Trial(name, product, "auto", size, exact)

    european = rq.European("call", strike=100, expiry=1)
    exact = {"price": _exact.geometric_call(MODEL, [1.0], 100)}
    for size in (PILOTED, {"abs_tol": 1e-6}):
        yield Trial("European call", european, "auto", size, exact, (1, 1))


def rows(trial: Trial, pool: Executor) -> Iterator[list[object]]:
    runs = np.array(list(pool.map(trial.run, range(SEEDS), chunksize=50)))
    for quantity, (errors, stderrs, held, n) in zip(
        trial.exact, runs.transpose(1, 2, 0), strict=True
    ):
        is_exact = not stderrs.any()
        yield [
            trial.name + ("" if quantity == "price" else f", {quantity}"),
            getattr(trial.method, "construction", trial.method),
            ", ".join(f"`{name}={value:g}`" for name, value in trial.size.items()),
            f"{np.median(n):.0f}",
            f"{held.mean():.2%}",
            "-" if is_exact else f"{np.mean(abs(errors) <= 1.96 * stderrs):.2%}",
            "-" if is_exact else f"{errors.mean() / errors.std() * math.sqrt(SEEDS):+.1f}",
            "yes" if trial.band[0] <= held.mean() <= trial.band[1] else "NO",
        ]


def main() -> None:
    header = ["product", "method", "size", "median n", "`interval` holds", "1.96 `stderr` holds"]
    with ProcessPoolExecutor(rq.info()["threads"]) as pool:
        lines = (row for trial in trials() for row in rows(trial, pool))
        print_table([*header, "bias", "met"], lines)
