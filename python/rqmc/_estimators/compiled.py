"""Products that were compiled for a model's shape, and their binding to a market."""

import contextlib
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from .._cached import cached
from .._graph.node import Node
from .._graph.program import Program, Routine, Settings
from .._methods import auto
from .._methods.integrand import Integrand
from .._methods.method import Method, supply_of
from .._methods.problem import Problem
from .._methods.size import check_size
from .._models.base import Model, shape_and_numbers
from .._payoffs.product import Product
from .evidence import Evidence, Questions
from .jobs import RoutineJob
from .outputs import Outputs


class Trades(NamedTuple):
    """One product, or a book of them."""

    products: tuple[Product, ...]
    is_book: bool = False
    labels: tuple[Hashable, ...] | None = None
    is_series: bool = False


def make_integrand(
    trades: Trades, model: Model, method: Method | None, seed: int, threads: int, paths: float
) -> Integrand:
    """None stands for "auto", which chooses for a run of about this many paths."""
    control = method.control[0] if method and isinstance(method.control, tuple) else None
    check_size([*trades.products, *filter(None, [control])], model, method)
    keys = (trades.labels or range(len(trades.products))) if trades.is_book else None
    # A user's matrix or shift has an entry for each of the model's normals.
    is_sized = method is not None and tuple in (type(method.construction), type(method.importance))
    problem = Problem(trades.products, model, control, keys, every_asset=is_sized)
    if method is None:
        return auto.choose(problem, seed, threads, paths)
    return Integrand(problem, method, seed, threads)


class Compiled:
    """Several threads may bind it at once."""

    def __init__(
        self, integrand: Integrand, greeks: Sequence[str], seed: int, *, is_book: bool
    ) -> None:
        self.method, self.seed, self.model = integrand.method, seed, integrand.problem.model
        self.steps = integrand.problem.timeline.steps
        self.outputs = Outputs(integrand, greeks, with_total=is_book)
        self.program = Program(self.outputs.nodes)
        self.questions = Questions(self.outputs)
        self.supply = supply_of(self.method)
        self._points = self.supply.make(self.program.dimension, seed)
        self.own = self._bound({}, self.program.bind())

    @cached
    def guards(self) -> tuple[dict[Node, str], Program]:
        """Each condition with its rule, and their program."""
        integrand = self.outputs.integrand
        parts = integrand.problem, integrand.valuer, self.outputs
        rules = {c: rule for part in parts for c, rule in part.guards.rules().items()}
        return rules, Program(list(rules))

    @cached
    def _own_market(self) -> tuple[list[object], Settings]:
        return shape_and_numbers(self.model)

    def bind(self, model: Model) -> "Bound | None":
        """None if the model has another shape, or breaks a guard."""
        (shape, numbers), (own_shape, own_numbers) = shape_and_numbers(model), self._own_market
        if shape != own_shape:
            return None
        settings = {name: own for name, own in numbers.items() if own != own_numbers[name]}
        if not settings:
            return self.own
        rules, guards = self.guards
        with contextlib.suppress(ValueError):  # as from a bump that leaves the model's range
            if guards.code.failed_guard(guards.with_tables(settings)) == len(rules):
                return self._bound(settings, self.program.bind(settings))
        return None

    def _bound(self, settings: Settings, routine: Routine) -> "Bound":
        return Bound(
            self, settings, RoutineJob(routine, self.supply.points, self.seed, self._points)
        )


class Bound(NamedTuple):
    compiled: Compiled
    settings: Settings
    job: RoutineJob

    def evidence(self, threads: int) -> Evidence:
        compiled = self.compiled
        return Evidence(compiled.questions, self.settings, threads, len(compiled.outputs.columns))
