"""`rq.price`."""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, overload

import numpy as np

from .. import _checks as check
from .. import _labels, _limits
from .._graph.plan import Plan
from .._labels import Labelled
from .._methods import auto
from .._methods.greeks import check_names
from .._methods.integrand import Integrand
from .._methods.method import Method, check_method
from .._methods.problem import Problem
from .._methods.size import check_size
from .._models.base import Model, check_model
from .._payoffs.expression import Expression
from .._payoffs.product import Product, check_product
from .._results.book import Book
from .._results.result import Result
from . import sampling
from .budget import Budget, make_budget
from .columns import Columns, Layout
from .history import History
from .jobs import PlanJob
from .progress import Progress
from .report import Report
from .runner import Runner


@overload
def price(product: Product, model: Model, **options: Any) -> Result: ...
@overload
def price(
    product: Iterable[Product] | Mapping[Any, Product], model: Model, **options: Any
) -> Book: ...
def price(  # type: ignore[misc]
    product: Product | Iterable[Product] | Mapping[Any, Product],
    model: Model,
    *,
    method: Method | str = "auto",
    n: int | None = None,
    replicates: int = 16,
    abs_tol: float | None = None,
    rel_tol: float | None = None,
    max_paths: int | None = None,
    confidence: float = 0.95,
    greeks: Iterable[str] = (),
    seed: int | None = None,
    threads: int | None = None,
    executor: object = None,
    progress: Progress = None,
) -> Result | Book:
    """The present value of a product with its interval; of several, on shared paths, a `Book`.

    A book from a dict or a pandas Series keeps its keys.

    Parameters
    ----------
    method
        An `rq.Method`, or "auto" to have one chosen; `result.method` is the one used.
    n, replicates
        Points in each replicate, 4096 by default, and the number of independent replicates.
    abs_tol, rel_tol
        In place of `n`: double the points until the interval's half-width meets either, for
        every product's price, or until `max_paths` (2^26 by default) would be passed.
    greeks
        Any of "delta", "gamma", "vega", "rho", "theta", and "model." with a parameter's name.
    seed
        None draws a fresh one, which the result records.
    threads
        The default is `rq.info()["threads"]`. The result does not depend on it.
    executor
        A Dask `Client` or a `concurrent.futures.Executor`, which gives the bits of a local run.
        Each of its tasks then uses `threads` threads, one by default.
    progress
        True shows a bar; None shows one in a terminal after two seconds. A function is called
        with the points done and the points asked for so far.
    """
    report = Report()
    book = _trades(product)
    products = book.values if book else [check_product(product)]
    keys = (book.labels or range(len(products))) if book else None
    model, chosen, names = check_model(model), check_method(method), check_names(greeks)
    explicit = chosen or Method()
    seed, runner = explicit._seed(seed), Runner(threads, executor, progress)
    budget = make_budget(
        explicit,
        n=n,
        replicates=replicates,
        abs_tol=abs_tol,
        rel_tol=rel_tol,
        max_paths=max_paths,
        confidence=confidence,
    )
    budget.check_outputs(len(products) * (1 + len(names) * len(model._spots)))
    integrand = make_integrand(products, model, chosen, seed, runner.threads, budget, keys)
    columns = Columns(integrand, names, with_total=book is not None)
    point_set = integrand.method._point_set
    job = PlanJob(Plan(columns.outputs), point_set, seed)
    history = History(
        lambda start, count: runner.tally(job, start, count, range(budget.replicates)), budget
    )
    sampler = sampling.Sampler(history.tally, columns, point_set._has_error_estimate)
    with runner:
        outcome = sampling.run(
            sampler, budget, [layout.price for layout in columns.layouts[: len(products)]]
        )
    report.close(integrand.method, seed, budget, outcome.n, integrand.problem.timeline.steps)

    def result(layout: Layout, converged: bool) -> Result:
        found = {
            name: outcome.estimate(place)._labelled(model.names)
            for name, place in layout.greeks.items()
        }
        estimate = outcome.estimate(layout.price)
        return report.result(estimate, converged, found, history.lines(layout.price, estimate))

    results = [
        result(layout, outcome.converged[layout.price])
        for layout in columns.layouts[: len(products)]
    ]
    if book is None:
        return results[0]
    total = result(columns.layouts[-1], all(own.converged for own in results))
    return Book(results, total, book.labels)._with(_is_series=book.is_series)


def make_integrand(
    products: list[Product],
    model: Model,
    method: Method | None,
    seed: int,
    threads: int,
    budget: Budget,
    keys: Sequence[Hashable] | None = None,
) -> Integrand:
    """None stands for "auto"."""
    pilot_n = 256 if budget.has_tolerance else min(max(32, 1 << budget.n.bit_length() >> 4), 1024)
    extra = [method.control[0]] if method and isinstance(method.control, tuple) else []
    check_size([*products, *extra], model, method)
    problem = Problem(products, model, extra, keys)
    if method is None:
        paths = math.inf if budget.has_tolerance else budget.n * budget.replicates
        return auto.choose(problem, seed, threads, pilot_n, paths)
    return Integrand(problem, method, seed, threads, pilot_n)


def _trades(given: object) -> Labelled | None:
    """A book's products and their keys, or None for what is no book."""
    if isinstance(given, str | Expression | set) or not np.iterable(given):
        return None
    book = _labels.split("product", given, _limits.PRODUCTS, "products")
    products = list(check.bounded("product", book.values, _limits.PRODUCTS, "products"))
    check.require(bool(products), "product", "one product, or a list of at least one", given)
    _labels.require_distinct("product", book.labels or (), ", or a list, which has no keys")
    for key, own in zip(book.labels or itertools.count(), products, strict=False):
        if not isinstance(own, Product):
            with check.about(f"trade {check.short(key)}: "):
                check_product(own)
    return book._replace(values=products)
