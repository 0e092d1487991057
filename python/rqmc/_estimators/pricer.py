"""`rq.Pricer`: products that are compiled once, and priced on many markets."""

import contextlib
import itertools
import math
import os
import time
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks as check
from .. import _labels, _limits
from .._frozen import Frozen, brief, with_flags
from .._methods.greeks import check_names
from .._methods.method import PLAIN, Method, check_method, seed_for, summary
from .._models.base import Model, check_model, roster_of
from .._payoffs.expression import Expression
from .._payoffs.product import Product, check_product
from .._results.book import Book
from .._results.checkpoint import Checkpoint, Identity
from .._results.estimate import same_method
from .._results.ladder import Ladder
from .._results.result import Result
from .budget import DEFAULT_REPLICATES, Budget, make_budget
from .changes import Changes, Side
from .compiled import Bound, Compiled, Trades, make_integrand
from .export import exported
from .jobs import Request
from .progress import Progress
from .resuming import Earlier, earlier_run
from .run import Report, Run
from .runner import Runner

Products = Product | Iterable[Product] | Mapping[Any, Product]

_MOST_SCENARIOS = 100_000


class Pricer(Frozen):
    """A product or a book, compiled once with its method, and then priced on any market.

    The arguments are as for `rq.price`. `method` and `seed` become the ones used. A pricer may be
    used from several threads at once, and pickled.

    >>> import rqmc as rq
    >>> model = rq.BlackScholes(spot=100, vol=0.2)
    >>> pricer = rq.Pricer(rq.European("call", strike=100, expiry=1), model, seed=1)
    >>> round(pricer.price(model.replace(spot=101)).value, 4)
    8.5153
    """

    model: Model
    method: Method
    greeks: tuple[str, ...]
    seed: int
    _trades: Trades
    _is_auto: bool
    _compiled: Compiled
    _token: str

    def __init__(
        self,
        product: Products,
        model: Model,
        *,
        method: Method | str = "auto",
        greeks: Iterable[str] = (),
        seed: int | None = None,
    ) -> None:
        trades, model, chosen = check_trades(product), check_model(model), check_method(method)
        self._compile(trades, model, chosen, check_names(greeks), seed_for(chosen or PLAIN, seed))

    def _compile(
        self,
        trades: Trades,
        model: Model,
        method: Method | None,
        greeks: tuple[str, ...],
        seed: int,
        threads: int = 0,
        paths: float = math.inf,
    ) -> "Pricer":
        integrand = make_integrand(trades, model, method, seed, threads, paths)
        self._set(model=model, method=integrand.method, greeks=greeks, seed=seed)
        self._set(_trades=trades, _is_auto=method is None)
        self._set(_compiled=Compiled(integrand, greeks, seed, is_book=trades.is_book))
        return self

    @property
    def product(self) -> Products:
        """The product; or a book's, as a tuple or a dict."""
        products, is_book, labels, _ = self._trades
        if not is_book:
            return products[0]
        return products if labels is None else dict(zip(labels, products, strict=True))

    def price(
        self,
        model: Model | None = None,
        *,
        n: int | None = None,
        replicates: int = DEFAULT_REPLICATES,
        abs_tol: float | None = None,
        rel_tol: float | None = None,
        max_paths: int | None = None,
        confidence: float = 0.95,
        threads: int | None = None,
        executor: object = None,
        progress: Progress = None,
        resume: Result | Book | None = None,
    ) -> Any:
        """A `Result`, or a `Book`, under `model` or else the pricer's own.

        It is right for any model, and quick for one that differs only in its numbers. The other
        arguments are as for `rq.price`.
        """
        started = time.perf_counter()
        model = self.model if model is None else check_model(model)
        identity, pricer = Identity(self._trades.products, model), self
        runner, earlier = (
            Runner(threads, executor, progress),
            earlier_run(resume, self._trades, identity),
        )
        if earlier:
            replicates, greeks = earlier.replicates(replicates), earlier.greeks(self.greeks)
            method, seed = earlier.first.method, earlier.first.seed
            if (greeks, seed) != (self.greeks, self.seed) or not same_method(method, self.method):
                pricer = compile_pricer(self._trades, model, method, greeks, seed, runner.threads)
        done = earlier.first.n if earlier else 0
        budget = make_budget(
            pricer.method, n, replicates, abs_tol, rel_tol, max_paths, confidence, done
        )
        check_estimates(budget, self._trades, model, pricer.greeks)
        return run_pricer(pricer, model, budget, runner, identity, earlier, started)

    def scenarios(
        self,
        models: Iterable[Model] | Mapping[Any, Model],
        *,
        n: int | None = None,
        replicates: int = DEFAULT_REPLICATES,
        abs_tol: float | None = None,
        rel_tol: float | None = None,
        max_paths: int | None = None,
        confidence: float = 0.95,
        threads: int | None = None,
        executor: object = None,
        progress: Progress = None,
    ) -> Ladder:
        """The price under each of a list or a dict of models, all on the same points.

        `ladder[key]` is a result, and `ladder.changes[key]` its difference from the pricer's own
        model, whose error is far below that of either price. A tolerance applies to each price.
        """
        started = time.perf_counter()
        listed, labels = _check_models(models)
        runner = Runner(threads, executor, progress)
        budget = make_budget(self.method, n, replicates, abs_tol, rel_tol, max_paths, confidence)
        check_estimates(budget, self._trades, self.model, self.greeks, len(listed) + 1)
        subjects = [f"scenario {check.short(key)}: " for key in labels or range(len(listed))]
        base = _side(self._compiled.own, budget, runner.threads)
        sides = []
        for model, subject in zip(listed, subjects, strict=True):
            with check.about(subject):
                bound = self._bind(model, runner.threads)
            sides.append(base if bound is base.bound else _side(bound, budget, runner.threads))
        others = [(own, text) for own, text in zip(sides, subjects, strict=True) if own is not base]
        _finish_together([(base, ""), *others], runner)

        def result(side: Side, model: Model) -> Any:
            identity = Identity(self._trades.products, model)
            return self._results(side.bound.compiled, side.run, identity, None, started)

        changes, count = [Changes(side, base) for side in sides], len(self._trades.products)
        by_trade = [own.estimate(range(count)) for own in changes if self._trades.is_book]
        return Ladder(
            result(base, self.model),
            list(map(result, sides, listed)),
            [own.estimate(count if self._trades.is_book else 0) for own in changes],
            by_trade or None,
            labels,
        )

    def export(self, path: str | os.PathLike[str]) -> None:
        """Writes the file with which `rqmc::Pricer`, in C++, prices this trade with no Python."""
        if not isinstance(path, str | os.PathLike):
            raise check.bad_type("path", "the path of a file", path)
        Path(path).write_bytes(exported(self._compiled, self._trades))

    def _bind(self, model: Model, threads: int) -> Bound:
        if model is self.model:
            return self._compiled.own
        if isinstance(self.method.control, tuple):
            rule = "the pricer's own, since its control's known price is for that one alone"
            check.require(model == self.model, "model", rule, model)
        return self._compiled.bind(model) or self._compiled_again(model, threads).own

    def _compiled_again(self, model: Model, threads: int) -> Compiled:
        """With the same method where that applies, so that the prices stay paired."""

        def compiled(method: Method | None) -> Compiled:
            arguments = self._trades, model, method, self.greeks, self.seed, threads
            return compile_pricer(*arguments)._compiled

        if not self._is_auto:
            return compiled(self.method)
        if type(model) is type(self.model) and self._compiled.outputs.integrand.problem.is_random:
            with contextlib.suppress(ValueError):
                return compiled(self.method)
        return compiled(None)

    def _results(
        self,
        compiled: Compiled,
        run: Run,
        identity: Identity,
        earlier: Earlier | None,
        started: float,
    ) -> Result | Book:
        report = Report(run, compiled.method, compiled.seed, compiled.steps, started)
        layouts, names, state = compiled.outputs.layouts, compiled.model.names, run.state
        tallies, previous = state.tallies(), state.previous()
        converged = [state.meets(layout.price) for layout in layouts[: len(self._trades.products)]]
        results = []
        for k, (price, places, columns, gaps) in enumerate(layouts):
            greeks = {
                name: run.estimate(place, labels=None if isinstance(place, int) else names)
                for name, place in places.items()
            }
            own = tallies[:, [*columns, *gaps]] if self._trades.is_book else tallies
            results.append(
                report.result(
                    price,
                    earlier.results[k].history[:-1] if earlier else (),
                    converged=converged[k] if k < len(converged) else all(converged),
                    greeks=greeks,
                    checkpoint=Checkpoint(identity, k, own, previous[columns.start : columns.stop]),
                )
            )
        if not self._trades.is_book:
            return results[0]
        book = Book(results[:-1], results[-1], self._trades.labels)
        return with_flags(book, is_series=self._trades.is_series)

    def _fields(self) -> dict[str, Any]:
        return {"trades": self._trades, **super()._fields()}

    def __repr__(self) -> str:
        count = len(self._trades.products)
        product = f"{count:,} trades" if self._trades.is_book else brief(self.product)
        return f"<Pricer of {product} under {self.model!r}, {summary(self.method)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy compiles again, on the same seed and method: once in each process."""
        token = vars(self).setdefault("_token", uuid.uuid4().hex)
        arguments = self._trades, self.model, self.method, self.greeks, self.seed
        return _unpickled, (token, self._is_auto, arguments)


