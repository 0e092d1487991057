"""From cash flows over leaves to one number for each path."""

from collections.abc import Sequence

from .._graph import algebra
from .._graph.node import Node
from .._payoffs import leaves
from . import bridge, monitoring
from .paths import Paths


class Lowering:
    """Rewrites flows onto one set of paths, sharing whatever they have in common."""

    def __init__(self, paths: Paths) -> None:
        self.paths = paths
        self._done: dict[Node, Node] = {}

    def __call__(self, node: Node) -> Node:
        return algebra.rewrite([node], self._observe, self._done)[0]

    def value(self, flows: Sequence[Node]) -> Node:
        """The sum of the discounted flows."""
        return algebra.total(map(self._flow, flows))

    def _flow(self, flow: Node) -> Node:
        if not self.paths.variances:
            return self(flow)
        monitoring.check_flow(flow, self.paths)
        coefficients, chances = [], []
        for coefficient, corridors in monitoring.polynomial(flow):
            lowered = [bridge.Corridor(w, self(low), self(high)) for w, low, high in corridors]
            coefficients.append(self(coefficient))
            chances.append(bridge.survival(self.paths, lowered))
        if len(chances) == 2 and coefficients[1] is algebra.multiply(-1, coefficients[0]):
            # A knock-in stays one term: smoothed apart, the noise of its two would not cancel.
            return algebra.multiply(coefficients[0], algebra.subtract(*chances))
        return algebra.total(map(algebra.multiply, coefficients, chances))

    def _observe(self, node: Node) -> Node:
        paths, leaf = self.paths, node.op
        if not leaf.is_source:
            return node
        if isinstance(leaf, leaves.Spot | leaves.ShortRate):
            return paths.spot(leaf.asset or 0, paths.rows(leaf.dates))
        if isinstance(leaf, leaves.Discount):
            return paths.discount(leaf.times)
        if isinstance(leaf, leaves.ExitDiscount):
            return bridge.exit_discount(paths, bridge.Corridor(leaf.window, *node.args), leaf.lag)
        if not isinstance(leaf, leaves.Statistic):
            return node
        name, window = leaf.kind, leaf.window
        if not leaf.is_average:
            return bridge.extreme(paths, name, window)
        steps = paths.steps(window)
        series = paths.spot(window.asset, range(steps.start, steps.stop + 1))
        average = algebra.weighted_sum if name == "mean" else algebra.geometric_mean
        return average(series, paths.trapezoid(steps))
