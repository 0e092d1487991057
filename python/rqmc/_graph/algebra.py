"""Makes nodes, and simplifies them on the way.

A simulated spot is `scale * exp(state)`. The rules move the scale and the exponential outwards,
so a maximum costs one `exp`, a geometric mean no `log`, and a bumped spot no new path.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._checks import Array
from .node import Node, walk

Operand = Node | float | Array

FOLDABLE: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "maximum": np.maximum,
    "minimum": np.minimum,
    "less": lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, a < b),
    "less_equal": lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, a <= b),
}
ELEMENTWISE = frozenset(
    {*FOLDABLE, "equal", "where", "arctan", "normal_cdf", "normal_quantile"}
    | {"barrier_survival", "corridor_survival"}
)
LINEAR = frozenset({"add", "subtract", "take", "weighted_sum", "concatenate"})
COMPARISONS = frozenset({"less", "less_equal", "equal"})
PARTIAL = frozenset({"log", "sqrt", "power"})  # NaN outside their domains
FOLDS: dict[str, np.ufunc] = {
    "sum": np.add,
    "product": np.multiply,
    "min": np.minimum,
    "max": np.maximum,
}


def constant(value: float | Sequence[float] | Array) -> Node:
    if isinstance(value, int | float):
        return Node("constant", (), (float(value),), 1)
    values = tuple(np.asarray(value, dtype=np.float64).ravel().tolist())
    return Node("constant", (), values, len(values))


ZERO, ONE = constant(0), constant(1)


def number(node: Node) -> float | None:
    """The value of a constant scalar."""
    return node.data[0] if node.op == "constant" and node.rows == 1 else None


def factored(node: Node) -> tuple[float, Node]:
    """`node` as a number times the rest."""
    if node.op == "multiply" and (scale := number(node.args[0])) is not None:
        return scale, node.args[1]
    return 1.0, node


def exponential(node: Node) -> tuple[float, Node] | None:
    """The scale and exponent, if `node` is a positive number times an exponential."""
    scale, rest = factored(node)
    return (scale, rest.args[0]) if rest.op == "exp" and scale > 0 else None


def apply(op: str, *operands: Operand) -> Node:
    """An elementwise operation. Operands of one row serve every row."""
    args = tuple([x if isinstance(x, Node) else constant(x) for x in operands])
    if args[0].op == args[-1].op == "constant" and op in FOLDABLE:  # none has three operands
        with np.errstate(all="ignore"):
            return constant(FOLDABLE[op](*(np.array(arg.data) for arg in args)))
    rows = max([arg.rows for arg in args])
    rule = _RULES.get(op)
    simpler = rule(*args) if rule else None
    return Node(op, args, None, rows) if simpler is None else repeat(simpler, rows)


def repeat(node: Node, rows: int) -> Node:
    return node if node.rows == rows else take(node, (0,) * rows)


def _is_zero(node: Node) -> bool:
    return node.op == "constant" and not any(node.data)


def _add(a: Node, b: Node) -> Node | None:
    return b if _is_zero(a) else a if _is_zero(b) else None


def _subtract(a: Node, b: Node) -> Node | None:
    return a if _is_zero(b) else ZERO if a is b else multiply(-1, b) if a is ZERO else None


def _multiply(a: Node, b: Node) -> Node | None:
    scale = number(a)
    if scale is None:
        return None if number(b) is None else multiply(b, a)
    if scale in (0, 1):
        return b if scale else ZERO
    inner, rest = factored(b)
    return None if rest is b else multiply(scale * inner, rest)


def _divide(a: Node, b: Node) -> Node | None:
    if b is ONE:
        return a
    if (top := exponential(a)) and (bottom := exponential(b)):
        return multiply(top[0] / bottom[0], exp(subtract(top[1], bottom[1])))
    if top and (divisor := number(b)):  # so that S / 100 has one form, whatever the spot
        return multiply(top[0] / divisor, exp(top[1]))
    scale, rest = factored(a)
    if rest is not a and (divisor := number(b)):
        return rest if scale == divisor else multiply(scale, divide(rest, b))
    return None


def _log(a: Node) -> Node | None:
    parts = exponential(a)
    return add(parts[1], math.log(parts[0])) if parts else None


def _power(a: Node, b: Node) -> Node | None:
    exponent = number(b)
    if exponent is None:
        return None
    if parts := exponential(a):
        return multiply(apply("power", parts[0], b), exp(multiply(b, parts[1])))
    if exponent == 0.5:
        return apply("sqrt", a)
    return a if exponent == 1 else multiply(a, a) if exponent == 2 else None


def _where(condition: Node, yes: Node, no: Node) -> Node | None:
    return yes if condition is ONE or yes is no else no if condition is ZERO else None


def _either(a: Node, b: Node) -> Node | None:
    return a if a is b else None


_RULES: dict[str, Callable[..., Node | None]] = {
    "add": _add,
    "subtract": _subtract,
    "multiply": _multiply,
    "divide": _divide,
    "log": _log,
    "power": _power,
    "where": _where,
    "maximum": _either,
    "minimum": _either,
}

add = functools.partial(apply, "add")
subtract = functools.partial(apply, "subtract")
multiply = functools.partial(apply, "multiply")
divide = functools.partial(apply, "divide")
maximum = functools.partial(apply, "maximum")
minimum = functools.partial(apply, "minimum")
less = functools.partial(apply, "less")
where = functools.partial(apply, "where")
exp = functools.partial(apply, "exp")
log = functools.partial(apply, "log")
sqrt = functools.partial(apply, "sqrt")


def total(terms: Iterable[Node]) -> Node:
    return functools.reduce(add, terms, ZERO)


def take(series: Node, rows: Iterable[int]) -> Node:
    chosen = tuple(rows)
    if len(chosen) == series.rows and chosen == tuple(range(series.rows)):
        return series
    if series.op == "constant":
        return constant([series.data[row] for row in chosen])
    if series.op == "take":
        return take(series.args[0], [series.data[row] for row in chosen])
    scale, rest = factored(series)
    if rest is not series:
        return multiply(scale, take(rest, chosen))
    if series.op == "exp":
        return exp(take(series.args[0], chosen))
    return Node("take", (series,), chosen, len(chosen))


def concatenate(parts: Iterable[Node]) -> Node:
    args = tuple(part for part in parts if part.rows)
    if all(arg.op == "constant" for arg in args):
        return constant([value for arg in args for value in arg.data])
    rows = sum(arg.rows for arg in args)
    return args[0] if len(args) == 1 else Node("concatenate", args, None, rows)


def fold(name: str, series: Node) -> Node:
    """The "sum", "product", "min" or "max" of the rows."""
    if name == "sum":
        return weighted_sum(series, (1.0,) * series.rows)
    if series.rows == 1:
        return series
    if series.op == "constant":
        return constant(FOLDS[name].reduce(series.data))
    if name != "product" and (parts := exponential(series)):
        return multiply(parts[0], exp(fold(name, parts[1])))
    return Node("fold", (series,), name, 1)


def scan(name: str, series: Node) -> Node:
    """The fold of the rows so far, for each row."""
    if series.op == "constant":
        return constant(FOLDS[name].accumulate(series.data))
    return series if series.rows == 1 else Node("scan", (series,), name, series.rows)


def lagged(series: Node, first: float) -> Node:
    """Each row's predecessor, and `first` for the first row."""
    return concatenate([constant(first), take(series, range(series.rows - 1))])


