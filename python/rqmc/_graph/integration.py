"""The operations that only smoothing needs."""

from .node import UNBOUNDED, Encoding, Node, Operation, Range


class _Kernel(Operation):
    def rows(self, *args: Node) -> int:
        return args[0].rows

    def bounds(self, node: Node, *args: Range) -> Range:
        return UNBOUNDED

    def encoding(self) -> Encoding:
        return Encoding(self.name)


class Crossing(_Kernel):
    """From amounts, rates, a level and a limit: the x where the sum of amounts exp(rates x) meets
    the level. Beyond the limit it is infinite."""

    name = "crossing"

    def rows(self, *args: Node) -> int:
        return 1


class FewerRates(_Kernel):
    """Interpolation nodes that stand for many rates. Their number depends on the market, so only
    what takes any number of rows may read them."""

    name = "fewer_rates"

    def rows(self, *args: Node) -> int:
        return len(self.compute([args[0].value]))


class FewerAmounts(_Kernel):
    """From amounts, rates and weights: the amounts that go with the fewer rates."""

    name = "fewer_amounts"

    def rows(self, *args: Node) -> int:
        return fewer_rates(args[1]).rows


class Increment(_Kernel):
    """From a normal and a table: the Levy increment. With `inverse`, the normal of an increment."""

    name = "increment"

    def __init__(self, inverse: bool) -> None:
        super().__init__(inverse)
        self.inverse = inverse

    def encoding(self) -> Encoding:
        return Encoding(self.name, integers=(self.inverse,))


class PartialMoment(_Kernel):
    """From a normal, a table and a rate: E exp(rate increment) over the normals above that one."""

    name = "partial_moment"


crossing, fewer_rates, fewer_amounts = Crossing(), FewerRates(), FewerAmounts()
increment, increment_normal, partial_moment = Increment(False), Increment(True), PartialMoment()
