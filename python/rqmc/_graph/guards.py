"""What a compilation took from the market's numbers, and so needs of any other market."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from . import algebra
from .inputs import parameters_in
from .node import Node

_TRUE = algebra.ONE.value.tobytes()


class Guards:
    """Static conditions that must stay true. Each has the rule that it stands for."""

    def __init__(self) -> None:
        self._rules: dict[Node, str] = {}
        self._pending: list[Callable[[], object]] = []

    def assume(self, condition: Node, rule: str) -> bool:
        """Whether every row holds. The answer False records nothing: it must be safe anywhere."""
        holds = condition.value.tobytes() == _TRUE * condition.rows
        if holds and not condition.is_literal:
            self._rules.setdefault(condition, rule)
        return holds

    def read(self, condition: Node, rule: str) -> NDArray[np.bool_]:
        """Which rows hold. Each must stay as it is."""
        rows = np.asarray(condition.value == 1)
        if not self.assume(condition, rule):
            self.assume(algebra.equal(condition, 1.0 * rows), rule)
        return rows

    def later(self, record: Callable[[], object]) -> None:
        """Puts off guards that are dear to make, and that a single price never needs."""
        self._pending.append(record)

    def rules(self) -> dict[Node, str]:
        for record in tuple(self._pending):  # another thread may be here too
            record()
        self._pending = []
        return dict(self._rules)


def complaint(condition: Node, rule: str) -> str:
    names = dict.fromkeys(op.argument for op in parameters_in([condition]).values())
    return f"{' and '.join(names)} must {rule}"
