"""The products' values when a parameter is bumped, or time has passed.

A bump is a substitution in the graph that was compiled already. Only where it breaks a guard, as
at a volatility of 0, or moves the dates, is the payoff analysed again.
"""

import contextlib
from typing import NamedTuple

from .._graph.inputs import Alias, Parameter
from .._graph.node import Node
from .._graph.rewriting import Template
from .controls import Excess
from .integrand import Integrand
from .problem import BASE, Scenario


class Valued(NamedTuple):
    """For each product, its value and its control's excess."""

    values: list[Node]
    excesses: list[Excess | None]
    is_analysed_again: bool = False


class _Compiled:
    def __init__(self, valued: Valued, rules: dict[Node, str]) -> None:
        self.valued, self.rules = valued, rules
        controls = [excess.node for excess in valued.excesses if excess]
        self.template = Template([*valued.values, *controls, *rules])


class Bumper:
    def __init__(self, integrand: Integrand) -> None:
        self._integrand, self._valuer = integrand, integrand.valuer
        self._rules = self._valuer.guards.rules()
        self._compiled: dict[Scenario, _Compiled] = {}
        self._valued: dict[tuple[Scenario, bool], Valued] = {}
        flows = integrand.problem.flows
        self._pinned = [self._valuer.pinned(own, BASE) for own in flows]
        self._is_pinned = any(list(a) != list(b) for a, b in zip(self._pinned, flows, strict=True))

    def __call__(self, scenario: Scenario, *, pathwise: bool) -> Valued:
        """With `pathwise` the values need only be right to first order."""
        key = scenario, pathwise and self._is_pinned
        if key not in self._valued:
            self._valued[key] = self._substituted(*key) or self._analysed(*key)
        return self._valued[key]

    def undoes_smoothing(self, scenario: Scenario, order: int) -> bool:
        """Whether it brings back a jump; for a second derivative, a kink too."""
        return self(scenario, pathwise=order == 1).is_analysed_again and any(
            self._valuer.leaves_rough(own, scenario, kinks=order > 1)
            for own in self._integrand.problem.flows
        )

    def _analysed(self, scenario: Scenario, pinned: bool) -> Valued:
        flows = self._pinned if pinned else self._integrand.problem.flows
        values = [self._valuer.value(own, scenario, strict=False) for own in flows]
        return Valued(values, self._integrand.excesses(scenario, pathwise=pinned), True)

    def _substituted(self, scenario: Scenario, pinned: bool) -> Valued | None:
        if scenario.elapsed:
            return None
        marked = self._marked(scenario) if pinned else BASE
        if marked not in self._compiled:
            self._compiled[marked] = self._compile(marked)
        compiled, marks = self._compiled[marked], dict(marked.moves)
        changed = compiled.template.changed(
            {marks.get(old, old): new for old, new in scenario.moves}
        )
        rules = {changed[old]: compiled.rules[old] for old in changed if old in compiled.rules}
        with contextlib.suppress(ValueError):
            if all((condition.value == 1).all() for condition in rules):
                for condition, rule in rules.items():
                    self._valuer.guards.assume(condition, rule)
                values, excesses, _ = compiled.valued
                return Valued(
                    [changed.get(value, value) for value in values],
                    [e and e._replace(node=changed.get(e.node, e.node)) for e in excesses],
                )
        return None

    def _marked(self, scenario: Scenario) -> Scenario:
        """Pinned flows read a parameter twice: where it stays, and under a mark where it moves."""
        names = {old.op.argument for old, _ in scenario.moves if isinstance(old.op, Parameter)}
        market = self._integrand.problem.dynamics.market
        leaves = (own.values for name in names for own in market[name])
        return Scenario(tuple((leaf, Alias(leaf.is_positive)(leaf)) for leaf in leaves))

    def _compile(self, marked: Scenario) -> _Compiled:
        if marked != BASE:
            return _Compiled(self._analysed(marked, True), self._valuer.guards.rules())
        integrand = self._integrand
        is_given = isinstance(integrand.method.control, tuple)  # its mean is known unbumped only
        excesses = [None] * len(integrand.prices) if is_given else integrand.excesses(BASE)
        return _Compiled(Valued(integrand.prices, list(excesses)), self._rules)
