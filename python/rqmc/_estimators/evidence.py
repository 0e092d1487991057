"""What the interval rule may ask about a run's columns, as programs that serve any market.

Most runs ask for little, so each is made when it is first needed.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .. import _core
from .._cached import cached
from .._checks import Array
from .._graph import algebra
from .._graph.algebra import ZERO, magnitude, multiply, subtract
from .._graph.bounds import Bounds
from .._graph.inputs import Parameter, coordinates_in
from .._graph.node import Node, packed
from .._graph.program import Program, Routine, Settings, random_points
from .._methods.probe import on_normals
from .._methods.problem import BASE, Scenario
from .._methods.tails import Scan
from .outputs import Outputs
from .run import EXACT_IF_STILL

# As the core's `values_name` and `floors_name`.
_VALUES, _FLOORS = "#values", "#floors"
_WILD = 4.0  # times as far out as usual paths
_WILD_PATHS_OF_PYTHON = 1024


class Questions:
    """Several threads may ask at once."""

    def __init__(self, outputs: Outputs) -> None:
        self._outputs, self._columns = outputs, outputs.columns
        self._bounds = Bounds()
        self._made: dict[object, Program] = {}
        self.scan: Scan = outputs.integrand.unsampled([column.node for column in self._columns])

    def floors(self) -> Program:
        return self._once("floors", self._floors)

    def supports(self, columns: Sequence[int]) -> Program:
        return self._once(tuple(columns), lambda: list(map(self._support, columns)))

    def wildness(self) -> Program:
        return self._once("wildness", self._wildness)

    def _once(self, key: object, make: Callable[[], list[Node]]) -> Program:
        return self._made.get(key) or self._made.setdefault(key, Program(make()))

    def _given(self, name: str) -> Node:
        """A number for each column, which the run supplies."""
        return Parameter(name, 0, packed(np.zeros(len(self._columns))))()

    def _floors(self) -> list[Node]:
        outputs, columns = self._outputs, self._columns
        prices = algebra.take(self._given(_VALUES), [layout.price for layout in outputs.layouts])
        errors = algebra.concatenate(
            outputs.precision.of(outputs.groups, prices, pathwise=own) for own in (False, True)
        )
        rows = [own.group + prices.rows * own.stencil.pathwise for own in columns]
        amplifications = algebra.concatenate(own.stencil.amplification for own in columns)
        return [algebra.add(multiply(algebra.take(errors, rows), amplifications), 1e-300)]

    def _support(self, k: int) -> Node:
        """The lowest and highest that a column can be, from the payoff as it was written."""
        column, problem = self._columns[k], self._outputs.integrand.problem

        def plain(scenario: Scenario) -> Node:
            flows = (problem.flows[p] for p in self._outputs.groups[column.group])
            return algebra.total(problem.plain.value(own, scenario) for own in flows)

        if k == column.price:
            value = plain(BASE)
        elif column.node is ZERO:
            value = ZERO
        else:
            value = column.stencil.of([plain(scenario) for _, scenario in column.stencil.terms])
        return algebra.concatenate(self._bounds.of_sum(value))

    def _wildness(self) -> list[Node]:
        """How far each column strays from its value on wild paths, beside its rounding there."""
        outputs, values, floors = self._outputs, self._given(_VALUES), self._given(_FLOORS)
        found = [ZERO] * len(self._columns)
        for k, column in enumerate(self._columns):
            if outputs.quantities[k].exact == EXACT_IF_STILL:
                size = algebra.total(
                    outputs.integrand.prices[p] for p in outputs.groups[column.group]
                )
                rounding = multiply(multiply(1e-12, column.stencil.amplification), magnitude(size))
                allowed = multiply(100, algebra.maximum(algebra.take(floors, [k]), rounding))
                strayed = magnitude(subtract(column.node, algebra.take(values, [k])))
                found[k] = algebra.divide(strayed, algebra.add(allowed, 1e-300))
        found = on_normals(found)
        return algebra.rewrite(found, done={n: multiply(_WILD, n) for n in coordinates_in(found)})


class Evidence:
    """The answers on one market, as the core's `Evidence` has them."""

    def __init__(self, questions: Questions, settings: Settings, threads: int, count: int) -> None:
        self._questions, self._settings = questions, settings
        self._threads, self._count = threads, count

    @cached
    def tails(self) -> _core.Tails | None:
        return self._questions.scan.tails(self._settings, self._threads)

    def hidden(self, paths: float) -> Array:
        return self.tails.hidden(paths) if self.tails else np.zeros(self._count)

    def floors(self, values: Array) -> Array:
        return _on_one_path(self._questions.floors().bind({**self._settings, _VALUES: values}))

    def supports(self, columns: Sequence[int]) -> Array:
        return _on_one_path(self._questions.supports(columns).bind(self._settings))

    def wildness(self, values: Array, floors: Array) -> Array:
        program = self._questions.wildness()
        routine = program.bind({**self._settings, _VALUES: values, _FLOORS: floors})
        if len(program.stages) == 1:
            return _core.largest_on_random_points(routine.native)
        wild = routine.evaluate(_WILD_PATHS_OF_PYTHON, random_points(routine.dimension, 0))
        return np.array([own.max() for own in wild])


def _on_one_path(routine: Routine) -> Array:
    return np.concatenate([own[0] for own in routine.evaluate(1, threads=1)])
