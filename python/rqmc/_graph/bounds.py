"""Interval arithmetic: what a node can be on any path.

It tells a payoff that is known, such as a breached knock-out, from one that merely tied on the
paths drawn; and it proves the signs that smoothing relies on.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from .._checks import Array
from .algebra import FOLDS, ONE, constant, factored, less
from .node import Node, walk
from .plan import values_of

Range = tuple[Array, Array]


def _times(a: Array, b: Array) -> Array:
    """A product in which 0 beats infinity, as an unbounded value is still finite."""
    return np.where((a == 0) | (b == 0), 0.0, a * b)


def _multiply(a: Range, b: Range) -> Range:
    corners = [_times(x, y) for x in a for y in b]
    return np.minimum.reduce(corners), np.maximum.reduce(corners)


def _divide(a: Range, b: Range) -> Range:
    signed = (b[0] >= 0) | (b[1] < 0)
    # Adding 0 turns -0 into 0, whose reciprocal is the right infinity.
    inverse = np.where(signed, 1 / b[1], -np.inf), np.where(signed, 1 / (b[0] + 0.0), np.inf)
    return _multiply(a, inverse)


def _power(base: Range, exponent: Range) -> Range:
    corners = [np.power(x + 0.0, y) for x in base for y in exponent]
    regular = base[0] >= 0
    low, high = np.minimum.reduce(corners), np.maximum.reduce(corners)
    return np.where(regular, low, -np.inf), np.where(regular, high, np.inf)


def _equal(a: Range, b: Range) -> Range:
    certain, possible = (a[0] == b[1]) & (a[1] == b[0]), (a[0] <= b[1]) & (b[0] <= a[1])
    return certain.astype(float), possible.astype(float)


def _where(condition: Range, yes: Range, no: Range) -> Range:
    def pick(end: int, either: Callable[[Array, Array], Array]) -> Array:
        undecided = np.where(condition[1] == 0, no[end], either(yes[end], no[end]))
        return np.where(condition[0] == 1, yes[end], undecided)

    return pick(0, np.minimum), pick(1, np.maximum)


def _survival(a: Range, b: Range, variance: Range, width: Range | None = None) -> Range:
    possible = np.minimum(a[1], b[1]) > 0
    if width is not None:
        possible = possible & (np.maximum(a[0], b[0]) < width[1])
    return np.zeros(1), possible.astype(float)


def _rising(function: Callable[..., Array]) -> Callable[..., Range]:
    return lambda *args: (function(*(a[0] for a in args)), function(*(a[1] for a in args)))


_ELEMENTWISE: dict[str, Callable[..., Range]] = {
    "add": _rising(np.add),
    "subtract": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "multiply": _multiply,
    "divide": _divide,
    "maximum": _rising(np.maximum),
    "minimum": _rising(np.minimum),
    # An exponential is positive even where it would underflow.
    "exp": _rising(lambda x: np.maximum(np.exp(x), 1e-300)),
    "log": _rising(lambda x: np.log(np.maximum(x, 0))),
    "sqrt": _rising(lambda x: np.sqrt(np.maximum(x, 0))),
    "less": lambda a, b: (1.0 * (a[1] < b[0]), 1.0 * (a[0] < b[1])),
    "less_equal": lambda a, b: (1.0 * (a[1] <= b[0]), 1.0 * (a[0] <= b[1])),
    "equal": _equal,
    "power": _power,
    "arctan": _rising(np.arctan),
    "where": _where,
    "normal_cdf": lambda _: (np.zeros(1), np.ones(1)),
    "barrier_survival": _survival,
    "corridor_survival": _survival,
}


def _fold(name: str, series: Range, *, running: bool) -> Range:
    if name == "product" and not (series[0] >= 0).all():
        return np.full(1, -np.inf), np.full(1, np.inf)
    low, high = (FOLDS[name].accumulate(end) for end in series)
    if name == "product":
        high = np.where(np.logical_or.accumulate(series[1] == 0), 0.0, high)
    return (low, high) if running else (low[-1:], high[-1:])


def _evolve(node: Node) -> Range:
    """Rows that no noise reaches, such as time 0, are what they are on the path without noise."""
    model, times = node.data[:2]
    quiet = values_of(Node(node.op, (constant(np.zeros(node.args[0].rows)),), node.data, node.rows))
    known = np.isin(np.arange(node.rows), model._known_rows(times))
    return np.where(known, quiet, -np.inf), np.where(known, quiet, np.inf)


def _range(node: Node, args: list[Range]) -> Range:
    if node.op == "constant":
        return np.array(node.data), np.array(node.data)
    if node.op == "coordinates" and not node.data[1]:
        return np.zeros(1), np.ones(1)
    if node.op == "take":
        return args[0][0][list(node.data)], args[0][1][list(node.data)]
    if args and all(np.array_equal(*arg) for arg in args):
        exact = values_of(Node(node.op, tuple(constant(a[0]) for a in args), node.data, node.rows))
        return exact, exact
    if node.op == "multiply" and node.args[0] is node.args[1]:
        low, high = _multiply(*args)
        return np.maximum(low, 0), high
    if node.op in _ELEMENTWISE:
        return _ELEMENTWISE[node.op](*args)
    if node.op == "concatenate":
        return np.concatenate([a[0] for a in args]), np.concatenate([a[1] for a in args])
    if node.op in ("fold", "scan"):
        return _fold(node.data, args[0], running=node.op == "scan")
    if node.op == "weighted_sum":
        weights = np.array(node.data)
        return _fold("sum", _multiply((weights, weights), args[0]), running=False)
    if node.op == "evolve":
        return _evolve(node)
    return np.full(1, 0.0 if node.op == "geometric_mean" else -np.inf), np.full(1, np.inf)


def _summands(node: Node) -> list[tuple[float, Node]]:
    """`node` as a sum of multiples of other nodes, if it is one."""
    if node.op in ("add", "subtract"):
        return [(1, node.args[0]), (1 if node.op == "add" else -1, node.args[1])]
    if node.op == "less_equal":
        return [(1, ONE), (-1, less(*node.args[::-1]))]
    scale, rest = factored(node)
    return [] if rest is node else [(scale, rest)]


def _cancelled(root: Node) -> float | None:
    """The value of a sum whose random terms all cancel, as in a hedge or in plus out."""
    weights: defaultdict[Node, float] = defaultdict(float, {root: 1.0})
    sums = {node: terms for node in walk([root]) if (terms := _summands(node))}
    for node, terms in reversed(sums.items()):
        weight = weights.pop(node, 0.0)
        for scale, term in terms:
            weights[term] += weight * scale
    net = {node: weight for node, weight in weights.items() if weight}
    if any(node.op != "constant" for node in net):
        return None
    return float(sum(weight * node.data[0] for node, weight in net.items()))


class Bounds:
    """Gives the lowest and highest value of each row of a node, and remembers them."""

    def __init__(self) -> None:
        self._ranges: dict[Node, Range] = {}

    def __call__(self, root: Node) -> Range:
        ranges = self._ranges
        with np.errstate(all="ignore"):
            for node in walk([root], ranges):
                if node not in ranges:
                    low, high = _range(node, [ranges[arg] for arg in node.args])
                    pad = np.zeros(node.rows)
                    ranges[node] = (np.fmax(low + pad, -np.inf), np.fmin(high + pad, np.inf))
        low, high = ranges[root]
        may_cancel = root.op in ("add", "subtract", "multiply") and root.rows == 1
        if may_cancel and low[0] < high[0] and (value := _cancelled(root)) is not None:
            ranges[root] = np.full(1, value), np.full(1, value)
        return ranges[root]
