"""He and Wang, "An integrated quasi-Monte Carlo method for handling high dimensional problems with
discontinuities in financial engineering": Tables 1 to 6 and Figures 1 and 2.

The NIG and Heston parameters are reconstructions. Published figures are in brackets.
"""

import math
from collections.abc import Iterator

import numpy as np
import rqmc as rq
from scipy.optimize import brentq
from scipy.stats import norminvgauss

from .._cases import CASES, distance
from .._tools import print_table
from ._figures import figure

RUN = {"n": 4096, "replicates": 100, "seed": 1}
MONTE_CARLO = rq.Method(points="random", construction="incremental")
METHODS = {  # the paper scrambles as Matousek does
    "QMC-I": rq.Method(randomization="linear", construction="incremental"),
    "QMC-II": rq.Method(randomization="linear", construction="qr"),
    "sQMC-I": rq.Method(randomization="linear", construction="incremental", smoothing="vpo"),
    "sQMC-II": rq.Method(randomization="linear", construction="mqr", smoothing="vpo"),
}
SMOOTHED = ("sQMC-I", "sQMC-II")

# Table 1's estimates by sQMC-II.
ESTIMATES = {
    "bs-16-binary": 0.484805,
    "bs-16-delta": 0.565921,
    "bs-16-barrier": 10.984770,
    "bs-128-binary": 0.484814,
    "bs-128-delta": 0.562602,
    "bs-128-barrier": 9.814580,
}

# Tables 2, 4 and 6, for each of SMOOTHED: the percentages of the variance in the first coordinate,
# in the first two and in one-dimensional terms; the truncation dimension; the mean dimension.
DIMENSIONS = {
    "bs-16-binary": ((15.51, 29.24, 84.99, 13, 1.37), (99.94, 99.94, 99.94, 1, 1.00)),
    "bs-16-delta": ((0.57, 16.71, 89.47, 14, 1.24), (0.57, 99.94, 99.39, 2, 1.01)),
    "bs-16-barrier": ((1.68, 10.05, 63.02, 16, 1.47), (1.68, 91.92, 91.70, 15, 1.12)),
    "bs-128-binary": ((1.71, 3.46, 73.26, 109, 2.99), (99.87, 99.87, 99.85, 1, 1.00)),
    "bs-128-delta": ((0.07, 1.94, 81.01, 109, 2.38), (0.07, 99.89, 99.81, 2, 1.00)),
    "bs-128-barrier": ((0.18, 1.44, 52.85, 127, 1.98), (0.18, 81.47, 84.59, 119, 1.46)),
    "nig-16-binary": ((15.43, 29.1, 84.7, 13, 1.38), (99.80, 99.84, 99.90, 1, 1.00)),
    "nig-16-delta": ((0.32, 16.3, 88.4, 14, 1.28), (0.32, 99.82, 99.65, 2, 1.00)),
    "nig-16-barrier": ((2.39, 9.7, 69.9, 16, 1.38), (2.37, 95.20, 94.07, 14, 1.08)),
    "heston+0.5-16-binary": ((3.89, 14.8, 81.7, 26, 1.54), (99.14, 99.16, 99.20, 1, 1.01)),
    "heston+0.5-16-delta": ((0.72, 4.9, 86.4, 27, 1.30), (0.71, 99.14, 98.31, 2, 1.02)),
    "heston+0.5-16-barrier": ((0.70, 3.3, 47.6, 32, 1.74), (0.70, 75.79, 79.28, 32, 1.28)),
}
DIMENSION_POINTS = 2**15


def cases(model: str) -> dict:
    prefix = "he-wang-"
    return {k.removeprefix(prefix): c for k, c in CASES.items() if k.startswith(prefix + model)}


def payoff(case) -> rq.Product:
    """The paper's Example 2 is the pathwise delta, written as a payoff."""
    if case.quantity == "price":
        return case.product
    average = rq.spot(case.product.fixings).mean()
    return rq.pay(average / case.model.spot * (average > case.product.strike), at=1.0)


def variance_table(model: str) -> dict:
    """Prints Table 1, 3 or 5. `distance` is the worst of the five methods'."""
    tables = {}

    def rows() -> Iterator[list[object]]:
        for name, case in cases(model).items():
            methods = {"MC": MONTE_CARLO, **METHODS}
            table = tables[name] = rq.compare(payoff(case), case.model, methods=methods, **RUN)
            factors = [f"{table[k].vrf:,.0f} ({case.paper_vrf[k]:,})" for k in METHODS]
            off = max(distance(row.estimate, case) for row in table.values())
            met = off <= 4 and table["sQMC-II"].vrf >= case.paper_vrf["sQMC-II"] / 3
            values = [f"{value:.6f}" for value in (table["sQMC-II"].estimate.value, case.value)]
            yield [name, *factors, *values, f"{off:.1f}", "yes" if met else "NO"]

    print_table(["case", *METHODS, "sQMC-II's value", "reference", "distance", "met"], rows())
    return tables


