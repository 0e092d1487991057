"""`resume=`: what an earlier result fixes, and its tallies in the order of a run's outputs."""

from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._methods.method import Method
from .._results.book import Book
from .._results.checkpoint import Checkpoint, Identity
from .._results.estimate import same_method
from .._results.result import Result, checkpoint_of
from .budget import DEFAULT_REPLICATES
from .compiled import Bound, Trades


class Earlier(NamedTuple):
    results: list[Result]  # for a book, its total comes last
    checkpoints: list[Checkpoint]
    has_other_code: bool  # or Python code that cannot be told from other code

    @property
    def first(self) -> Result:
        return self.results[0]

    def check_same(self, method: Method | None, seed: object) -> None:
        """Of arguments that may be left out."""
        is_same = method is None or same_method(method, self.first.method)
        check.require(is_same, "method", "left out with resume, or the earlier result's", method)
        rule = f"left out with resume, or the earlier result's {self.first.seed}"
        check.require(seed is None or check.seed(seed) == self.first.seed, "seed", rule, seed)

    def replicates(self, given: object) -> int:
        count = self.first.replicates
        rule = f"left out with resume, or the earlier result's {count}"
        check.require(given is DEFAULT_REPLICATES or given == count, "replicates", rule, given)
        return count

    def greeks(self, asked: tuple[str, ...]) -> tuple[str, ...]:
        """All of the earlier ones go on."""
        own = tuple(self.first.greeks)
        rule = f"among the earlier result's {list(own)}, as its points are not drawn again"
        check.require(set(asked) <= set(own), "greeks", rule, list(asked))
        return own

    def tallies(self, bound: Bound, threads: int) -> tuple[Array, Array]:
        """Of all outputs; and the columns' earlier half-widths."""
        compiled = bound.compiled
        layouts = compiled.outputs.layouts
        tallies = np.empty((self.first.replicates, len(compiled.outputs.nodes), 3))
        for layout, own in zip(layouts, self.checkpoints, strict=True):
            places = [*layout.columns, *layout.gaps]
            fits = own.tallies.shape == (len(tallies), len(places), 3)
            if (
                not fits
                or len(own.previous) != len(layout.columns)
                or self.first.steps != compiled.steps
            ):
                raise ValueError(
                    "resume must come from a run on the same steps and rules for Greeks. This one "
                    "was compiled on another market, or by another version: price afresh"
                )
            tallies[:, places] = own.tallies
        if self.has_other_code:
            again = bound.job.tally(0, self.first.n, range(1), threads)[0]
            prices = [layout.price for layout in layouts]
            is_same = np.allclose(again[prices], tallies[0, prices], rtol=1e-9, atol=0)
            rule = "a result of the same product and model, but their Python code now gives other"
            check.require(is_same, "resume", rule + " values on its first replicate", self.first)
        return tallies, np.concatenate([own.previous for own in self.checkpoints])


def earlier_run(resume: object, trades: Trades, identity: Identity) -> Earlier | None:
    if resume is None:
        return None
    if not isinstance(resume, Result | Book):
        raise check.bad_type("resume", "an earlier Result or Book of rq.price", resume)
    results = [*resume, resume.total] if isinstance(resume, Book) else [resume]
    checkpoints = [own for result in results if (own := checkpoint_of(result))]
    if len(checkpoints) < len(results):
        raise ValueError(
            "resume must record the product and model that it priced, and this result does not: "
            "it is too old, or is not from rq.price. Price afresh"
        )
    is_same = isinstance(resume, Book) == trades.is_book and [
        (own.identity, own.place) for own in checkpoints
    ] == [(identity, k) for k in range(len(trades.products) + trades.is_book)]
    rule = f"a result of the same {'book' if trades.is_book else 'product'} and model"
    check.require(is_same, "resume", rule, resume)
    runs = {(result.n, result.replicates, result.seed) for result in results}
    check.require(len(runs) == 1, "resume", "a book whose results come from one run", resume)
    code = identity.code
    return Earlier(results, checkpoints, code is None or code != checkpoints[0].identity.code)