def weighted_sum(series: Node, weights: Sequence[float] | Array) -> Node:
    weights = weights if isinstance(weights, tuple) else tuple(np.asarray(weights).tolist())
    if series.rows == 1:
        return multiply(weights[0], series)
    if series.op == "constant":
        return constant(np.sum(np.multiply(weights, series.data)))
    scale, rest = factored(series)
    return multiply(scale, Node("weighted_sum", (rest,), weights, 1))


def matrix_product(matrix: Array, series: Node) -> Node:
    return Node("matrix_product", (series,), tuple(map(tuple, matrix.tolist())), len(matrix))


def mean(series: Node) -> Node:
    """Divides last, so that the mean of equal numbers is exactly that number."""
    return divide(fold("sum", series), series.rows)


def geometric_mean(series: Node, weights: Sequence[float] | Array | None = None) -> Node:
    """`weights` add up to 1; by default they are equal."""
    weights = (1 / series.rows,) * series.rows if weights is None else weights
    if parts := exponential(series):
        return multiply(parts[0], exp(weighted_sum(parts[1], weights)))
    return Node("geometric_mean", (series,), tuple(weights), 1)


def rebuild(node: Node, args: Sequence[Node]) -> Node:
    """`node` on other arguments."""
    if all(new is old for new, old in zip(args, node.args, strict=True)):
        return node
    if node.op in ELEMENTWISE:
        return apply(node.op, *args)
    if node.op == "concatenate":
        return concatenate(args)
    if node.op in ("fold", "scan"):
        return (fold if node.op == "fold" else scan)(node.data, args[0])
    if node.op in _ON_SERIES:
        return _ON_SERIES[node.op](args[0], node.data)
    return Node(node.op, tuple(args), node.data, node.rows)


_ON_SERIES: dict[str, Callable[[Node, Any], Node]] = {
    "take": take,
    "weighted_sum": weighted_sum,
    "geometric_mean": geometric_mean,
}


def rewrite(
    roots: Sequence[Node],
    rule: Callable[[Node], Node] | None = None,
    done: dict[Node, Node] | None = None,
) -> list[Node]:
    """Rebuilds a graph from the leaves up, passing each node through `rule`.

    Nodes in `done` are replaced by their values there; it gains every node that is visited.
    """
    done = {} if done is None else done
    for node in walk(roots, done):
        if node not in done:
            rebuilt = rebuild(node, [done[arg] for arg in node.args])
            done[node] = rule(rebuilt) if rule else rebuilt
    return [done[root] for root in roots]


def substitute(root: Node, replacements: Mapping[Node, Node]) -> Node:
    return rewrite([root], done=dict(replacements))[0]
