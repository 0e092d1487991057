"""`rq.compare` and `rq.convergence`: methods side by side."""

import math
import time
from collections.abc import Iterable, Mapping

import numpy as np

from .. import _checks as check
from .. import _limits
from .._graph import algebra
from .._graph.program import Program
from .._methods.greeks import check_names
from .._methods.integrand import Integrand
from .._methods.method import Method, check_method, supply_of
from .._methods.probe import FIRST_PILOT
from .._methods.problem import Problem
from .._models.base import Model
from .._payoffs.product import Product, check_product
from .._points.random import Random
from .._results.estimate import Estimate
from .._results.result import Result
from .._results.studies import Comparison, Convergence, ConvergenceRow, MethodRow
from .outputs import Outputs
from .price import price

_PLAIN = Method(points="random", construction="incremental")
_BASELINE_PATHS = 2**17


def compare(
    product: Product,
    model: Model,
    *,
    methods: Mapping[str, Method | str],
    n: int,
    replicates: int,
    quantity: str = "price",
    seed: int | None = None,
    threads: int | None = None,
) -> Comparison:
    """Each method's variance reduction over plain Monte Carlo, its time and its efficiency.

    `quantity` is "price" or a Greek. Monte Carlo's variance is that of 2^17 single paths, so a
    factor's relative error comes from the method alone: about sqrt(2 / replicates).
    """
    check.integer("replicates", replicates, 2, _limits.REPLICATES)
    named, greeks, seed = _named(methods), _greeks(quantity), check.seed(seed)
    options = {"n": n, "replicates": replicates, "greeks": greeks, "seed": seed, "threads": threads}
    results = {
        k: price(check_product(product), model, method=m, **options) for k, m in named.items()
    }
    estimates = {name: _quantity(result, greeks) for name, result in results.items()}
    variance, seconds = _baseline(product, model, greeks, estimates, seed, threads)
    rows = {}
    for name, result in results.items():
        own = estimates[name].stderr ** 2 * result.paths
        vrf = variance / own if own else _gain_of_a_tie(estimates[name], result.n)
        efficiency = vrf * seconds * result.paths / result.seconds
        if own and _is_plain(result.method):
            vrf = efficiency = 1.0
        rows[name] = MethodRow(
            result=result,
            estimate=estimates[name],
            vrf=vrf,
            seconds=result.seconds,
            efficiency=efficiency,
        )
    return Comparison(rows, greeks[0] if greeks else "price")


def _gain_of_a_tie(estimate: Estimate, n: int) -> float:
    """Infinite if the value is exact. A mere tie keeps the interval of one path in n."""
    return math.inf if np.ptp(estimate.interval) * n <= 0.01 * abs(estimate.value) else math.nan


def _is_plain(method: Method) -> bool:
    """On random points a construction changes nothing."""
    extras = (method.smoothing, method.antithetic, method.control, method.importance)
    return isinstance(supply_of(method).points, Random) and not any(extras)


def _baseline(
    product: Product,
    model: Model,
    greeks: tuple[str, ...],
    estimates: Mapping[str, Estimate],
    seed: int,
    threads: int | None,
) -> tuple[float, float]:
    """Plain Monte Carlo's variance and time for one path."""
    team = check.threads(threads)
    outputs = Outputs(
        Integrand(Problem([product], model), _PLAIN, seed, team), greeks, with_total=False
    )
    centred = algebra.subtract(outputs.nodes[len(greeks)], next(iter(estimates.values())).value)
    routine = Program([centred, algebra.multiply(centred, centred)]).bind()
    points = supply_of(_PLAIN).make(routine.dimension, seed)
    start = time.perf_counter()
    sums = routine.tally(points, 0, _BASELINE_PATHS, range(FIRST_PILOT, FIRST_PILOT + 1), team)[0]
    seconds = time.perf_counter() - start
    if sums[0, 1] == sums[0, 2]:
        check.warn(
            "plain Monte Carlo's paths all gave one value, so there is no variance to reduce"
        )
        return math.nan, seconds / _BASELINE_PATHS
    mean, square = sums[:, 0] / _BASELINE_PATHS
    return float(square - mean**2), seconds / _BASELINE_PATHS


def convergence(
    product: Product,
    model: Model,
    *,
    methods: Mapping[str, Method | str],
    n: Iterable[int],
    replicates: int,
    reference: float | None = None,
    quantity: str = "price",
    seed: int | None = None,
    threads: int | None = None,
) -> Convergence:
    """Each method's root-mean-square error at each `n`, and the rate at which it falls.

    Without a `reference`, the error is about each run's own mean; for unrandomized points it is
    about the most accurate estimate of the other methods.
    """
    named, greeks, seed = _named(methods), _greeks(quantity), check.seed(seed)
    sizes = tuple(check.integer("n", size, 1, _limits.POINTS) for size in check.floats("n", n))
    check.require(
        len(set(sizes)) == len(sizes) > 1, "n", "a list of two or more different sizes", n
    )
    truth = check.optional(check.real, "reference", reference)
    check.integer("replicates", replicates, 2 if truth is None else 1, _limits.REPLICATES)
    options = {"replicates": replicates, "greeks": greeks, "seed": seed, "threads": threads}
    runs = {
        name: tuple(
            price(check_product(product), model, method=method, n=size, **options) for size in sizes
        )
        for name, method in named.items()
    }
    every = [_quantity(result, greeks) for results in runs.values() for result in results]
    best = min((e for e in every if not math.isnan(e.stderr)), key=lambda e: e.stderr, default=None)
    check.require(
        truth is not None or best is not None,
        "reference",
        "given when no method is randomized",
        None,
    )

    def rmse(estimate: Estimate) -> float:
        if truth is None and len(estimate.estimates) > 1:
            return float(estimate.estimates.std(ddof=1))
        centre = best.value if truth is None and best else truth or 0.0
        return math.hypot(*(estimate.estimates - centre)) / math.sqrt(len(estimate.estimates))

    rows = {}
    for name, results in runs.items():
        errors = np.array([rmse(_quantity(result, greeks)) for result in results])
        seen = errors > 0
        rate = (
            -np.polyfit(np.log(sizes)[seen], np.log(errors[seen]), 1)[0]
            if seen.sum() > 1
            else _gain_of_a_tie(_quantity(results[-1], greeks), sizes[-1])
        )
        rows[name] = ConvergenceRow(n=sizes, results=results, rmse=errors, rate=float(rate))
    return Convergence(rows, greeks[0] if greeks else "price")


def _named(methods: object) -> dict[str, Method | str]:
    if not isinstance(methods, Mapping):
        raise check.bad_type("methods", "a dict from a name to an rq.Method or 'auto'", methods)
    check.require(len(methods) > 0, "methods", "non-empty", methods)
    return {
        name: check_method(method, f"methods[{name!r}]") or "auto"
        for name, method in methods.items()
    }


def _greeks(quantity: str) -> tuple[str, ...]:
    return () if str(quantity).lower() == "price" else check_names([quantity])


def _quantity(result: Result, greeks: tuple[str, ...]) -> Estimate:
    estimate = result.greeks[greeks[0]] if greeks else result
    check.require(
        np.ndim(estimate.value) == 0, "quantity", "one number, not one for each asset", greeks
    )
    return estimate
