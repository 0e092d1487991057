"""Expressions over the spot: one number for each path, or one for each of its dates."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _dates, _limits, _names
from .._axes import Axis
from .._checks import Floats
from .._frozen import Frozen
from .._graph import algebra, arithmetic
from .._graph.node import Node, Operation
from .._names import Name
from . import leaves
from .describe import describe

Operand: TypeAlias = "Expression | ArrayLike"
_DEPTH_RULE = f"at most {_limits.DEPTH}; S.sum() and its kin count once for all dates"


class Expression(Frozen):
    """What `rq.spot` and the operators give. A comparison gives a condition, worth 1 or 0.

    Operators act date by date on a series; a number or a single value serves every date.
    """

    _node: Node
    _dates: Floats | None  # of a series' rows; None for a single value
    _settled: float  # when the single values in it are known
    _is_condition: bool
    _was_sorted: bool  # its dates were listed in another order
    __pandas_priority__ = 5000

    def __init__(
        self,
        node: Node,
        dates: Floats | None = None,
        settled: float = 0.0,
        *,
        is_condition: bool = False,
        was_sorted: bool = False,
    ) -> None:
        check.require(node.depth <= _limits.DEPTH, "an expression's depth", _DEPTH_RULE, node.depth)
        self._set(_node=node, _dates=dates, _settled=settled)
        self._set(_is_condition=is_condition, _was_sorted=was_sorted)

    def __add__(self, other: Operand) -> Expression:
        return _combine(algebra.add, self, other)

    def __radd__(self, other: Operand) -> Expression:
        return _combine(algebra.add, other, self)

    def __sub__(self, other: Operand) -> Expression:
        return _combine(algebra.subtract, self, other)

    def __rsub__(self, other: Operand) -> Expression:
        return _combine(algebra.subtract, other, self)

    def __mul__(self, other: Operand) -> Expression:
        return _combine(algebra.multiply, self, other)

    def __rmul__(self, other: Operand) -> Expression:
        return _combine(algebra.multiply, other, self)

    def __truediv__(self, other: Operand) -> Expression:
        return _combine(algebra.divide, self, other)

    def __rtruediv__(self, other: Operand) -> Expression:
        return _combine(algebra.divide, other, self)

    def __pow__(self, other: Operand) -> Expression:
        return _combine(algebra.power, self, other)

    def __rpow__(self, other: Operand) -> Expression:
        return _combine(algebra.power, other, self)

    def __neg__(self) -> Expression:
        return -1 * self

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return maximum(self, -self)

    def __lt__(self, other: Operand) -> Expression:
        return _compare(algebra.less, self, other)

    def __le__(self, other: Operand) -> Expression:
        return _compare(algebra.less_equal, self, other)

    def __gt__(self, other: Operand) -> Expression:
        return _compare(algebra.less, other, self)

    def __ge__(self, other: Operand) -> Expression:
        return _compare(algebra.less_equal, other, self)

    def __eq__(self, other: object) -> Expression:  # type: ignore[override]
        """A condition; its truth value says whether the two are the same expression."""
        is_array = isinstance(other, list | tuple | range) or hasattr(other, "__array__")
        if not (is_array or isinstance(other, Expression | bool) or check.is_number(other)):
            return NotImplemented
        return _Equality(self, other, negated=False)  # type: ignore[arg-type]

    def __ne__(self, other: object) -> Expression:  # type: ignore[override]
        if self.__eq__(other) is NotImplemented:
            return NotImplemented
        return _Equality(self, other, negated=True)  # type: ignore[arg-type]

    def __hash__(self) -> int:
        return hash(self._node)

    def __and__(self, other: Operand) -> Expression:
        return _combine(algebra.minimum, condition("&", self), condition("&", other))

    def __or__(self, other: Operand) -> Expression:
        return _combine(algebra.maximum, condition("|", self), condition("|", other))

    def __xor__(self, other: Operand) -> Expression:
        return (self | other) & ~(self & other)

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __invert__(self) -> Expression:
        node = condition("~", self)._node
        is_negation = node.op is algebra.subtract and node.args[0] is algebra.ONE
        return self._like(node.args[1] if is_negation else algebra.subtract(1, node), self._dates)

    def __bool__(self) -> bool:
        raise TypeError(
            "an expression has no truth value, as it differs from path to path; use & | ~ for "
            "and, or, not, (a < x) & (x < b) for a < x < b, and rq.maximum, rq.minimum, rq.where"
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        function = _UFUNCS.get(ufunc.__name__)
        if function is None or method != "__call__" or options:
            return NotImplemented
        return function(*(lift(value, beside=self) for value in inputs))

    def __len__(self) -> int:
        return len(self._series("len()"))

    def __iter__(self) -> Iterator[Expression]:
        return (self[k] for k in range(len(self._series("iteration"))))

    def __getitem__(self, index: int | slice | ArrayLike) -> Expression:
        dates = self._series("an index")
        if isinstance(index, Expression):
            raise check.bad_type("an index", "the same on every path; use rq.where", index)
        try:
            rows = np.arange(len(dates))[index]  # type: ignore[index]
        except IndexError:
            raise IndexError(
                f"an index must choose among {len(dates)} dates; got {index!r}"
            ) from None
        check.require(rows.size > 0 and rows.ndim < 2, "an index", "a choice of some dates", index)
        listed = rows.ravel().tolist()
        chosen = tuple(dates[row] for row in listed)
        if isinstance(
            self._node.op, leaves.Spot
        ):  # so that dates which are not read are not simulated
            node = leaves.Spot(self._node.op.asset, chosen)()
        else:
            node = algebra.take(self._node, listed)
        return self._like(node, chosen) if rows.ndim else self._single(node, chosen)

    def sum(self, weights: ArrayLike | None = None) -> Expression:
        """The sum over the dates, each times its weight if `weights` is given."""
        dates = self._series("sum()")
        if weights is None:
            return self._single(algebra.fold("sum", self._node), dates, is_condition=False)
        values = self._per_date("weights", weights)
        return self._single(algebra.weighted_sum(self._node, values), dates, is_condition=False)

    def mean(self) -> Expression:
        return self._single(algebra.mean(self._node), self._series("mean()"), is_condition=False)

    def geometric_mean(self) -> Expression:
        dates = self._series("geometric_mean()")
        is_one_spot = isinstance(self._node.op, leaves.Spot) and len(set(dates)) == 1
        # exp(log(S)) would round.
        node = self[0]._node if is_one_spot else algebra.geometric_mean(self._node)
        return self._single(node, dates, is_condition=False)

    def prod(self) -> Expression:
        return self._single(algebra.fold("product", self._node), self._series("prod()"))

    def min(self) -> Expression:
        return self._single(algebra.fold("min", self._node), self._series("min()"))

    def max(self) -> Expression:
        return self._single(algebra.fold("max", self._node), self._series("max()"))

    def any(self) -> Expression:
        """Whether a condition holds at some date."""
        return self if condition("any()", self)._dates is None else self.max()

    def all(self) -> Expression:
        """Whether a condition holds at every date."""
        return self if condition("all()", self)._dates is None else self.min()

    def cumsum(self) -> Expression:
        """The sum so far, at each date."""
        return self._running("sum")

    def cumprod(self) -> Expression:
        return self._running("product")

    def cummin(self) -> Expression:
        return self._running("min")

    def cummax(self) -> Expression:
        return self._running("max")

    def __repr__(self) -> str:
        return describe(self._node)

    def _series(self, what: str) -> Floats:
        if self._dates is None:
            raise TypeError(f"{what} needs a series of dates; got the single value {self!r}")
        return self._dates

    def _per_date(self, name: str, values: object) -> Floats:
        numbers = Axis("dates", self._dates or ()).floats(name, values)
        rows = self._node.rows
        check.require(len(numbers) == rows, name, f"one for each of {rows} dates", len(numbers))
        self._require_listed_order()
        return numbers

    def _require_listed_order(self) -> None:
        rule = "listed in order when each has its own number, since rq.spot sorts them"
        check.require(not self._was_sorted, "times", rule, self._dates)

    @property
    def _is_listed(self) -> bool:
        """Whether it holds numbers that were listed one for each date."""
        return self._node.is_literal and self._node.rows > 1

    def _like(self, node: Node, dates: Floats | None) -> Expression:
        flags = {"is_condition": self._is_condition, "was_sorted": self._was_sorted}
        return Expression(node, dates, self._settled, **flags)

    def _single(self, node: Node, read: Floats, *, is_condition: bool = True) -> Expression:
        settled = max(self._settled, *read)
        return Expression(node, None, settled, is_condition=is_condition and self._is_condition)

    def _running(self, name: str) -> Expression:
        dates = tuple(np.maximum.accumulate(self._series("a running value")).tolist())
        result = self._like(algebra.scan(name, self._node), dates)
        return result + 0 if name == "sum" else result


class _Equality(Expression):
    """The result of == or !=, which also serves where Python compares two objects."""

    _truth: bool | None

    def __init__(self, left: Expression, right: Operand, *, negated: bool) -> None:
        other = lift(right, beside=left)
        same = left._node is other._node and left._dates == other._dates
        self._set(_truth=same != negated if isinstance(right, Expression) else None)
        self._set(_operands=(left, other, negated))

    def __getattr__(self, name: str) -> Any:
        """Builds the condition only when it is used: series of two lengths may be compared."""
        if name not in Expression.__annotations__ or "_operands" not in vars(self):
            raise AttributeError(name)
        left, right, negated = vars(self)["_operands"]
        equal = _combine(algebra.equal, left, right)
        self._set(**vars(~equal if negated else equal))
        return vars(self)[name]

    def __bool__(self) -> bool:
        return super().__bool__() if self._truth is None else self._truth


def lift(value: Operand, beside: Expression | None = None) -> Expression:
    """A number, or a number for each date of `beside`, as an expression."""
    if isinstance(value, Expression):
        return value
    if _is_boolean(value):
        flags = lift(np.asarray(value, dtype=float), beside)
        return Expression(flags._node, flags._dates, is_condition=True)
    if check.is_number(value):
        return Expression(algebra.constant(check.real("a number in a payoff", value)))
    if isinstance(value, str) or not np.iterable(value):
        rule = "an expression, a number or a number for each date"
        hint = "; a continuous condition needs .any() or .all()" * hasattr(value, "any")
        raise check.bad_type("an operand", rule + hint, value)
    name = "the numbers beside a series"
    if beside is None or beside._dates is None:
        numbers = check.floats(name, value)
    else:
        numbers = beside._per_date(name, value)
    check.require(len(numbers) > 0, name, "non-empty", value)
    return Expression(algebra.constant(numbers), (0.0,) * len(numbers))


def _is_boolean(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return len(value) > 0 and all(isinstance(entry, bool | np.bool_) for entry in value)
    return isinstance(value, bool) or getattr(value, "dtype", None) == np.dtype(bool)


def _compare(op: Operation, left: Operand, right: Operand) -> Expression:
    """Leaves a comparison with a continuous spot to it, by NumPy's convention for opting out."""
    if any(getattr(side, "__array_ufunc__", True) is None for side in (left, right)):
        return NotImplemented  # type: ignore[no-any-return]
    return _combine(op, left, right)


