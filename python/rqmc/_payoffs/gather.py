"""Reads a running maximum, minimum or sum that a Python loop built as one fold of a series."""

import functools
from collections import Counter, defaultdict
from collections.abc import Sequence

from .._graph import algebra
from .._graph.node import Node, Operation, walk
from .leaves import Spot

_KINDS: dict[Operation, str] = {algebra.maximum: "max", algebra.minimum: "min", algebra.add: "sum"}
_FEWEST = 16  # terms that are worth a fold


def gathered(flows: Sequence[Node]) -> list[Node]:
    if all(flow.depth < _FEWEST for flow in flows):
        return list(flows)
    order = walk(flows)
    readers = Counter([*flows, *(arg for node in order for arg in node.args)])
    links = {node for node in order if node.rows == 1 and node.op in _KINDS}
    inner = {a for n in links for a in n.args if a in links and a.op is n.op and readers[a] == 1}
    done: dict[Node, Node] = {}
    for node in order:
        args = [done[arg] for arg in node.args]
        done[node] = algebra.rebuild(node, args)
        if node in links and node not in inner and not inner.isdisjoint(node.args):
            done[node] = _folded(node, [done[t] for t in _terms(node, inner)]) or done[node]
    return [done[flow] for flow in flows]


def _terms(chain: Node, inner: set[Node]) -> list[Node]:
    terms, stack = [], list(chain.args[::-1])
    while stack:
        if (node := stack.pop()) in inner:
            stack += node.args[::-1]
        else:
            terms.append(node)
    return terms


def _folded(chain: Node, terms: list[Node]) -> Node | None:
    """None unless many of the terms are rows of one series."""
    spots: defaultdict[int, list[float]] = defaultdict(list)
    rows: defaultdict[Node, list[int]] = defaultdict(list)
    rest = []
    for term in terms:
        if isinstance(term.op, Spot):
            spots[term.op.asset] += term.op.dates
        elif isinstance(term.op, algebra.Take):
            rows[term.args[0]] += term.op.chosen
        else:
            rest.append(term)
    series = [Spot(asset, tuple(sorted(dates)))() for asset, dates in spots.items()]
    series += (algebra.take(source, chosen) for source, chosen in rows.items())
    if all(own.rows < _FEWEST for own in series):
        return None
    return functools.reduce(
        chain.op, [algebra.fold(_KINDS[chain.op], own) for own in series] + rest
    )