_recently_unpickled: dict[str, Pricer] = {}


def _unpickled(token: str, is_auto: bool, arguments: tuple[Any, ...]) -> Pricer:
    pricer = _recently_unpickled.pop(token, None) or compile_pricer(*arguments)
    vars(pricer).update(_token=token, _is_auto=is_auto)
    _recently_unpickled[token] = pricer
    for old in list(_recently_unpickled)[:-8]:
        _recently_unpickled.pop(old, None)
    return pricer


def compile_pricer(
    trades: Trades,
    model: Model,
    method: Method | None,
    greeks: tuple[str, ...],
    seed: int,
    threads: int = 0,
    paths: float = math.inf,
) -> Pricer:
    """From checked arguments. For a run of few `paths`, "auto" spends less on its choice."""
    return object.__new__(Pricer)._compile(trades, model, method, greeks, seed, threads, paths)


def run_pricer(
    pricer: Pricer,
    model: Model,
    budget: Budget,
    runner: Runner,
    identity: Identity,
    earlier: Earlier | None,
    started: float,
) -> Result | Book:
    side = _side(pricer._bind(model, runner.threads), budget, runner.threads)
    if earlier:
        tallies, previous = earlier.tallies(side.bound, runner.threads)
        side.run.resume(tallies, earlier.first.n, previous)
    _finish_together([(side, "")], runner)
    return pricer._results(side.bound.compiled, side.run, identity, earlier, started)


