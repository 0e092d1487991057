"""The operations that act row by row. An argument of one row serves every row.

A simulated spot is `scale * exp(state)`. The rules move the scale and the exponential outwards,
so a maximum costs one `exp`, a geometric mean no `log`, and a bumped spot no new path.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from .node import ONE, UNBOUNDED, ZERO, Encoding, Node, Operation, Range, constant, number
from .selection import repeat, take

NAMED: dict[str, "Elementwise"] = {}
_UNIT = ZERO, ONE


def _named(name: str) -> "Elementwise":
    return NAMED[name]


class Elementwise(Operation):
    """There is one instance of each name."""

    is_elementwise = True
    arity: ClassVar[int] = 2
    sign: ClassVar[str] = ""

    def __init__(self, name: str) -> None:
        self.key, self.name = (name,), name
        NAMED[name] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return _named, (self.name,)

    def rows(self, *args: Node) -> int:
        for arg in args:
            if arg.rows != 1:
                return arg.rows
        return 1

    def simplified(self, *args: Node) -> Node | None:
        simpler = self.rule(*args)
        return None if simpler is None else repeat(simpler, self.rows(*args))

    def rule(self, *args: Node) -> Node | None:
        """A simpler form, which may have one row for all."""
        return None

    def encoding(self) -> Encoding:
        return Encoding("elementwise", self.name)

    def describe(self, *args: str) -> str:
        return f"({args[0]} {self.sign} {args[1]})" if self.sign else super().describe(*args)

    def stored(self) -> None:
        return None


class _Rising(Elementwise):
    """In each of its arguments."""

    def bounds(self, node: Node, *args: Range) -> Range:
        lows, highs = zip(*args, strict=True)
        return self(*lows), self(*highs)


def is_zero(node: Node) -> bool:
    return node is ZERO or (node.is_literal and node.rows > 1 and not any(node.op.key[1]))


def _is_scalar(node: Node) -> bool:
    return node.is_static and node.rows == 1


def factored(node: Node) -> tuple[Node, Node]:
    """`node` as a static scalar times the rest; a static node, as a literal times the rest."""
    is_scaled = node.op is multiply and _is_scalar(node.args[0])
    if is_scaled and (node.args[0].is_literal or not node.is_static):
        return node.args[0], node.args[1]
    return ONE, node


def exponential(node: Node) -> tuple[Node, Node] | None:
    """The scale and exponent, if `node` is a positive scalar times an exponential."""
    scale, rest = factored(node)
    return (scale, rest.args[0]) if rest.op is exp and scale.is_positive else None


class _Add(_Rising):
    sign, is_linear = "+", True

    def rule(self, *args: Node) -> Node | None:
        a, b = args
        return b if is_zero(a) else a if is_zero(b) else None

    def is_positive(self, *args: Node) -> bool:
        return args[0].is_positive and args[1].is_positive


class _Subtract(Elementwise):
    sign, is_linear = "-", True

    def rule(self, *args: Node) -> Node | None:
        a, b = args
        return a if is_zero(b) else ZERO if a is b else multiply(-1, b) if a is ZERO else None

    def bounds(self, node: Node, *args: Range) -> Range:
        a, b = args
        return self(a[0], b[1]), self(a[1], b[0])


def _times(a: Node, b: Node) -> Node:
    """A product in which 0 beats infinity, as an unbounded value is still finite."""
    product = multiply(a, b)
    for factor in (a, b):
        product = product if factor.is_positive else where(equal(factor, 0), 0, product)
    return product


def _spanning(corners: Iterable[Node]) -> Range:
    distinct = list(dict.fromkeys(corners))
    return functools.reduce(minimum, distinct), functools.reduce(maximum, distinct)


def product_bounds(a: Range, b: Range) -> Range:
    if a[0] is a[1] and a[0].is_positive:
        return multiply(a[0], b[0]), multiply(a[0], b[1])
    return _spanning(_times(x, y) for x in dict.fromkeys(a) for y in dict.fromkeys(b))


class _Multiply(Elementwise):
    sign = "*"

    def rule(self, *args: Node) -> Node | None:
        a, b = args
        if a is ZERO or a is ONE:
            return b if a is ONE else ZERO
        is_number = a.is_literal and a.rows == 1
        if _is_scalar(b) and not is_number and (b.is_literal or not a.is_static):
            return self(b, a)
        if not _is_scalar(a):
            return None
        scale, rest = factored(b)
        if rest is not b and (is_number or not b.is_static):
            return self(self(a, scale), rest)
        if b.is_static and not is_number:  # a literal goes first, so that -(-x) is x
            own, other = factored(a)
            if other is not a or rest is not b:
                return self(self(own, scale), self(other, rest))
        return None

    def taken(self, node: Node, rows: Sequence[int]) -> Node | None:
        scale, rest = factored(node)
        return None if rest is node else self(scale, take(rest, rows))

    def is_positive(self, *args: Node) -> bool:
        return args[0].is_positive and args[1].is_positive

    def bounds(self, node: Node, *args: Range) -> Range:
        low, high = product_bounds(*args)
        return (maximum(low, 0) if node.args[0] is node.args[1] else low), high


class _Divide(Elementwise):
    sign = "/"

    def rule(self, *args: Node) -> Node | None:
        a, b = args
        if b is ONE:
            return a
        if (top := exponential(a)) and (bottom := exponential(b)):
            return multiply(self(top[0], bottom[0]), exp(subtract(top[1], bottom[1])))
        if a is b and a.is_static and a.is_positive:
            return ONE
        if not (number(b) or (_is_scalar(b) and b.is_positive)):
            return None
        if top and not a.is_static:  # so that S / 100 has one form, whatever the spot
            return multiply(self(top[0], b), exp(top[1]))
        scale, rest = factored(a)
        if rest is a or (a.is_static and scale is not b):
            return None
        return rest if scale is b else multiply(scale, self(rest, b))

    def is_positive(self, *args: Node) -> bool:
        return args[0].is_positive and args[1].is_positive

    def bounds(self, node: Node, *args: Range) -> Range:
        a, (low, high) = args
        if low is high and low.is_positive:
            return self(a[0], low), self(a[1], low)
        signed = maximum(less_equal(0, low), less(high, 0))
        nearest = where(equal(low, 0), math.inf, self(1, low))  # -0 has the wrong reciprocal
        return product_bounds(
            a, (where(signed, self(1, high), -math.inf), where(signed, nearest, math.inf))
        )


class _Power(Elementwise):
    sign, is_partial = "**", True

    def rule(self, *args: Node) -> Node | None:
        a, b = args
        exponent = number(b)
        if exponent is None:
            return None
        if parts := exponential(a):
            return multiply(self(parts[0], b), exp(multiply(b, parts[1])))
        if exponent == 0.5:
            return sqrt(a)
        return a if exponent == 1 else multiply(a, a) if exponent == 2 else None

    def is_positive(self, *args: Node) -> bool:
        return args[0].is_positive

    def bounds(self, node: Node, *args: Range) -> Range:
        base, exponent = args
        low, high = _spanning(self(magnitude(x), y) for x in base for y in exponent)
        regular = less_equal(0, base[0])
        return where(regular, low, -math.inf), where(regular, high, math.inf)


class _Kink(_Rising):
    is_kink = True

    def rule(self, *args: Node) -> Node | None:
        return args[0] if args[0] is args[1] else None

    def is_positive(self, *args: Node) -> bool:
        return args[0].is_positive and args[1].is_positive


class _Less(Elementwise):
    sign, is_comparison = "<", True

    def bounds(self, node: Node, *args: Range) -> Range:
        a, b = args
        return self(a[1], b[0]), self(a[0], b[1])


class _LessEqual(_Less):
    sign = "<="


class _Equal(Elementwise):
    sign, is_comparison = "==", True

    def bounds(self, node: Node, *args: Range) -> Range:
        a, b = args
        certain = minimum(self(a[0], b[1]), self(a[1], b[0]))
        return certain, minimum(less_equal(a[0], b[1]), less_equal(b[0], a[1]))


class _Where(Elementwise):
    arity = 3

    def rule(self, *args: Node) -> Node | None:
        condition, yes, no = args
        return yes if condition is ONE or yes is no else no if condition is ZERO else None

    def bounds(self, node: Node, *args: Range) -> Range:
        (certain, possible), yes, no = args
        low, high = (
            self(certain, yes[end], self(possible, either(yes[end], no[end]), no[end]))
            for end, either in enumerate((minimum, maximum))
        )
        return low, high


class _Function(_Rising):
    arity = 1


class _Exp(_Function):
    def taken(self, node: Node, rows: Sequence[int]) -> Node:
        return self(take(node.args[0], rows))

    def is_positive(self, *args: Node) -> bool:
        return True

    def bounds(self, node: Node, *args: Range) -> Range:
        """It is positive even where it would underflow."""
        low, high = super().bounds(node, *args)
        return maximum(low, 1e-300), maximum(high, 1e-300)


class _OfPositive(_Function):
    is_partial = True

    def bounds(self, node: Node, *args: Range) -> Range:
        return self(maximum(args[0][0], 0)), self(maximum(args[0][1], 0))


class _Log(_OfPositive):
    def rule(self, *args: Node) -> Node | None:
        parts = exponential(args[0])
        return add(parts[1], self(parts[0])) if parts else None


class _Quantile(_Function):
    def bounds(self, node: Node, *args: Range) -> Range:
        return UNBOUNDED


class _Chance(_Function):
    def bounds(self, node: Node, *args: Range) -> Range:
        return _UNIT


class _BarrierSurvival(Elementwise):
    """From the distances to the barrier at a step's two ends, and the step's variance."""

    arity, is_survival = 3, True

    def bounds(self, node: Node, *args: Range) -> Range:
        return ZERO, less(0, minimum(args[0][1], args[1][1]))


class _CorridorSurvival(_BarrierSurvival):
    """The same, with the distance to a second barrier as the last argument."""

    arity = 4

    def bounds(self, node: Node, *args: Range) -> Range:
        inside = less(maximum(args[0][0], args[1][0]), args[3][1])
        return ZERO, minimum(super().bounds(node, *args)[1], inside)


add, subtract = _Add("add"), _Subtract("subtract")
multiply, divide, power = _Multiply("multiply"), _Divide("divide"), _Power("power")
maximum, minimum = _Kink("maximum"), _Kink("minimum")
less, less_equal, equal = _Less("less"), _LessEqual("less_equal"), _Equal("equal")
where = _Where("where")
exp, log, sqrt, arctan = _Exp("exp"), _Log("log"), _OfPositive("sqrt"), _Function("arctan")
normal_cdf, normal_quantile = _Chance("normal_cdf"), _Quantile("normal_quantile")
barrier_survival = _BarrierSurvival("barrier_survival")
corridor_survival = _CorridorSurvival("corridor_survival")


def magnitude(node: Node) -> Node:
    return node if node.is_positive else maximum(node, subtract(0, node))


def total(terms: Iterable[Node]) -> Node:
    """In a tree, so that a change to one term changes few nodes."""
    level = list(terms) or [constant(0)]
    while len(level) > 1:
        level = [*map(add, level[::2], level[1::2]), *level[len(level) & ~1 :]]
    return level[0]
