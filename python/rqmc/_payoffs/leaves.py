"""The operations that stand for market data until `_observables` puts a model's paths there."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._checks import Floats
from .._dates import typed
from .._graph.node import UNBOUNDED, Node, Operation, Range, constant, numbers_text, walk
from .._names import Name

NO_LOWER, NO_UPPER = constant(-math.inf), constant(math.inf)
STATISTICS = ("min", "max", "mean", "geometric_mean")


class Window(NamedTuple):
    """An asset that is watched continuously from `start` to `end`."""

    asset: Any  # a name, until `Assets.resolved` makes it an index
    start: float
    end: float

    def describe(self) -> str:
        return f"spot_between({typed(self.start):g}, {typed(self.end):g}, asset={self.asset!r})"


class Leaf(Operation):
    is_source = True

    asset: Any = None  # None if it reads no asset
    dates: Floats = ()  # at which a path is read
    window: Window | None = None

    def bounds(self, node: Node, *args: Range) -> Range:
        return UNBOUNDED

    def on_asset(self, asset: int) -> "Leaf":
        return self


class _AtTimes(Leaf):
    def __init__(self, times: Floats) -> None:
        super().__init__(times)
        self.times = times

    def rows(self, *args: Node) -> int:
        return len(self.times)

    def describe(self, *args: str) -> str:
        return f"{self.name}({_text(self.times)})"

    def stored(self) -> object:
        return self.times


class Discount(_AtTimes):
    name = "discount"


class ShortRate(_AtTimes):
    name = "short_rate"

    def __init__(self, times: Floats) -> None:
        super().__init__(times)
        self.dates = times


class Spot(Leaf):
    name = "spot"

    def __init__(self, asset: Name, times: Floats) -> None:
        super().__init__(asset, times)
        self.asset, self.dates = asset, times

    def rows(self, *args: Node) -> int:
        return len(self.dates)

    def on_asset(self, asset: int) -> Leaf:
        return Spot(asset, self.dates)

    def describe(self, *args: str) -> str:
        return f"spot({_text(self.dates)}{f', asset={self.asset!r}' if self.asset else ''})"

    def stored(self) -> object:
        return self.asset, self.dates


class Watching(Leaf):
    window: Window

    def _watch(self, window: Window) -> None:
        self.window, self.asset, self.dates = window, window.asset, (window.start, window.end)

    def rows(self, *args: Node) -> int:
        return 1


class Statistic(Watching):
    """One of `STATISTICS`, over a window."""

    name = "statistic"

    def __init__(self, kind: str, window: Window) -> None:
        super().__init__(kind, window)
        self.kind, self.is_average = kind, kind.endswith("mean")
        self._watch(window)

    def on_asset(self, asset: int) -> Leaf:
        return Statistic(self.kind, self.window._replace(asset=asset))

    def describe(self, *args: str) -> str:
        return f"{self.window.describe()}.{self.kind}()"

    def stored(self) -> object:
        return self.kind, self.window


class ExitDiscount(Watching):
    """The discount factor at `lag` after the spot first leaves its two arguments, or 0 if it never
    does."""

    name = "exit_discount"

    def __init__(self, window: Window, lag: float = 0.0) -> None:
        super().__init__(window, lag)
        self.lag = lag
        self._watch(window)

    def on_asset(self, asset: int) -> Leaf:
        return ExitDiscount(self.window._replace(asset=asset), self.lag)

    def describe(self, *args: str) -> str:
        later = f", + {self.lag:g}" if self.lag else ""
        return f"discount({self.window.describe()} leaves {args[0]} to {args[1]}{later})"

    def stored(self) -> object:
        return (*self.window, self.lag) if self.lag else self.window


def _text(times: Floats) -> str:
    return numbers_text(tuple(map(typed, times)))


def is_continuous_extreme(node: Node) -> bool:
    return isinstance(node.op, Statistic) and not node.op.is_average


def needs_bridges(node: Node) -> bool:
    """Whether it depends on the extremes between the steps."""
    return isinstance(node.op, ExitDiscount) or is_continuous_extreme(node)


def leaves_in(flows: Iterable[Node]) -> list[Leaf]:
    return [node.op for node in walk(flows) if isinstance(node.op, Leaf)]


def assets_read(flows: Iterable[Node]) -> list[int]:
    return sorted({leaf.asset for leaf in leaves_in(flows)} - {None})


def dates_read(leaves: Iterable[Leaf]) -> set[float]:
    return set().union(*(leaf.dates for leaf in leaves))
