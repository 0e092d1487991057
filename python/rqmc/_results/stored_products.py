"""The stored form of a control variate's product. Python code is never stored."""

from typing import Any

from .. import _checks as check
from .. import _dates, _limits, _names
from .._graph import algebra
from .._graph.node import Node, walk
from .._payoffs import leaves
from .._payoffs.product import Assets, Payoff, Portfolio, Product, check_product
from .._products.asian import Asian, DigitalAsian
from .._products.autocallable import Autocallable
from .._products.barrier import Barrier, Touch
from .._products.cliquet import Cliquet
from .._products.european import Digital, European
from .._products.lookback import Lookback
from .._products.mortgage import MortgagePool
from .._products.multi_asset import Basket, Rainbow
from .estimate import NUMBERS

CONTRACTS = (
    *(Asian, Autocallable, Barrier, Basket, Cliquet, Digital, DigitalAsian),
    *(European, Lookback, MortgagePool, Rainbow, Touch),
)

_ARGUMENT_COUNTS = {
    **dict.fromkeys(("constant", "spot", "discount", "short_rate", "statistic"), 0),
    **dict.fromkeys(("exp", "log", "sqrt", "arctan", "normal_cdf", "normal_quantile"), 1),
    **dict.fromkeys(("take", "fold", "scan", "weighted_sum", "geometric_mean"), 1),
    **dict.fromkeys(("add", "subtract", "multiply", "divide", "power", "maximum", "minimum"), 2),
    **dict.fromkeys(("less", "less_equal", "equal", "exit_discount"), 2),
    "where": 3,
}


class UnstoredProduct(Product):
    """Stands for a product that held Python code. It cannot be priced."""

    description: str

    def __init__(self, description: str) -> None:
        if not isinstance(description, str):
            raise check.bad_type("description", "a string", description)
        self._set(description=description)

    def _flows(self, assets: Assets) -> list[Node]:
        raise ValueError(
            f"the control was {self.description}, whose Python code a stored result does not "
            "hold; make the Method again with control=(that product, its known price)"
        )


def stand_in(product: Product) -> UnstoredProduct:
    function = getattr(product, "function", None)
    name = getattr(function, "__qualname__", type(function).__name__)
    return UnstoredProduct(f"a {type(product).__name__}{f' of {name}' if function else ''}")


def portfolio(fields: dict[str, Any]) -> Portfolio:
    return Portfolio(
        tuple((check.real("a multiple", k), check_product(part)) for k, part in fields["parts"])
    )


def steps_of(payoff: Payoff) -> list[tuple[str, list[int], Any]]:
    """Each operation, the earlier steps that it reads, and its parameters."""
    number = {node: k for k, node in enumerate(walk([payoff._flow]))}
    return [(node.op, [number[arg] for arg in node.args], node.data) for node in number]


def payoff(fields: dict[str, Any]) -> Payoff:
    nodes: list[Node] = []
    for op, places, data in fields["steps"]:
        args = tuple(map(nodes.__getitem__, _indices("a step", places, len(nodes))))
        fits = len(args) > 0 if op == "concatenate" else len(args) == _ARGUMENT_COUNTS.get(op)
        check.require(fits, "a step", "a payoff's operation with its arguments", (op, places))
        nodes.append(_operation(op, args, data) if args else _leaf(op, data))
    check.require(nodes[-1].rows == 1, "the last step", "a single value", nodes[-1].rows)
    return Payoff(nodes[-1])


def _indices(name: str, listed: Any, count: int) -> tuple[int, ...]:
    """Each is below `count`. A repeated one is checked once."""
    odd = [k for k in listed if type(k) not in NUMBERS]
    checked = {k: check.integer(name, k, 0, count - 1) for k in odd or dict.fromkeys(listed)}
    return tuple(map(checked.__getitem__, listed))


def _leaf(op: str, data: Any) -> Node:
    if op == "constant":
        check.require(len(data) > 0 and set(map(type, data)) <= NUMBERS, op, "numbers", data)
        return algebra.constant(data)
    if op == "spot":
        return leaves.spot(_names.asset("asset", data[0]), _dates.listed_times("times", data[1]))
    if op == "statistic":
        name = check.choice(op, data[0], ("min", "max", "mean", "geometric_mean"))
        return leaves.statistic(name, _window(*data[1]))
    times = _dates.listed_times("times", data)
    return leaves.discount(times) if op == "discount" else leaves.short_rate(times)


def _window(asset: object, start: object, end: object) -> leaves.Window:
    first = _dates.time("start", start)
    return leaves.Window(
        _names.asset("asset", asset), first, _dates.not_before("end", end, first, "start")
    )


def _operation(op: str, args: tuple[Node, ...], data: Any) -> Node:
    """Not through `algebra`: simplifying again could change the last bit of a price."""
    sizes = [arg.rows for arg in args]
    rows = max(sizes)
    if op == "concatenate":
        most = _limits.MATRIX_ENTRIES  # each step could double it
        check.require(sum(sizes) <= most, "a series", f"of at most {most} rows", sum(sizes))
        return Node(op, args, None, sum(sizes))
    if op == "take":
        chosen = _indices("a row", data, rows)
        check.require(len(chosen) > 0, "the rows to take", "non-empty", data)
        return Node(op, args, chosen, len(chosen))
    if op in ("fold", "scan"):
        return Node(op, args, check.choice(op, data, algebra.FOLDS), rows if op == "scan" else 1)
    if op in ("weighted_sum", "geometric_mean"):
        check.require(len(data) == rows, "weights", f"one for each of {rows} rows", data)
        return Node(op, args, check.floats("weights", data), 1)
    if op == "exit_discount":
        check.require(rows == 1, "levels", "single values", sizes)
        return leaves.exit_discount(_window(*data), *args)
    check.require(set(sizes) <= {1, rows}, "series that are combined", "of one length", sizes)
    return Node(op, args, None, rows)
