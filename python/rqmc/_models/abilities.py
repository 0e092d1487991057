"""What a model's dynamics may offer beyond paths. Each ability unlocks some methods."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from numpy.typing import ArrayLike

from .._checks import Array, Floats
from .._graph.guards import Guards
from .._graph.node import Node
from .curve import Term
from .inversion import ComplexArray

D = TypeVar("D")


class LinearNoise(NamedTuple):
    """For preintegration and VPO: given the other noise, each state is linear in some of it.

    `slopes(times, direction, variances)` gives each asset's state per unit of noise along a
    direction, `[factor][step]`. That may lie in the leading `factors`; with `first_table`, it is
    the first step, whose move has the table that this gives for the step's length.
    """

    factors: int
    slopes: Callable[[Floats, Node, Sequence[Node]], list[Node]]
    follows_variance: bool = False  # the slopes need the variances, and differ by path
    first_table: Callable[[float], Node] | None = None


class Bridges(NamedTuple):
    """For continuous monitoring: between two steps each state is a Brownian bridge."""

    # Whether a step can have almost no variance, which makes a chance of survival a jump.
    may_lack_variance: Callable[[Guards], bool] = lambda guards: False
    are_independent: Callable[[int, int, Guards], bool] = lambda first, second, guards: False


class SumLaw(NamedTuple):
    """Of a weighted sum of log returns: `centre + scale x`, with x normal or else from a table."""

    centre: Node
    scale: Node
    table: Node | None = None


@dataclasses.dataclass(frozen=True)
class Proxy(Generic[D]):
    """For control variates: dynamics on the same noise under which some means are known."""

    martingale: D  # its spots' means are their `forward`s
    geometric: D
    sum_law: Callable[[Array, Floats], SumLaw]  # under `geometric`, from weights `[asset][step]`


Coefficient = Callable[[Any, Array], ArrayLike]


@dataclasses.dataclass(frozen=True)
class Coupling(Generic[D]):
    """For multilevel, which runs a fine and a coarse path on one Brownian motion."""

    longest_step: float  # beyond this, paths are too wild to be a useful coarsest level
    # From an asset, a step's two times, its first state and its variance: where Euler's step ends
    # on average.
    euler_mean: Callable[[int, Floats, Node, Node], Node]
    # From some steps' first times, states and variances: what multiplies the asset's normal.
    deviations: Callable[[Floats, Node, Node], Node]
    instead: tuple[str, str] | None = None  # a scheme to use in place of the model's, and why
    is_antithetic: bool = False
    in_logs: D | None = None  # the same model on the log spot, if that is exactly a bridge
    walk: tuple[Coefficient, Coefficient] | None = None  # a lone state's drift and diffusion


class SquareRootVariance(NamedTuple):
    v0: float
    kappa: float
    theta: float
    xi: float
    rho: float


class NormalJumps(NamedTuple):
    vol: float
    jump_rate: float
    jump_mean: float
    jump_vol: float


class Law(NamedTuple):
    """For `rq.analytic`: the spots' law in continuous time, in plain numbers.

    It has `vols` if it is lognormal. `exponent(u, carry rate)` is that of a martingale's Levy
    process over a year.
    """

    spots: Floats
    rate: Term
    dividends: tuple[Term, ...]
    discount: Term
    vols: tuple[Term, ...] = ()
    correlation: tuple[Floats, ...] | None = None
    variance: SquareRootVariance | None = None
    exponent: Callable[[ComplexArray, float], ComplexArray] | None = None
    normal_jumps: NormalJumps | None = None
