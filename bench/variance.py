"""What `method="auto"` gains over plain Monte Carlo, beside the targets."""

import math
from collections.abc import Iterator

import numpy as np
import rqmc as rq

from ._cases import BLACK_SCHOLES, CASES, distance
from ._exact import geometric_binary_greeks
from ._tools import print_table

RUN = {"n": 4096, "replicates": 100, "seed": 1}
UNEVEN = (0.02, 0.05, 0.13, 0.2, 0.21, 0.37, 0.5, 0.58, 0.8, 0.83, 0.95, 1.0)


def label(method: rq.Method) -> str:
    control = method.control and f"{method.control} control"
    return ", ".join(filter(None, (method.smoothing, method.construction, control)))


def verdict(met: bool) -> str:
    return "yes" if met else "NO"


def needed_vrf(case) -> float:
    published = max(case.paper_vrf.values())
    if isinstance(case.model, rq.NIG):
        return published / 3
    is_barrier = isinstance(case.product, rq.Barrier)
    if isinstance(case.model, rq.Heston):
        return published if is_barrier else 1e4
    return {16: 400, 128: 150}[len(case.product.monitoring)] if is_barrier else 1e6


def he_wang() -> Iterator[list[object]]:
    for name, case in CASES.items():
        if name.startswith("he-wang-"):
            options = {"methods": {"auto": "auto"}, "quantity": case.quantity, **RUN}
            row = rq.compare(case.product, case.model, **options)["auto"]
            needed, off = needed_vrf(case), distance(row.estimate, case)
            yield [
                name.removeprefix("he-wang-"),
                label(row.result.method),
                f"{max(case.paper_vrf.values()):,}",
                f"{needed:,.0f}",
                row.vrf,
                f"{off:.1f}",
                verdict(row.vrf >= needed and off <= 4),
            ]


def written_payoffs() -> Iterator[list[object]]:
    average = rq.spot(UNEVEN).mean()
    inside = (average > 90) & (average < 115)
    payoffs = {
        "corridor: 1 if 90 < A < 115": inside,
        "corridor: A if 90 < A < 115": average * inside,
        "cap: min(A, 110)": rq.minimum(average, 110),
        "floor: max(A, 95)": rq.maximum(average, 95),
        "both: min(max(A, 95), 110)": rq.minimum(rq.maximum(average, 95), 110),
        "capped call: min(max(A - 100, 0), 15)": rq.minimum(rq.maximum(average - 100, 0), 15),
    }
    for name, payoff in payoffs.items():
        product = rq.pay(payoff, at=1.0)
        row = rq.compare(product, BLACK_SCHOLES, methods={"auto": "auto"}, **RUN)["auto"]
        yield [name, label(row.result.method), row.vrf, verdict(row.vrf >= 1e4)]


def local_volatility() -> Iterator[list[object]]:
    run = {"n": 2**14, "replicates": 10, "seed": 1}
    for reference in (1, 100):
        case = CASES[f"hok-kucherenko-ref{reference}-K100"]
        row = rq.compare(case.product, case.model, methods={"auto": "auto"}, **run)["auto"]
        ratio, off = math.sqrt(row.vrf), distance(row.estimate, case)
        cells = [label(row.result.method), row.estimate.stderr, ratio, f"{off:.1f}"]
        yield [reference, *cells, verdict(ratio >= 150 and off <= 4)]


def binary_greeks() -> Iterator[list[object]]:
    for dates in (rq.grid(1.0, 16), rq.grid(1.0, 128)):
        exact = geometric_binary_greeks(BLACK_SCHOLES, dates, strike=100)
        option = rq.DigitalAsian("call", strike=100, fixings=dates, average="geometric")
        found = rq.price(option, BLACK_SCHOLES, n=4096, greeks=list(exact), seed=1).greeks
        for name, value in exact.items():
            error = abs(found[name].value / value - 1)
            half_width = float(np.ptp(found[name].interval) / 2 / abs(value))
            yield [len(dates), name, f"{value:.8g}", error, half_width, verdict(error <= 2e-3)]


def main() -> None:
    print_table(["case", "chosen", "paper's best", "needed", "VRF", "distance", "met"], he_wang())
    print_table(["payoff of the average A", "chosen", "VRF", "10,000 met"], written_payoffs())
    header = ["`reference`", "chosen", "stderr", "Monte Carlo's over it", "distance", "150 met"]
    print_table(header, local_volatility())
    header = ["dates", "Greek", "closed form", "relative error", "relative half-width", "0.2% met"]
    print_table(header, binary_greeks())