def estimates_and_times(tables: dict) -> Iterator[list[object]]:
    for name, table in tables.items():
        cells = [
            f"{row.estimate.value:.6f}, {1e3 * row.seconds / row.result.replicates:.2f} ms"
            for row in table.values()
        ]
        yield [name, *cells, f"{ESTIMATES[name]:.6f}"]


def plain_mqr() -> Iterator[list[object]]:
    """sQMC-II with MQR's free columns as a QR decomposition leaves them, given as a matrix."""
    for dates in (16, 128):
        case = CASES[f"he-wang-bs-{dates}-binary"]
        central = np.exp((case.model.rate - case.model.vol**2 / 2) * np.array(case.product.fixings))
        gradient = np.cumsum(central[::-1])[::-1]
        matrix = np.eye(dates)
        matrix[1:, 1:] = np.linalg.qr(gradient[1:, None], mode="complete")[0]
        method = rq.Method(randomization="linear", construction=matrix, smoothing="vpo")
        vrf = rq.compare(case.product, case.model, methods={"": method}, **RUN)[""].vrf
        yield [f"bs-{dates}-binary", f"{vrf:,.0f} ({case.paper_vrf['sQMC-II']:,})"]


def dimension_table(model: str) -> None:
    def rows() -> Iterator[list[object]]:
        for name, case in cases(model).items():
            for method, published in zip(SMOOTHED, DIMENSIONS.get(name, ()), strict=False):
                found = rq.effective_dimension(
                    payoff(case), case.model, method=METHODS[method], n=DIMENSION_POINTS, seed=1
                )
                shares = 100 * np.array([*found.truncation_ratios[:2], found.additivity])
                own = (*shares, found.truncation_dimension, found.mean_dimension)
                cells = [
                    f"{a} ({b})" if isinstance(b, int) else f"{a:.2f} ({b:.2f})"
                    for a, b in zip(own, published, strict=True)
                ]
                yield [name, method, *cells]

    shares = ["first, %", "first two, %", "additive, %"]
    print_table(["case", "method", *shares, "truncation dimension", "mean dimension"], rows())


def variance_against_time() -> None:
    """Figure 1. A replicate's time includes its share of the set-up."""
    with figure("he_wang_cost", 1, 2) as panels:
        for panel, dates in zip(panels, (16, 128), strict=True):
            case = CASES[f"he-wang-bs-{dates}-binary"]
            study = rq.convergence(
                case.product,
                case.model,
                methods={"MC": MONTE_CARLO, **METHODS},
                n=[2**k for k in range(8, 15, 2)],
                replicates=32,
                seed=1,
            )
            for (name, row), marker in zip(study.items(), "osD^v", strict=True):
                times = [1e3 * result.seconds / result.replicates for result in row.results]
                panel.loglog(times, row.rmse**2, marker=marker, markersize=5, label=name)
            panel.set(xlabel="milliseconds a replicate", ylabel="variance of a replicate")
            panel.tick_params(which="minor", labelbottom=False)
            panel.set_title(f"binary Asian, {dates} dates")
            panel.legend(fontsize="small")


def nig_density() -> None:
    """Figure 2: a million log returns from numerical inversion, beside SciPy's density."""
    model, step = CASES["he-wang-nig-16-binary"].model, 1 / 16

    def excess_drift(beta: float) -> float:
        roots = [math.sqrt(model.alpha**2 - b**2) for b in (beta, beta + 1)]
        return model.mu + model.delta * (roots[0] - roots[1]) - model.rate

    beta = brentq(excess_drift, -model.alpha + 1, model.alpha - 2)  # after Esscher's transform
    scale = model.delta * step
    law = norminvgauss(model.alpha * scale, beta * scale, model.mu * step, scale)
    spots = rq.simulate(model, [step], n=2**20, method=MONTE_CARLO, seed=1)[:, 0]
    with figure("he_wang_nig_density", 1, 1) as (panel,):
        returns = np.log(spots / model.spot)
        _, edges, _ = panel.hist(returns, 120, density=True, log=True, alpha=0.5, label="simulated")
        panel.plot(edges, law.pdf(edges), label="exact")
        panel.set(xlabel="log return over 1/16 year", ylabel="density")
        panel.set_title(f"NIG, Esscher parameter {beta - model.beta:.3f}")
        panel.legend(fontsize="small")


def main() -> None:
    print("Variance reduction factors at n = 4096 with 100 replicates, and (the paper's).")
    for number, model in zip((1, 3, 5), ("bs", "nig", "heston"), strict=True):
        print(f"\n### Table {number}")
        tables = variance_table(model)
        if model == "bs":
            print("\nEach method's estimate, and its time for a replicate:")
            print_table(["case", "MC", *METHODS, "paper's sQMC-II"], estimates_and_times(tables))
            print_table(["case", "sQMC-II with a plain QR decomposition"], plain_mqr())
        print(f"\n### Table {number + 1}")
        dimension_table(model)
    variance_against_time()
    nig_density()
