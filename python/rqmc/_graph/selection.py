"""The operations that choose rows and join them."""

import bisect
import itertools
from collections.abc import Iterable, Sequence

from .node import Encoding, Node, Operation, Range, constant, numbers_text


class Take(Operation):
    name = "take"
    is_linear = True

    def __init__(self, chosen: Sequence[int]) -> None:
        if not isinstance(chosen, range) or chosen.step != 1:
            chosen = tuple(chosen)
            run = range(chosen[0], chosen[0] + len(chosen)) if chosen else range(0)
            chosen = run if not chosen or (chosen[-1] == run[-1] and chosen == (*run,)) else chosen
        super().__init__(chosen)
        self.chosen = chosen

    def rows(self, *args: Node) -> int:
        return len(self.chosen)

    def simplified(self, *args: Node) -> Node | None:
        (series,) = args
        if not self.chosen:
            return EMPTY
        return series if self.chosen == range(series.rows) else series.op.taken(series, self.chosen)

    def taken(self, node: Node, rows: Sequence[int]) -> Node:
        if isinstance(rows, range):
            return take(node.args[0], self.chosen[rows.start : rows.stop])
        return take(node.args[0], [self.chosen[row] for row in rows])

    def is_positive(self, *args: Node) -> bool:
        return args[0].is_positive

    def bounds(self, node: Node, *args: Range) -> Range:
        return pick(args[0][0], self.chosen), pick(args[0][1], self.chosen)

    def encoding(self) -> Encoding:
        if isinstance(self.chosen, range):
            return Encoding("slice", integers=(self.chosen.start, len(self.chosen)))
        return Encoding("take", integers=self.chosen)

    def describe(self, *args: str) -> str:
        return f"{args[0]}[{numbers_text(self.chosen)}]"

    def stored(self) -> tuple[int, ...]:
        return tuple(self.chosen)


class Concatenate(Operation):
    name = "concatenate"
    is_linear = True

    def rows(self, *args: Node) -> int:
        return sum([arg.rows for arg in args])

    def simplified(self, *args: Node) -> Node | None:
        if len(args) == 1:
            return args[0]
        return None if all(arg.rows for arg in args) else concatenate(args)

    def taken(self, node: Node, rows: Sequence[int]) -> Node | None:
        ends = [0, *itertools.accumulate([arg.rows for arg in node.args])]
        lowest, highest = (rows[0], rows[-1]) if isinstance(rows, range) else (min(rows), max(rows))
        part = bisect.bisect(ends, lowest) - 1
        if highest >= ends[part + 1]:
            return None
        if isinstance(rows, range):
            return take(node.args[part], range(lowest - ends[part], highest + 1 - ends[part]))
        return take(node.args[part], [row - ends[part] for row in rows])

    def is_positive(self, *args: Node) -> bool:
        return all(arg.is_positive for arg in args)

    def bounds(self, node: Node, *args: Range) -> Range:
        sizes = [arg.rows for arg in node.args]
        lows, highs = zip(*args, strict=True)
        return concatenate(map(repeat, lows, sizes)), concatenate(map(repeat, highs, sizes))

    def encoding(self) -> Encoding:
        return Encoding("concatenate")

    def stored(self) -> None:
        return None

    def __reduce__(self) -> str:
        return "CONCATENATE"


CONCATENATE = Concatenate()
EMPTY = constant(())


def take(series: Node, rows: Iterable[int]) -> Node:
    return Take(rows if isinstance(rows, Sequence) else tuple(rows))(series)


def pick(node: Node, rows: Sequence[int]) -> Node:
    """`take`, for a node whose one row may stand for all."""
    return node if node.rows == 1 else take(node, rows)


def repeat(node: Node, rows: int) -> Node:
    return node if node.rows == rows else take(node, (0,) * rows)


def concatenate(parts: Iterable[Node]) -> Node:
    args = [part for part in parts if part.rows]
    return CONCATENATE(*args) if args else EMPTY


def lagged(series: Node, first: float) -> Node:
    """Each row's predecessor, and `first` for the first row."""
    return concatenate([constant(first), take(series, range(series.rows - 1))])
