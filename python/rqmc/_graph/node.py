"""Immutable nodes. Equal nodes are one object, so shared work is found by identity."""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Callable, Container, Iterable, Iterator
from typing import Any

_interned: weakref.WeakValueDictionary[tuple[Any, ...], Node] = weakref.WeakValueDictionary()
_lock = threading.RLock()


def _renew_lock() -> None:
    """The thread that held it may not exist in a forked child."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class Node:
    """`rows` numbers for each path: one for a scalar, or one for each date of a series.

    `op` names the operation, and `data` holds its hashable, picklable parameters. Make nodes with
    the functions of `algebra`, which simplify.
    """

    __slots__ = ("__weakref__", "args", "data", "depth", "op", "rows")
    op: str
    args: tuple[Node, ...]
    data: Any
    rows: int
    depth: int  # the longest chain of operations down to a leaf

    def __new__(cls, op: str, args: tuple[Node, ...], data: Any, rows: int) -> Node:
        # Keyed by id, or each key would keep a whole graph alive until the next collection.
        key = (op, data, rows, *map(id, args))
        node = _interned.get(key)
        if node is None:
            node = object.__new__(cls)
            node.op, node.args, node.data, node.rows = op, args, data, rows
            node.depth = 1 + max([arg.depth for arg in args]) if args else 0
            with _lock:  # two threads must not each get their own
                node = _interned.setdefault(key, node)
        return node

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles flat, so that depth cannot overflow the stack."""
        number = {node: k for k, node in enumerate(walk([self]))}
        return _unflatten, ([(n.op, [number[a] for a in n.args], n.data, n.rows) for n in number],)

    def __repr__(self) -> str:
        return f"<{self.op} of {len(self.args)}, {self.rows} rows>"


def _unflatten(records: list[tuple[str, list[int], Any, int]]) -> Node:
    nodes: list[Node] = []
    for op, args, data, rows in records:
        nodes.append(Node(op, tuple(nodes[k] for k in args), data, rows))
    return nodes[-1]


def walk(roots: Iterable[Node], leaves: Container[Node] = ()) -> list[Node]:
    """Every node once, each after its arguments, without looking inside `leaves`."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack: list[tuple[Node | None, Iterator[Node]]] = [(None, iter(roots))]
    while stack:
        for node in stack[-1][1]:
            if node not in seen:
                seen.add(node)
                if node.args and node not in leaves:
                    stack.append((node, iter(node.args)))
                    break
                order.append(node)
        else:
            if parent := stack.pop()[0]:
                order.append(parent)
    return order


def is_random(node: Node) -> bool:
    return node.op == "coordinates" and node.rows > 0


def random_leaves(roots: Iterable[Node], leaves: Container[Node] = ()) -> list[Node]:
    """The coordinates that a graph reads, in their order, without looking inside `leaves`."""
    return sorted(filter(is_random, walk(roots, leaves)), key=lambda node: node.data)


def dependents(roots: Iterable[Node], is_source: Callable[[Node], bool]) -> set[Node]:
    """The nodes that are a source or read one."""
    found: set[Node] = set()
    for node in walk(roots):
        if is_source(node) or not found.isdisjoint(node.args):
            found.add(node)
    return found
