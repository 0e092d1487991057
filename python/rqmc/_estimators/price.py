"""`rq.price`."""

import math
import time
from collections.abc import Iterable, Mapping
from typing import Any, overload

from .._methods.greeks import check_names
from .._methods.method import PLAIN, Method, check_method, seed_for
from .._models.base import Model, check_model
from .._payoffs.product import Product
from .._results.book import Book
from .._results.checkpoint import Identity
from .._results.result import Result
from .budget import DEFAULT_REPLICATES, make_budget
from .pricer import check_estimates, check_trades, compile_pricer, run_pricer
from .progress import Progress
from .resuming import earlier_run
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
    replicates: int = DEFAULT_REPLICATES,
    abs_tol: float | None = None,
    rel_tol: float | None = None,
    max_paths: int | None = None,
    confidence: float = 0.95,
    greeks: Iterable[str] = (),
    seed: int | None = None,
    threads: int | None = None,
    executor: object = None,
    progress: Progress = None,
    resume: Result | Book | None = None,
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
    resume
        An earlier result of the same product and model, to go on from. Its method, seed,
        replicates and Greeks are used, and only new points are drawn.
    """
    started = time.perf_counter()
    trades, model = check_trades(product), check_model(model)
    chosen, names = check_method(method), check_names(greeks)
    identity = Identity(trades.products, model)
    if earlier := earlier_run(resume, trades, identity):
        earlier.check_same(chosen, seed)
        chosen, seed = earlier.first.method, earlier.first.seed
        replicates, names = earlier.replicates(replicates), earlier.greeks(names)
    seed, runner = seed_for(chosen or PLAIN, seed), Runner(threads, executor, progress)
    done = earlier.first.n if earlier else 0
    budget = make_budget(
        chosen or PLAIN, n, replicates, abs_tol, rel_tol, max_paths, confidence, done
    )
    check_estimates(budget, trades, model, names)
    paths = math.inf if budget.has_tolerance else budget.n * budget.replicates
    pricer = compile_pricer(trades, model, chosen, names, seed, runner.threads, paths)
    return run_pricer(pricer, model, budget, runner, identity, earlier, started)
