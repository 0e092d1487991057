"""The native part of `_graph.node`. Each walk lists a node once, after its arguments."""

from collections.abc import Container, Iterable
from typing import Any, TypeVar

from typing_extensions import Self

from ._checks import Array

_Node = TypeVar("_Node", bound=Interned)

class Interned:
    """Gives the living node with an equal `op.key` and the same `args`, if there is one."""

    op: Any
    args: tuple[Self, ...]
    rows: int
    depth: int  # the longest chain of operations down to a leaf
    is_static: bool
    is_literal: bool
    is_positive: bool
    computed: Array | None
    def __new__(cls, op: object, args: tuple[Self, ...], /) -> Self: ...

def walk(roots: Iterable[_Node], leaves: Container[_Node] = ..., /) -> list[_Node]:
    """Every node, without looking inside `leaves`."""

def varying(roots: Iterable[_Node], known: Container[_Node] = ..., /) -> list[_Node]:
    """Those that differ from path to path, leaving out `known` and what only those read."""

def uncomputed(roots: Iterable[_Node], /) -> list[_Node]: ...
