"""The stored form of a product. Python code is never stored."""

from typing import Any

from .. import _checks as check
from .. import _dates, _limits, _names
from .._checks import Floats
from .._graph import algebra, arithmetic, series
from .._graph.node import Node, Operation, walk
from .._payoffs import leaves
from .._payoffs.product import Assets, Payoff, Portfolio, Product, check_product, graph_of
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
    number = {node: k for k, node in enumerate(walk([graph_of(payoff)]))}
    return [
        (node.op.name, [number[arg] for arg in node.args], _plain(node.op.stored()))
        for node in number
    ]


def _plain(data: Any) -> Any:
    """A lag may take a date off its day, so dates are stored as the numbers that they are."""
    if isinstance(data, tuple):
        return tuple(map(_plain, data))
    return float(data) if isinstance(data, _dates.Date) else data


def _typed(time: Any) -> Any:
    return _dates.typed(time) if type(time) is float else time


def _times(listed: Any) -> Floats:
    return _dates.listed_times("times", list(map(_typed, listed)))


def payoff(fields: dict[str, Any]) -> Payoff:
    nodes: list[Node] = []
    for name, places, data in fields["steps"]:
        args = tuple(map(nodes.__getitem__, _indices("a step", places, len(nodes))))
        op = _operation(name, args, data) if args else _leaf(name, data)
        check.require(
            op is not None, "a step", "a payoff's operation with its arguments", (name, places)
        )
        assert op is not None
        nodes.append(Node(op, args))  # simplifying again could change the last bit of a price
    check.require(nodes[-1].rows == 1, "the last step", "a single value", nodes[-1].rows)
    return Payoff(nodes[-1])


def _indices(name: str, listed: Any, count: int) -> tuple[int, ...]:
    """Each is below `count`. A repeated one is checked once."""
    odd = [k for k in listed if type(k) not in NUMBERS]
    checked = {k: check.integer(name, k, 0, count - 1) for k in odd or dict.fromkeys(listed)}
    return tuple(map(checked.__getitem__, listed))


def _leaf(name: str, data: Any) -> Operation | None:
    if name == "constant":
        check.require(len(data) > 0 and set(map(type, data)) <= NUMBERS, name, "numbers", data)
        return algebra.constant(data).op
    if name == "spot":
        return leaves.Spot(_names.asset("asset", data[0]), _times(data[1]))
    if name == "statistic":
        return leaves.Statistic(check.choice(name, data[0], leaves.STATISTICS), _window(*data[1]))
    kinds = {kind.name: kind for kind in (leaves.Discount, leaves.ShortRate)}
    return kinds[name](_times(data)) if name in kinds else None


def _window(asset: object, start: object, end: object) -> leaves.Window:
    first = _dates.time("start", _typed(start))
    return leaves.Window(
        _names.asset("asset", asset), first, _dates.not_before("end", _typed(end), first, "start")
    )


def _operation(name: str, args: tuple[Node, ...], data: Any) -> Operation | None:
    sizes = [arg.rows for arg in args]
    rows = max(sizes)
    if name == "concatenate":
        most = _limits.MATRIX_ENTRIES  # each step could double it
        check.require(sum(sizes) <= most, "a series", f"of at most {most} rows", sum(sizes))
        return algebra.CONCATENATE
    if name in arithmetic.NAMED and len(args) == arithmetic.NAMED[name].arity:
        check.require(set(sizes) <= {1, rows}, "series that are combined", "of one length", sizes)
        return arithmetic.NAMED[name]
    if name == "exit_discount" and len(args) == 2:
        check.require(rows == 1, "levels", "single values", sizes)
        return leaves.ExitDiscount(
            _window(*data[:3]), *(_dates.time("lag", own) for own in data[3:])
        )
    if len(args) > 1:
        return None
    if name == "take":
        chosen = _indices("a row", data, rows)
        check.require(len(chosen) > 0, "the rows to take", "non-empty", data)
        return algebra.Take(chosen)
    for accumulation in (algebra.Fold, algebra.Scan):
        if name == accumulation.name:
            return accumulation(check.choice(name, data, series.KINDS))
    for weighted in (algebra.WeightedSum, algebra.GeometricMean):
        if name == weighted.name:
            check.require(len(data) == rows, "weights", f"one for each of {rows} rows", data)
            return weighted(check.floats("weights", data))
    return None