def condition(what: str, value: Operand) -> Expression:
    expression = lift(value)
    if not expression._is_condition:
        raise check.bad_type(
            f"an operand of {what}", "a condition, such as (S > 100) in brackets", value
        )
    return expression


def _combine(op: Operation, *operands: Operand) -> Expression:
    given = [value for value in operands if isinstance(value, Expression)]
    beside = next((value for value in given if value._dates is not None), None)
    args = [lift(value, beside) for value in operands]
    series = list({arg._dates for arg in args if arg._dates is not None})
    lengths = sorted({len(dates) for dates in series})
    check.require(len(lengths) < 2, "series that are combined", "of one length", lengths)
    if any(arg._is_listed for arg in args):
        for arg in args:
            arg._require_listed_order()
    dates = tuple(map(max, *series)) if len(series) > 1 else series[0] if series else None
    flags = [arg._is_condition for arg in args[op is algebra.where :]]
    keeps_conditions = op.is_kink or op is algebra.multiply or op is algebra.where
    return Expression(
        op(*(arg._node for arg in args)),
        dates,
        max(arg._settled for arg in args),
        is_condition=op.is_comparison or (keeps_conditions and all(flags)),
        was_sorted=any(arg._was_sorted for arg in args),
    )


def spot(times: ArrayLike, *, asset: Name = 0) -> Expression:
    """The spot at each of `times`, which are sorted; a single value if `times` is one number.

    `asset` is one of the model's names, or an index.
    """
    listed = _dates.listed_times("times", times)
    dates = tuple(sorted(listed))
    node = leaves.Spot(_names.asset("asset", asset), dates)()
    if check.is_number(times) or _dates.is_date(times):
        return Expression(node, None, dates[0])
    return Expression(node, dates, was_sorted=dates != listed)


