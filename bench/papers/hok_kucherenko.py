"""Hok and Kucherenko, "The importance of being scrambled: supercharged quasi Monte Carlo" (2022).

A geometric Asian call on 256 dates under hyperbolic local volatility, with the Brownian bridge.
The slides' numbers come from `reference=1` with a spot of 100. They are in brackets.
"""

import math
from collections.abc import Iterator

import numpy as np
import rqmc as rq

from .._cases import CASES, distance
from .._tools import print_table
from ._figures import figure

STRIKES = {"ITM": 80, "ATM": 100, "OTM": 120}
SIZES = [2**k for k in range(6, 15)]
REPLICATES = 10
METHODS = {
    "Monte Carlo": rq.Method(points="random", construction="incremental"),
    "plain Sobol": rq.Method(randomization=None),
    "digital shift": rq.Method(randomization="digital_shift"),
    "Owen": rq.Method(randomization="owen"),
}
ERRORS = {  # by strike, at 10 replicates of 2^14 points
    "Monte Carlo": (1.7e-2, 1.1e-2, 1.4e-2),
    "digital shift": (1.5e-4, 1.8e-4, 8.4e-5),
    "Owen": (7.0e-5, 2.7e-4, 1.2e-4),
}
RATIOS = (243, 40, 116)
GROUPS = 4  # an error from 10 replicates is uncertain by a quarter, so errors pool more


def case_of(moneyness: str, quantity: str = "price", reference: int = 1):
    suffix = "" if quantity == "price" else f"-{quantity}"
    return CASES[f"hok-kucherenko-ref{reference}-K{STRIKES[moneyness]}{suffix}"]


def error_rows(reference: int) -> Iterator[list[object]]:
    cases = [case_of(moneyness, reference=reference) for moneyness in STRIKES]
    run = {"n": SIZES[-1], "replicates": GROUPS * REPLICATES, "seed": 1}

    def beside(own: list[float], published: tuple[float, ...], form: str) -> list[str]:
        pairs = zip(own, published, strict=True)
        return [f"{a:{form}}" + (f" ({b:{form}})" if reference == 1 else "") for a, b in pairs]

    errors, books = {}, {}
    for name, published in ERRORS.items():
        products = [case.product for case in cases]
        books[name] = rq.price(products, cases[0].model, method=METHODS[name], **run)
        errors[name] = np.array([result.stderr for result in books[name]]) * math.sqrt(GROUPS)
        yield [name, *beside(errors[name], published, ".1e")]
    yield ["Monte Carlo over Owen", *beside(errors["Monte Carlo"] / errors["Owen"], RATIOS, ".0f")]
    yield ["Owen's price", *(f"{result.value:.5f}" for result in books["Owen"])]
    yield ["reference price", *(f"{case.value:.5f}" for case in cases)]
    worst = [
        max(distance(book[k], case) for book in books.values()) for k, case in enumerate(cases)
    ]
    yield ["largest distance", *(f"{off:.1f}" for off in worst)]


def precise(case) -> rq.Estimate:
    """The stored deltas are too coarse to measure Owen's errors from; this is 10 times finer."""
    greeks = [] if case.quantity == "price" else [case.quantity]
    method = rq.Method(construction="pca", control="geometric")
    result = rq.price(case.product, case.model, method=method, n=2**14, greeks=greeks, seed=2)
    return result.greeks.get(case.quantity, result)


def study(case, truth: float, methods: dict[str, rq.Method], replicates: int):
    options = {"n": SIZES, "replicates": replicates, "quantity": case.quantity, "seed": 1}
    return rq.convergence(case.product, case.model, methods=methods, reference=truth, **options)


def plot_values(panel, found, quantity: str, truth: float) -> None:
    """One replicate of each method, as n grows."""
    for (name, row), marker in zip(found.items(), "osD^", strict=True):
        values = [result.greeks.get(quantity, result).estimates[0] for result in row.results]
        panel.plot(row.n, values, marker=marker, markersize=5, label=name)
    panel.axhline(truth, color="black", linewidth=0.8)
    panel.set_xscale("log", base=2)
    panel.set(xlabel="n", ylabel=quantity)
    panel.legend(fontsize="small")


def convergence() -> None:
    shown = [("ATM", "price"), ("OTM", "delta"), ("ITM", "price"), ("ATM", "delta")]
    truths = {key: precise(case_of(*key)) for key in shown}
    studies = {k: study(case_of(*k), truths[k].value, METHODS, GROUPS * REPLICATES) for k in shown}
    print("\nThe RMSE of one replicate at n = 2^14, and the fitted rate alpha of n^-alpha:")
    rows = [
        [
            " ".join(key),
            *(f"{row.rmse[-1]:.1e}, {row.rate:.2f}" for row in studies[key].values()),
            f"{truths[key].value:.6f} ± {truths[key].stderr:.0e}",
            f"{distance(truths[key], case_of(*key)):.1f}",
        ]
        for key in shown
    ]
    print_table(["quantity", *METHODS, "errors are from", "distance"], rows)

    with figure("hok_kucherenko_convergence", 2, 2) as panels:
        for panel, key in zip(panels, shown, strict=True):
            if key in shown[:2]:
                plot_values(panel, studies[key], key[1], truths[key].value)
            else:
                studies[key].plot(panel)
            panel.set_title(" ".join(key))

    key = ("ITM", "price")
    with figure("hok_kucherenko_intervals", 1, 2) as panels:
        for panel, name in zip(panels, ("Monte Carlo", "Owen"), strict=True):
            found = study(case_of(*key), truths[key].value, {name: METHODS[name]}, REPLICATES)
            found.plot(panel, kind="intervals")
            panel.axhline(truths[key].value, color="black", linewidth=0.8)
            panel.set_title(f"ITM price, {REPLICATES} replicates")


def constructions() -> None:
    """The slides' conclusion, that the construction is critical, for which they give no figure."""
    case = case_of("ATM")
    methods = {name: rq.Method(construction=name) for name in ("incremental", "bridge", "pca")}
    table = rq.compare(case.product, case.model, methods=methods, n=2**12, replicates=40, seed=1)
    print("\nMonte Carlo's error over Owen's at the money, at n = 2^12:")
    print_table(list(table), [[math.sqrt(row.vrf) for row in table.values()]])


def main() -> None:
    for reference in (1, 100):
        print(f"\nThe standard error of {REPLICATES} x 2^14 paths, with reference={reference}:")
        print_table(["", *STRIKES], error_rows(reference))
    convergence()
    constructions()
