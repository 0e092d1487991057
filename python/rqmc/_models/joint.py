"""Several assets, each under a model of its own."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _labels, _names
from .._cached import cached
from .._checks import Array, Floats
from .._graph import algebra
from .._graph.algebra import ZERO, multiply, take
from .._graph.guards import Guards
from .._graph.node import Node
from . import correlation as correlations
from . import curve
from .abilities import Bridges, Coupling, Law, LinearNoise, Proxy
from .base import Model, check_model, dynamics_of
from .correlation import Factors
from .dynamics import NO_LEVELS, Dynamics, Grid, Levels, Sensitivity
from .lineup import line_up
from .lognormal import frozen_proxy, market_law
from .market import CORRELATIONS, POSITIVE, REAL, SCALE, Domain, Input, Market, combined

_MOST_MEMBERS = 50
# What the Greeks move. Each stands for one parameter of every member.
_COMMON = {
    "spot": POSITIVE._replace(per_asset=True),
    "volatility": SCALE._replace(per_asset=True),
    "rate": REAL,
}


class Joint(Model):
    """Up to 50 assets, each under `BlackScholes`, a local volatility or `Heston`.

    `models` is a list, or a dict whose keys become `names`. `correlation` is that of the spots'
    noises: a matrix, a frame by name, or one number for every pair. All members must discount
    alike. The steps are the shortest that any member, or `max_step`, asks for.
    """

    models: tuple[Model, ...]
    correlation: tuple[Floats, ...] | None
    _own_step: float | None

    def __init__(
        self,
        models: Iterable[Model] | Mapping[Any, Model],
        *,
        correlation: ArrayLike | Mapping[Any, Any] | None,
        max_step: float | None = None,
    ) -> None:
        if isinstance(models, str | set) or not np.iterable(models):
            raise check.bad_type("models", "a list or a dict of models", models)
        given = _names.per_asset("models", models)
        listed = list(check.bounded("models", given.values, _MOST_MEMBERS, "assets"))
        check.require(bool(listed), "models", "at least one", models)
        matrix = correlations.split(correlation)
        names, orders = line_up({"spot": given._replace(values=listed), "correlation": matrix})
        self._set(models=tuple(listed), _names=names)
        _labels.require_distinct("models", self._keys)
        for key, model in zip(self._keys, listed, strict=True):
            _check_member(f"models[{key}]", model)
        self._check_discounts()
        is_alone = len(listed) == 1 and (correlation is None or check.is_number(correlation))
        order = orders.get("correlation")
        self._set(
            correlation=None
            if is_alone
            else correlations.checked(matrix.values, len(listed), order)
        )
        own = check.optional(check.positive, "max_step", max_step)
        steps = filter(None, [own, *(model.max_step for model in listed)])
        self._set(max_step=min(steps, default=None), _own_step=own)

    def _check_discounts(self) -> None:
        first, *others = (own.rate if own.discount is None else own.discount for own in self.models)
        for key, other in zip(self._keys[1:], others, strict=True):
            times = (*curve.breaks(first, other), math.inf)
            if any(abs(curve.before(first, t) - curve.before(other, t)) > 1e-12 for t in times):
                raise ValueError(
                    f"models must discount alike, but {self._keys[0]} does so at {first!r} and "
                    f"{key} at {other!r}. Give each the same rate, with a quanto for an asset in "
                    "another currency, or the same discount"
                )

    @property
    def rate(self) -> curve.Term:  # type: ignore[override]
        """That at which all members discount."""
        first = self.models[0]
        return first.rate if first.discount is None else first.discount

    @property
    def _keys(self) -> tuple[str, ...]:
        return tuple(map(str, self.names or range(len(self.models))))

    def __getitem__(self, name: Any) -> Model:
        """A member, by its name or its index."""
        if self.names and (name in self.names or not isinstance(name, int)):
            return dict(zip(self.names, self.models, strict=True))[name]
        return self.models[name]  # type: ignore[no-any-return]

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"names": self.names}

    def _arguments(self) -> dict[str, Any]:
        models = dict(zip(self.names, self.models, strict=True)) if self.names else self.models
        return {"models": models, "correlation": self.correlation, "max_step": self._own_step}

    def replace(self, **changes: Any) -> Joint:
        """A copy with other arguments, checked again. A member's name stands for that member."""
        if "models" in changes:
            given = _names.per_asset("models", changes["models"])
            if self.names and given.labels and "correlation" not in changes:
                order = _labels.order_of("models", given.labels, self.names, "the model")
                changes["models"] = {
                    k: given.values[j] for k, j in zip(self.names, order, strict=True)
                }
            return super().replace(**changes)
        models = [changes.pop(key, own) for key, own in zip(self._keys, self.models, strict=True)]
        for name in changes.keys() - {"correlation", "max_step"}:
            known = ", ".join([*self._keys, "models", "correlation", "max_step"])
            raise TypeError(f"Joint has no member or argument {name}; it has {known}")
        named = dict(zip(self.names, models, strict=True)) if self.names else models
        return super().replace(models=named, **changes)

    def _with_scheme(self, scheme: str) -> Model:
        """For those members whose own scheme multilevel cannot couple."""
        members = zip(self._keys, self.models, strict=True)
        odd = {k: own for k, own in members if dynamics_of(own).coupling(1.0).instead}
        return self.replace(**{key: own._with_scheme(scheme) for key, own in odd.items()})

    @property
    def _assets(self) -> int:
        return len(self.models)

    @cached
    def _PARAMETERS(self) -> Mapping[str, Domain]:
        own = self._prefixed([model._PARAMETERS for model in self.models])
        shared = {name: domain._replace(per_asset=False) for name, domain in own.items()}
        return shared | _COMMON | {"correlation": CORRELATIONS}

    def _prefixed(self, each: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        pairs = zip(self._keys, each, strict=True)
        return {f"{key}.{name}": value for key, own in pairs for name, value in own.items()}

    def _market_fields(self) -> dict[str, Any]:
        fields = self._prefixed([own._market_fields() | {"": type(own)} for own in self.models])
        return fields | {"correlation": self.correlation, "max_step": self.max_step}

    def _check_numbers(self, name: str, numbers: Array) -> None:
        for key, model in zip(self._keys, self.models, strict=True):
            if (own := name.removeprefix(f"{key}.")) != name and own in model._PARAMETERS:
                return model._check_numbers(own, numbers)
        return super()._check_numbers(name, numbers)

    def _dynamics(self, market: Market, assets: Sequence[int]) -> Dynamics:
        everyone = []
        for key, model in zip(self._keys, self.models, strict=True):
            names = (name for name in model._PARAMETERS if f"{key}.{name}" in market)
            everyone.append(model._dynamics({n: market[f"{key}.{n}"] for n in names}, (0,)))
        common = {
            "spot": tuple(own.input("spot") for own in everyone),
            "volatility": tuple(own.input(str(own.VEGA)) for own in everyone),
            "rate": tuple(own.input("rate") for own in everyone),
        }
        members = [everyone[k] for k in assets]
        return _JointDynamics({**market, **common}, assets, members, self._keys)


def _check_member(name: str, model: object) -> None:
    rule = "BlackScholes with the exact scheme, a local volatility or Heston, of one asset"
    own = check_model(model, name)
    check.require(own._assets is None, name, rule, model)
    dynamics = dynamics_of(own)
    is_diffusion = dynamics.is_logarithmic and dynamics.bridges and dynamics.underlying == "spot"
    check.require(bool(is_diffusion) and len(dynamics.shares) <= 2, name, rule, model)


class _JointDynamics(Dynamics):
    """Its factors are the correlation's, and then one for each member that has a second."""

    VEGA = "volatility"

    def __init__(
        self, market: Market, assets: Sequence[int], members: list[Dynamics], keys: Sequence[str]
    ) -> None:
        scheme = ", ".join(dict.fromkeys(own.scheme for own in members))
        super().__init__("Joint", market, scheme, assets)
        self.members, self._keys = members, [keys[k] for k in assets]
        self._factors = Factors(market, assets)
        self._has_second = [len(own.shares) > 1 for own in members]
        self.shares = (*self._factors.shares, *[0.5] * sum(self._has_second))
        if self._lone:
            self.shares = self._lone.shares

    @property
    def _lone(self) -> Dynamics | None:
        """If only one asset is read, it keeps its own factors and all its abilities."""
        return self.members[0] if len(self.members) == 1 else None

    def moved(self, moves: Mapping[Node, Node], elapsed: float = 0.0) -> _JointDynamics:
        members = [own.moved(moves, elapsed) for own in self.members]
        return super().moved(moves, elapsed).but(members=members)

    def without(self, *names: str) -> _JointDynamics:
        return self.but(members=[own.without(*names) for own in self.members])

    def optional(self, name: str, asset: int = 0) -> Input | None:
        return self.members[asset].optional(name)

    def core_arguments(self) -> list[Node]:
        raise TypeError("each member of a Joint has its own model in the core")

    def core_spot(self, asset: int) -> Node:
        return self.members[asset].core_spot(0)

    def typical_vol(self, asset: int, horizon: float) -> Node:
        return self.members[asset].typical_vol(0, horizon)

    def noise_size(self) -> Node:
        return algebra.total(own.noise_size() for own in self.members)

    @property
    def is_exact(self) -> bool:
        return all(own.is_exact for own in self.members)

    @property
    def discount_rate(self) -> Input:
        return self.members[0].discount_rate

    def payout(self, asset: int) -> Input:
        """From the first member's rate, as `carry` takes it."""
        own = self.members[asset]
        gap = combined(algebra.subtract, self.input("rate"), own.input("rate"))
        return combined(algebra.add, own.payout(0), gap)

    def carry(self, asset: int, starts: Floats, ends: Floats) -> Node:
        return self.members[asset].carry(0, starts, ends)

    def fx_covariance(self, asset: int) -> Input | None:
        return self.members[asset].fx_covariance(0)

    def step_variances(self, asset: int, times: Floats) -> Node:
        return self.members[asset].step_variances(0, times)

    @property
    def loadings(self) -> Node:
        if self._lone:
            return self._lone.loadings
        return algebra.concatenate(self._spot_noise(k) for k in range(len(self.members)))

    def _spot_noise(self, asset: int) -> Node:
        count = len(self._factors.shares)
        own = take(self._factors.loadings(self.market), range(asset * count, (asset + 1) * count))
        return algebra.concatenate([own, algebra.repeat(ZERO, len(self.shares) - count)])

    def _mixed(self, noise: Node) -> list[Node]:
        """Each member's own factors. Two are a rotation of its spot's noise and of a free factor,
        so that the spots have exactly the given correlation."""
        if self._lone:
            return [noise]
        rows, free = [], iter(np.eye(len(self.shares))[len(self._factors.shares) :])
        for k, member in enumerate(self.members):
            spot = self._spot_noise(k)
            if self._has_second[k]:
                cosine, sine, own = (
                    take(member.loadings, [0]),
                    take(member.loadings, [1]),
                    next(free),
                )
                rows.append(algebra.subtract(multiply(cosine, spot), multiply(sine, own)))
                spot = algebra.add(multiply(sine, spot), multiply(cosine, own))
            rows.append(spot)
        mixed = algebra.MatrixProduct(len(self.shares))(algebra.concatenate(rows), noise)
        ends = np.cumsum([0, *(len(own.shares) for own in self.members)])
        ends = (ends * (noise.rows // len(self.shares))).tolist()
        return [take(mixed, range(ends[k], ends[k + 1])) for k in range(len(self.members))]

    def evolve(
        self, noise: Node, times: Floats, guards: Guards, *, variance: bool, levels: Levels
    ) -> Node:
        each = [
            member.evolve(
                own, times, guards, variance=variance, levels=levels if self._lone else NO_LEVELS
            )
            for member, own in zip(self.members, self._mixed(noise), strict=True)
        ]
        states = [take(own, range(len(times))) for own in each]
        return algebra.concatenate(
            [*states, *(take(own, range(len(times), own.rows)) for own in each)]
        )

    def known_rows(self, times: Floats, guards: Guards) -> Sequence[int]:
        """Of the states."""
        each = enumerate(own.known_rows(times, guards) for own in self.members)
        return [k * len(times) + row for k, rows in each for row in rows if row < len(times)]

    def curves(self) -> list[Input]:
        return [curve for own in self.members for curve in own.curves()]

    def knots(self) -> Floats:
        return tuple(time for own in self.members for time in own.knots())

    def grid(self, horizon: float, guards: Guards, *, watched: bool, with_step: bool) -> Grid:
        each = [
            own.grid(horizon, guards, watched=watched, with_step=with_step) for own in self.members
        ]
        vols = filter(None, [] if self._lone else (own.known_vol(0) for own in self.members))
        breaks = [
            *(t for own in each for t in own.breaks),
            *(t for v in vols for t in v.changes(guards)),
        ]
        return Grid(tuple(breaks), min(own.step for own in each))

    def check_market(self, guards: Guards) -> None:
        def agree() -> None:
            for own in self.members[1:]:
                gap = combined(algebra.subtract, self.discount_rate, own.discount_rate).values
                guards.assume(algebra.less_equal(algebra.magnitude(gap), 2e-12), "discount alike")

        guards.later(agree)

    def sensitivity(self, parameter: str) -> Sensitivity:
        each = []
        for key, own in zip(self._keys, self.members, strict=True):
            name = own.VEGA if parameter == self.VEGA else parameter.removeprefix(f"{key}.")
            if name in own.market or parameter in ("time", "correlation"):
                each.append(own.sensitivity(str(name)))
        return Sensitivity(all(own.is_smooth for own in each), matters=bool(each))

    def is_vega_of_root(self, asset: int) -> bool:
        return self.members[asset].is_vega_of_root(0)

    def explosion(self) -> tuple[str, Node] | None:
        each = [found for own in self.members if (found := own.explosion())]
        if not each:
            return None
        return each[0][0], algebra.fold("min", algebra.concatenate(when for _, when in each))

    @property
    def has_normal_steps(self) -> bool:
        return bool(self._lone and self._lone.has_normal_steps)

    @property
    def linear_noise(self) -> LinearNoise | None:
        if self._lone:
            return self._lone.linear_noise
        return LinearNoise(len(self.shares), self._slopes) if self.is_exact else None

    def _slopes(self, times: Floats, direction: Node, variances: Sequence[Node]) -> list[Node]:
        each = zip((own.linear_noise for own in self.members), self._mixed(direction), strict=True)
        return [linear.slopes(times, own, ())[0] for linear, own in each if linear]

    @property
    def bridges(self) -> Bridges:
        each = [bridges for own in self.members if (bridges := own.bridges)]
        return Bridges(
            lambda guards: any(own.may_lack_variance(guards) for own in each),
            lambda first, second, guards: self._factors.are_independent(
                self.market, first, second, guards
            ),
        )

    def proxy(self, horizon: float) -> Proxy[Dynamics]:
        members = [proxy.martingale for own in self.members if (proxy := own.proxy(horizon))]
        return frozen_proxy(self.but(members=members), horizon)

    def coupling(self, horizon: float) -> Coupling[Dynamics]:
        each = [own.coupling(horizon) for own in self.members]
        return dataclasses.replace(
            super().coupling(horizon),
            longest_step=min(own.longest_step for own in each),
            instead=next(filter(None, (own.instead for own in each)), None),
            is_antithetic=any(own.is_antithetic for own in each),
        )

    def law(self) -> Law | None:
        each = [law for own in self.members if (law := own.law())]
        if self._lone or len(each) < len(self.members) or not all(law.vols for law in each):
            return each[0] if self._lone and each else None
        size = len(each)
        matrix = self._factors.correlation(self.market).value.reshape(size, size).tolist()
        return market_law(self)._replace(
            vols=tuple(law.vols[0] for law in each), correlation=tuple(map(tuple, matrix))
        )
