"""Immutable nodes, and the base of the operations that make them.

Equal nodes are one object, so shared work is found by identity.
"""

from __future__ import annotations

import functools
import struct
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._checks import Array
from .._frozen import brief
from .._nodes import Interned, uncomputed
from .._nodes import varying as varying
from .._nodes import walk as walk

Operand: TypeAlias = "Node | ArrayLike"
Range: TypeAlias = "tuple[Node, Node]"  # the lowest and highest values; one row may stand for all


class Encoding(NamedTuple):
    """An operation as the core's plain data. `docs/export-format.md` lists them."""

    name: str
    variant: str = ""
    integers: Sequence[int] = ()
    reals: ArrayLike = ()


class Operation:
    """Holds all the rules of one kind of node. Calling it makes a node, simplified if possible.

    A rule that it does not override raises, unless leaving the node as it is would be right.
    """

    name: str
    is_source = False  # it differs from path to path, whatever its arguments
    is_literal = False  # it is the same on every market
    is_linear = False  # in all its arguments together
    is_elementwise = False
    is_comparison = False
    is_kink = False  # the larger or smaller of two values
    is_extreme = False  # the largest or smallest of a series
    is_survival = False  # the chance that a Brownian bridge stays clear
    is_partial = False  # NaN outside a domain
    _native: _core.Operation | None = None

    def __init__(self, *data: Hashable) -> None:
        """`data` are the subclass's own arguments, which tell its instances apart."""
        self.key: tuple[Any, ...] = (type(self), *data)

    def __call__(self, *operands: Operand) -> Node:
        args: tuple[Node, ...] = operands  # type: ignore[assignment]
        is_literal = True
        for arg in args:
            if type(arg) is not Node:
                return self(*[x if type(x) is Node else constant(x) for x in operands])  # type: ignore[arg-type]
            is_literal = is_literal and arg.is_literal
        if not is_literal:
            return self.simplified(*args) or Node(self, args)
        if self.is_source or not args:
            return Node(self, args)
        return constant(self.compute([arg.value for arg in args]))

    def rows(self, *args: Node) -> int:
        raise self._lacks("its rows")

    def simplified(self, *args: Node) -> Node | None:
        """An equal node in a simpler form, if there is one. It must hold on every market."""
        return None

    def taken(self, node: Node, rows: Sequence[int]) -> Node | None:
        """Some rows of its node, if choosing them earlier is simpler."""
        return None

    def is_positive(self, *args: Node) -> bool:
        """Whether its form alone shows that it is."""
        return False

    def bounds(self, node: Node, *args: Range) -> Range:
        raise self._lacks("bounds")

    def encoding(self) -> Encoding:
        raise self._lacks("the core")

    def instructions(self, node: Node) -> Sequence[_core.Operation]:
        """The first reads the node's arguments, and each other the one before it."""
        return (self.native,)

    def compute(self, args: Sequence[Array]) -> Array:
        """Its rows, where its arguments are the same on every path."""
        return self.native.compute(args)

    def describe(self, *args: str) -> str:
        return f"{self.name}({', '.join(args)})"

    def stored(self) -> object:
        """Its data in the JSON of a payoff."""
        raise self._lacks("storage")

    @property
    def native(self) -> _core.Operation:
        if self._native is None:
            self._native = _core.Operation(*self.encoding())
        return self._native

    def _lacks(self, rule: str) -> NotImplementedError:
        return NotImplementedError(f"the operation {self.name} has no rule for {rule}")

    def __reduce__(self) -> str | tuple[Any, ...]:
        return self.key[0], self.key[1:]


class Node(Interned):
    """`rows` numbers for each path: one for a scalar, or one for each date of a series.

    A *static* node is the same on every path, and belongs to the prologue. A *literal* one is the
    same on every market too. Make nodes by calling an operation, which simplifies.
    """

    __slots__ = ("__weakref__",)

    op: Operation

    @property
    def value(self) -> Array:
        """Of a static node, on the market that it was made for.

        A rewrite whose soundness depends on it must go through `Guards`.
        """
        if self.computed is None:
            if not self.is_static:
                raise TypeError(f"{self!r} differs from path to path")
            for node in uncomputed([self]):
                node.computed = node.op.compute([arg.computed for arg in node.args])  # type: ignore[misc]
        return self.computed  # type: ignore[return-value]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles flat, so that depth cannot overflow the stack."""
        number = {node: k for k, node in enumerate(walk([self]))}
        return _unflatten, ([(node.op, [number[arg] for arg in node.args]) for node in number],)

    def __repr__(self) -> str:
        return f"<{self.op.name} of {len(self.args)}, {self.rows} rows>"


def _unflatten(records: list[tuple[Operation, list[int]]]) -> Node:
    nodes: list[Node] = []
    for op, args in records:
        nodes.append(Node(op, tuple(nodes[k] for k in args)))
    return nodes[-1]


class Constant(Operation):
    """Numbers that are part of the trade, or of the method."""

    name, is_literal = "constant", True

    def __init__(self, packed: bytes) -> None:
        self.key = (Constant, packed)
        self.packed = packed

    def rows(self, *args: Node) -> int:
        return len(self.packed) // 8

    def is_positive(self, *args: Node) -> bool:
        if len(self.packed) == 8:
            return bool(_unpack(self.packed)[0] > 0)
        return bool((self.compute(()) > 0).all())

    def compute(self, args: Sequence[Array]) -> Array:
        return np.frombuffer(self.packed)

    def encoding(self) -> Encoding:
        return Encoding("constant", reals=self.compute(()))

    def describe(self, *args: str) -> str:
        return numbers_text(self.stored())

    def stored(self) -> tuple[float, ...]:
        return tuple(self.compute(()).tolist())


_FEW = 24  # numbers, for which NumPy is slower than Python
_pack, _unpack = struct.Struct("d").pack, struct.Struct("d").unpack


def packed(numbers: ArrayLike) -> bytes:
    """Hashable, and equal for 0 and -0."""
    if isinstance(numbers, tuple) and len(numbers) <= _FEW:
        return struct.pack(f"{len(numbers)}d", *[number + 0.0 for number in numbers])
    return (np.asarray(numbers, dtype=np.float64) + 0.0).tobytes()


@functools.lru_cache(maxsize=256)
def _scalar(value: float) -> Node:
    return Node(Constant(_pack(value + 0.0)), ())


def constant(value: ArrayLike) -> Node:
    if isinstance(value, (int, float)):
        return _scalar(value)
    if isinstance(value, np.ndarray) and value.size == 1:
        return _scalar(value.item())
    return Node(Constant(packed(value)), ())


ZERO, ONE = constant(0), constant(1)
UNBOUNDED = constant(-np.inf), constant(np.inf)


def number(node: Node) -> float | None:
    """The value of a literal scalar."""
    return float(_unpack(node.op.key[1])[0]) if node.is_literal and node.rows == 1 else None


def numbers_text(values: Sequence[float]) -> str:
    return f"{values[0]:g}" if len(values) == 1 else brief(tuple(values))


def dependents(roots: Iterable[Node], is_source: Callable[[Node], bool]) -> set[Node]:
    """The nodes that are a source or read one."""
    found: set[Node] = set()
    for node in walk(roots):
        if is_source(node) or not found.isdisjoint(node.args):
            found.add(node)
    return found