def _side(bound: Bound, budget: Budget, threads: int) -> Side:
    evidence = bound.evidence(threads)
    return Side(bound, evidence, Run(bound.compiled.outputs.plan, budget, evidence))


def _finish_together(sides: Sequence[tuple[Side, str]], runner: Runner) -> None:
    """All go on to the same points while any wants more. Each has the start of its messages."""
    states, replicates = [side.run.state for side, _ in sides], sides[0][0].run.budget.replicates
    with runner:
        while count := max([state.wanted() for state in states]):
            where = states[0].n(), count, range(replicates)
            found = runner.tally_all([Request(side.bound.job, *where) for side, _ in sides])
            for (side, subject), tallies in zip(sides, found, strict=True):
                with check.about(subject):
                    side.run.add(tallies, count)
    for side, subject in sides:
        side.run.warn(side.bound.compiled.outputs.subject, subject)


def check_estimates(
    budget: Budget, trades: Trades, model: Model, greeks: Sequence[str], markets: int = 1
) -> None:
    budget.check_outputs(
        markets * len(trades.products) * (1 + len(greeks) * roster_of(model).number)
    )


def check_trades(given: object) -> Trades:
    if isinstance(given, Product | str | Expression | set) or not np.iterable(given):
        return Trades((check_product(given),))
    book = _labels.split("product", given, _limits.PRODUCTS, "products")
    products = tuple(check.bounded("product", book.values, _limits.PRODUCTS, "products"))
    check.require(bool(products), "product", "one product, or a list of at least one", given)
    _labels.require_distinct("product", book.labels or (), ", or a list, which has no keys")
    for key, own in zip(book.labels or itertools.count(), products, strict=False):
        if not isinstance(own, Product):
            with check.about(f"trade {check.short(key)}: "):
                check_product(own)
    return Trades(products, True, book.labels, book.is_series)


def _check_models(given: object) -> tuple[list[Model], _labels.Labels | None]:
    if isinstance(given, str | set) or not np.iterable(given):
        raise check.bad_type("models", "a list or a dict of models", given)
    listed = _labels.split("models", given, _MOST_SCENARIOS, "scenarios")
    models = list(check.bounded("models", listed.values, _MOST_SCENARIOS, "scenarios"))
    check.require(bool(models), "models", "at least one", given)
    labels = tuple(given) if isinstance(given, Mapping) else listed.labels
    _labels.require_distinct("models", labels or (), ", or a list, which has no keys")
    keys = labels or range(len(models))
    return [
        check_model(own, f"models[{key!r}]") for key, own in zip(keys, models, strict=True)
    ], labels
