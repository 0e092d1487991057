"""What is to be priced, and how its cash flows become numbers on given noise."""

from collections.abc import Callable, Hashable, Sequence
from typing import Literal, NamedTuple, TypeVar

from .. import _checks as check
from .._cached import cached
from .._checks import Array
from .._graph import algebra, simulation
from .._graph.guards import Guards
from .._graph.inputs import coordinates, has_callback
from .._graph.node import Node
from .._models.base import Model, dynamics_of, roster_of
from .._models.dynamics import NO_LEVELS, Dynamics, Levels
from .._observables.lower import Lowering
from .._observables.paths import Clock, Draws, Paths
from .._observables.timeline import make_timeline
from .._payoffs.gather import gathered
from .._payoffs.leaves import Leaf, assets_read, dates_read, leaves_in
from .._payoffs.product import Assets, Product, flows_of

T = TypeVar("T")
U = TypeVar("U")

_MOST_NAMED = 5


class Scenario(NamedTuple):
    """A variant of the problem's dynamics to value under, on its own grid and noise."""

    moves: tuple[tuple[Node, Node], ...] = ()  # some parameters, each with what takes its place
    elapsed: float = 0.0
    proxy: Literal["martingale", "geometric"] | None = None


BASE = Scenario()


class Problem:
    """It simulates only the assets that are read, and numbers those from 0 in its flows."""

    def __init__(
        self,
        products: Sequence[Product],
        model: Model,
        control: Product | None = None,
        keys: Sequence[Hashable] | None = None,
        *,
        every_asset: bool = False,
    ) -> None:
        """The grid also passes through the dates of `control`. `keys` are those of a book."""
        self.model, self.keys = model, keys
        assets = Assets(roster_of(model))
        flows = self.for_each(products, lambda product: gathered(flows_of(product, assets)))
        flows.append(flows_of(control, assets) if control else [])
        read: Sequence[int] = range(assets.number)
        if assets.number > 1 and not every_asset:
            read = assets_read(flow for own in flows for flow in own) or [0]
            flows = flows if len(read) == assets.number else _renumbered(flows, read)
        *self.flows, self.control_flows = flows
        self.all_flows = [flow for own in self.flows for flow in own]
        dates = dates_read(leaves_in(self.all_flows + self.control_flows))
        self.dynamics = dynamics_of(model, read).until(max(dates, default=0.0))
        self._variants = {BASE: self.dynamics}
        self.guards = Guards()  # those of the grid; a valuer has its own
        self.dynamics.check_market(self.guards)
        self.timeline = make_timeline(
            self.all_flows + self.control_flows,
            self.dynamics,
            model.max_step,
            self.guards,
            self._blame,
        )
        self.dimension = self.timeline.steps * len(self.dynamics.shares)
        self.horizon = self.timeline.times[-1] or 1.0
        self.draws = Draws(self.dimension)

    @cached
    def assets_read(self) -> list[int]:
        return assets_read(self.all_flows)

    @cached
    def needs_python(self) -> bool:
        return self.dynamics.is_python or has_callback(self.all_flows + self.control_flows)

    @cached
    def is_random(self) -> bool:
        return bool(self.dimension) and not self.dynamics.is_constant(self.guards)

    def under(self, scenario: Scenario) -> Dynamics:
        if scenario not in self._variants:
            if scenario.proxy:
                proxy = self.under(scenario._replace(proxy=None)).proxy(self.horizon)
                self._variants[scenario] = getattr(proxy, scenario.proxy)
            else:
                self._variants[scenario] = self.dynamics.moved(
                    dict(scenario.moves), scenario.elapsed
                )
        return self._variants[scenario]

    def subject(self, products: Sequence[int]) -> str:
        """The start of a message about some of a book's products; empty if there is no book."""
        if self.keys is None or not products:
            return ""
        named = ", ".join(check.short(self.keys[k]) for k in products[:_MOST_NAMED])
        rest = f" and {len(products) - _MOST_NAMED:,} more" * (len(products) > _MOST_NAMED)
        return f"trade{'s' * (len(products) > 1)} {named}{rest}: "

    def for_each(self, entries: Sequence[T], function: Callable[[T], U]) -> list[U]:
        """`entries` has one for each product. An error or a warning names the trade."""
        if self.keys is None:
            return list(map(function, entries))
        results = []
        for k, entry in enumerate(entries):
            with check.about(self.subject([k])):
                results.append(function(entry))
        return results

    def _blame(self, test: Callable[[Node], bool]) -> str:
        return self.subject([k for k, own in enumerate(self.flows) if any(map(test, own))])

    def normals(self) -> Node:
        return coordinates(0, self.dimension, normal=True)

    def construct(self, construction: str) -> simulation.Construct:
        return simulation.construction(construction, self.timeline.times, self.dynamics.shares)

    @cached
    def plain(self) -> "Valuer":
        """The payoff as it is written, on the bridge."""
        return Valuer(self, self.construct("bridge")(self.normals()))

    def simulate(
        self,
        scenario: Scenario,
        noise: Node,
        guards: Guards,
        *,
        variance: bool = False,
        levels: Levels = NO_LEVELS,
        owes_drops: bool = False,
    ) -> Paths:
        return Paths.simulate(
            self.under(scenario),
            guards,
            self.timeline.times,
            noise,
            self.draws,
            variance=variance or self.timeline.is_watched,
            clock=Clock(scenario.elapsed, self.timeline.first_date),
            levels=levels,
            owes_drops=owes_drops,
        )


def _renumbered(flows: list[list[Node]], read: Sequence[int]) -> list[list[Node]]:
    places, done = {asset: k for k, asset in enumerate(read)}, dict[Node, Node]()

    def local(node: Node) -> Node:
        if isinstance(node.op, Leaf) and node.op.asset is not None:
            return node.op.on_asset(places[node.op.asset])(*node.args)
        return node

    return [algebra.rewrite(own, local, done) for own in flows]


class Valuer:
    """Gives the discounted payoff of cash flows, for each path. Smoothing overrides it."""

    is_smoothed = False
    direction: Array | None = None  # the unit increments that smoothing takes out of the noise

    def __init__(self, problem: Problem, noise: Node) -> None:
        self.problem = problem
        self.noise = noise
        self.guards = Guards()
        self._lowerings: dict[Scenario, Lowering] = {}

    def paths(self, scenario: Scenario) -> Paths:
        return self.problem.simulate(scenario, self.noise, self.guards)

    def lowering(self, scenario: Scenario) -> Lowering:
        if scenario not in self._lowerings:
            self._lowerings[scenario] = Lowering(self.paths(scenario))
        return self._lowerings[scenario]

    def value(self, flows: Sequence[Node], scenario: Scenario, *, strict: bool = True) -> Node:
        """With `strict`, smoothing refuses what it cannot smooth; else it leaves that as it is."""
        return self.lowering(scenario).value(flows)

    def pinned(self, flows: Sequence[Node], unmoved: Scenario) -> Sequence[Node]:
        """Flows that have the same first derivatives at `unmoved`, and are cheaper to bump."""
        return flows

    def leaves_rough(self, flows: Sequence[Node], scenario: Scenario, *, kinks: bool) -> bool:
        """Whether a jump, or with `kinks` a kink, that is smoothed under the problem's own model
        stays under this one."""
        return False

    def prices(self) -> list[Node]:
        return self.problem.for_each(self.problem.flows, lambda flows: self.value(flows, BASE))
