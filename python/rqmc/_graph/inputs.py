"""The operations that bring numbers into a graph: the points, the market, and Python code."""

import itertools
import weakref
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._checks import Array
from .node import (
    ONE,
    UNBOUNDED,
    ZERO,
    Encoding,
    Node,
    Operand,
    Operation,
    Range,
    constant,
    varying,
    walk,
)
from .selection import EMPTY


class Coordinates(Operation):
    """`count` coordinates of the points from `first` on, uniform or through the inverse normal."""

    name = "coordinates"
    is_source = True

    def __init__(self, first: int, count: int, normal: bool) -> None:
        super().__init__(first, count, normal)
        self.first, self.count, self.normal = first, count, normal

    def rows(self, *args: Node) -> int:
        return self.count

    def bounds(self, node: Node, *args: Range) -> Range:
        return UNBOUNDED if self.normal else (ZERO, ONE)

    def encoding(self) -> Encoding:
        return Encoding(self.name, integers=(self.first, self.count, self.normal))


def coordinates(first: int, count: int, *, normal: bool) -> Node:
    return Coordinates(first, count, normal)() if count else EMPTY


def coordinates_in(roots: Iterable[Node], known: Container[Node] = ()) -> dict[Node, Coordinates]:
    """Those that a graph reads, in their order, other than through `known`."""
    found = [(n, n.op) for n in varying(roots, known) if type(n.op) is Coordinates]
    return dict(sorted(found, key=lambda pair: pair[1].key[1:]))


class Placeholder(Operation):
    """A value that is substituted later, or fed to a routine."""

    name = "placeholder"
    is_source = True

    def __init__(self, label: Hashable, count: int = 1) -> None:
        super().__init__(label, count)
        self.count = count

    def rows(self, *args: Node) -> int:
        return self.count

    def bounds(self, node: Node, *args: Range) -> Range:
        return UNBOUNDED

    def encoding(self) -> Encoding:
        return Encoding("input", integers=(self.count,))


class Parameter(Operation):
    """The numbers from `first` on of the market's argument `argument`, as they are now."""

    name = "parameter"

    def __init__(self, argument: str, first: int, packed: bytes, positive: bool = False) -> None:
        super().__init__(argument, first, packed, positive)
        self.argument, self.first, self.packed, self.positive = argument, first, packed, positive

    def rows(self, *args: Node) -> int:
        return len(self.packed) // 8

    def is_positive(self, *args: Node) -> bool:
        return self.positive

    def compute(self, args: Sequence[Array]) -> Array:
        return np.frombuffer(self.packed)

    def encoding(self) -> Encoding:
        return Encoding(self.name, self.argument, (self.first,), self.compute(()))


def parameters_in(roots: Iterable[Node]) -> dict[Node, Parameter]:
    return {node: node.op for node in walk(roots) if isinstance(node.op, Parameter)}


class Alias(Operation):
    """Its argument, as a node of its own. With `positive`, a guard must make that true."""

    name = "alias"

    def __init__(self, positive: bool) -> None:
        super().__init__(positive)
        self.positive = positive

    def rows(self, *args: Node) -> int:
        return args[0].rows

    def is_positive(self, *args: Node) -> bool:
        return self.positive

    def compute(self, args: Sequence[Array]) -> Array:
        return args[0]

    def instructions(self, node: Node) -> Sequence[_core.Operation]:
        return ()


class Tabulation(Operation):
    """A static table that Python computes from its arguments. To the core it is a parameter.

    `recipe` must be hashable and picklable. Other arguments may give another number of rows.
    """

    name = "tabulation"

    def __init__(self, recipe: Callable[[Sequence[Array]], Array]) -> None:
        super().__init__(recipe)
        self.recipe = recipe

    def __call__(self, *operands: Operand) -> Node:
        return super().__call__(*operands) if operands else constant(self.recipe(()))

    def rows(self, *args: Node) -> int:
        return len(self.recipe([arg.value for arg in args]))

    def compute(self, args: Sequence[Array]) -> Array:
        return self.recipe(args)

    def instructions(self, node: Node) -> Sequence[_core.Operation]:
        return (_table_of(node)[1],)


_tables: weakref.WeakKeyDictionary[Node, tuple[str, _core.Operation]] = weakref.WeakKeyDictionary()
_serials = itertools.count()


def _table_of(node: Node) -> tuple[str, _core.Operation]:
    if node not in _tables:
        name = f"#table {next(_serials)}"
        _tables.setdefault(node, (name, _core.Operation("parameter", name, (), node.value)))
    return _tables[node]


def table_name(node: Node) -> str:
    """That of the parameter which stands for a tabulation."""
    return _table_of(node)[0]


class Callback(Operation):
    """Python code: an (m, rows of its argument) array to an (m, `count`) array."""

    name = "callback"

    def __init__(self, function: Callable[[Array], Array], count: int) -> None:
        super().__init__(object())  # a function need not be hashable, and may hold state
        self.function, self.count = function, count

    def __call__(self, *operands: Operand) -> Node:
        """It is never folded, so the user's code runs only when a price needs it."""
        assert isinstance(operands[0], Node)
        return Node(self, (operands[0],))

    def __reduce__(self) -> tuple[Any, ...]:
        return Callback, (self.function, self.count)

    def rows(self, *args: Node) -> int:
        return self.count

    def bounds(self, node: Node, *args: Range) -> Range:
        return UNBOUNDED

    def compute(self, args: Sequence[Array]) -> Array:
        return np.array(self.function(args[0][None].copy())[0])


def has_callback(roots: Iterable[Node]) -> bool:
    return any(isinstance(node.op, Callback) for node in walk(roots))