def maximum(first: Operand, *others: Operand) -> Expression:
    """The largest of the arguments, date by date."""
    check.require(len(others) > 0, "maximum's arguments", "two or more; S.max() folds a series", 1)
    return lift(functools.reduce(functools.partial(_combine, algebra.maximum), others, first))


def minimum(first: Operand, *others: Operand) -> Expression:
    """The smallest of the arguments, date by date."""
    check.require(len(others) > 0, "minimum's arguments", "two or more; S.min() folds a series", 1)
    return lift(functools.reduce(functools.partial(_combine, algebra.minimum), others, first))


def where(test: Operand, yes: Operand, no: Operand) -> Expression:
    """`yes` where the condition holds, else `no`. The branch not taken may be NaN."""
    return _combine(algebra.where, condition("where()", test), yes, no)


def exp(value: Operand) -> Expression:
    return _combine(algebra.exp, value)


def log(value: Operand) -> Expression:
    return _combine(algebra.log, value)


_UFUNCS: dict[str, Callable[..., Expression]] = {
    **{name: functools.partial(_combine, op) for name, op in arithmetic.NAMED.items()},
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "absolute": abs,
    "negative": operator.neg,
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "bitwise_xor": operator.xor,
    "logical_and": operator.and_,
    "logical_or": operator.or_,
    "logical_not": operator.invert,
    "square": lambda value: value * value,
}
