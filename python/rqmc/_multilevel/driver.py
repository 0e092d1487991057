"""Adds levels until the bias fits, and points until the variance does. It discards nothing.

Random points get Giles's (2008) optimal counts. Other points double on the level that pays most,
as in Giles and Waterhouse (2009).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._estimators.runner import Runner
from .._graph.tallies import BLOCK
from .._points.base import Supply
from . import missed, rates
from .hierarchy import Hierarchy
from .level_run import LevelRun, SharedChoices

# The shares of rmse^2 leave room for their own errors. A few replicates give a rougher variance
# than all paths do, and stopping on it leans the mean as well.
_RANDOM_VARIANCE_SHARE = 0.45
_QUASI_VARIANCE_SHARE = 0.3
_BIAS_SHARE = 0.25
_FASTEST_GROWTH = 16  # of a level in one round, while its variance is still rough
_SEARCH_COST = 2**24  # what a level may always spend on looking for rare events
_PATIENCE = 2**28  # the cost after which a target that is plainly out of reach is given up

Counts = dict[int, int]  # for some levels, the points that each replicate should have


class Target(NamedTuple):
    rmse: float
    n: int  # the points that a level starts with
    min_levels: int
    max_levels: int
    max_cost: int
    max_paths: int | None


class Driver:
    def __init__(
        self,
        make_level: Callable[[int], LevelRun | None],
        hierarchy: Hierarchy,
        shared: SharedChoices,
        target: Target,
    ) -> None:
        """`make_level` gives None for a level that is too fine to be built."""
        self._make_level, self._hierarchy, self._shared = make_level, hierarchy, shared
        self._target = target
        share = _RANDOM_VARIANCE_SHARE if shared.is_random else _QUASI_VARIANCE_SHARE
        self._variance_budget = share * target.rmse**2
        self._bias_budget = math.sqrt(_BIAS_SHARE) * target.rmse
        self._most_levels = target.max_levels
        self.levels: list[LevelRun] = []
        self.failures: list[str] = []

    def run(self, runner: Runner) -> None:
        limit = None
        while not limit and (counts := self._next()):
            counts, limit = self._within_limits(counts)
            if len(self.levels) in counts:
                level = self._make_level(len(self.levels))
                if level is None:
                    self._most_levels = len(self.levels)
                    continue
                self.levels.append(level)
            requests = [self.levels[k].request(n) for k, n in counts.items()]
            for k, tallies in zip(
                counts, runner.tally_all(requests) if counts else (), strict=True
            ):
                self.levels[k].absorb(counts[k], tallies)
        self._judge(limit)

    def tail(self, column: int = 0) -> rates.Tail:
        means = np.array([level.means[column] for level in self.levels])
        errors = np.array([level.cautious_errors[column] for level in self.levels])
        return rates.tail(means, errors, self._hierarchy.refinement, self._hierarchy.order)

    def bias(self, column: int = 0) -> float:
        if self._hierarchy.has_bias and len(self.levels) < 2:
            return math.inf
        return self.tail(column).bias(np.array([level.means[column] for level in self.levels]))

    @property
    def is_blind(self) -> bool:
        """Whether every path gave one value, which is not known to be the only one."""
        varies = any(level.fine_spread or level.spreads[0] for level in self.levels)
        return not varies and not all(level.is_known for level in self.levels)

    def cautious_errors(self) -> Array:
        return missed.cautious_errors(self.levels, self._hierarchy)

    def _next(self) -> Counts:
        """Nothing, when there is no more to be done."""
        deeper = {len(self.levels): self._target.n}
        if len(self.levels) < min(self._target.min_levels, self._most_levels):
            return deeper
        cautious_errors, (implied, noise) = self.cautious_errors(), self._implied_biases()
        budget, has_room = self._bias_budget, len(self.levels) < self._most_levels
        is_too_coarse = (implied - 2 * noise > budget).any()
        if is_too_coarse and has_room:
            return deeper
        variance = self._variance_budget
        if is_too_coarse:  # more precision would be lost in the bias
            variance = max(variance, (self.bias() / 4) ** 2)
        if cautious_errors @ cautious_errors > variance:
            return self._for_variance(cautious_errors, variance)
        if searches := self._searches():
            return searches
        is_unsure = (implied + noise > budget) | (noise > budget / 2)
        if is_too_coarse or not is_unsure.any():
            return {}
        noisy = np.flatnonzero(is_unsure & (noise > budget / 4)).tolist()
        return {k: 2 * self.levels[k].n for k in noisy} or (deeper if has_room else {})

    def _implied_biases(self) -> tuple[Array, Array]:
        """The bias as each of the last levels tells it, and the noise in that; 0 for the others."""
        tail, factors = self.tail(), np.zeros(len(self.levels))
        factors[tail.levels.start :] = tail.factors
        return factors * [
            abs(level.means[0]) for level in self.levels
        ], factors * self.cautious_errors()

    def _for_variance(self, cautious_errors: Array, variance: float) -> Counts:
        n = np.array([level.n for level in self.levels])
        costs = np.array([level.paths * level.path_cost for level in self.levels])
        if not self._shared.is_random:
            best = int(np.argmax(cautious_errors**2 / costs))
            return {best: 2 * self.levels[best].n}
        with np.errstate(over="ignore"):
            growth = (
                1.01
                * cautious_errors
                / np.sqrt(costs)
                * (cautious_errors @ np.sqrt(costs))
                / max(variance, 1e-300)
            )
        wanted = BLOCK * np.ceil(n * np.minimum(growth, _FASTEST_GROWTH) / BLOCK)
        return {k: int(wanted[k]) for k in np.flatnonzero(growth > 1).tolist()}

    def _unreliable(self) -> list[int]:
        return missed.unreliable(self.levels, self._target.rmse)

    def _searches(self) -> Counts:
        """An unreliable level doubles, until it costs as much as all the reliable ones."""
        costs, unreliable = [own.paths * own.path_cost for own in self.levels], self._unreliable()
        most = max(_SEARCH_COST, sum(costs) - sum(costs[k] for k in unreliable))
        return {k: 2 * self.levels[k].n for k in unreliable if costs[k] < most}

    def _within_limits(self, counts: Counts) -> tuple[Counts, str | None]:
        """What can be afforded of `counts`, and the limit that ends the run after it, if any."""
        if not self.levels:
            return counts, None
        target, replicates = self._target, self._shared.replicates
        spent = sum(level.cost for level in self.levels)
        if max(counts.values()) > Supply(self._shared.points).most:
            return {}, "the points that a replicate can have"
        have = [*(level.n for level in self.levels), 0]
        each = [level.cost / level.paths for level in self.levels]
        each.append(each[-1] * (self._hierarchy.refinement + (len(each) == 1) * 2))
        paths = {k: (n - have[k]) * replicates for k, n in counts.items()}
        cost = sum(count * each[k] for k, count in paths.items())
        if spent + cost > _PATIENCE and self._least_cost() > target.max_cost:
            return {}, f"max_cost = {target.max_cost:,}, which it would plainly pass"
        shares = {f"max_cost = {target.max_cost:,}": (target.max_cost - spent) / max(cost, 1)}
        if target.max_paths:
            left = target.max_paths - sum(have) * replicates
            shares[f"max_paths = {target.max_paths:,}"] = left / sum(paths.values())
        limit = min(shares, key=shares.__getitem__)
        if shares[limit] >= 1:
            return counts, None
        if not self._shared.is_random or len(self.levels) in counts:
            return {}, limit
        extra = {k: int((n - have[k]) * shares[limit]) for k, n in counts.items()}
        return {k: have[k] + more for k, more in extra.items() if more > 0}, limit

    def _least_cost(self) -> float:
        """To reach the variance. Where the points beat random ones, their error falls at its best
        rate, n^-3/2."""
        costs = np.array([level.cost for level in self.levels], dtype=np.float64)
        plain = np.array([level.variances[0] / level.paths for level in self.levels])
        cautious_errors = self.cautious_errors()
        gains = cautious_errors**2 < plain / 2
        with np.errstate(over="ignore"):
            excess = cautious_errors**2 / self._variance_budget
            slow = np.sqrt(costs * excess)[~gains].sum() ** 2
            return float(slow + costs[gains] @ np.cbrt(excess[gains]))

    def _judge(self, limit: str | None) -> None:
        error, bias = float(np.linalg.norm(self.cautious_errors())), self.bias()
        found = f"the standard error is {error:.3g} and the bias about {bias:.3g}"
        if self.is_blind:
            self.failures.append(
                f"all {sum(level.paths for level in self.levels):,} paths gave the same value, "
                "which says nothing of the error: a rare event may have been missed"
            )
        elif limit:
            self.failures.append(f"it is out of reach within {limit}: {found}")
        elif unreliable := self._unreliable():
            level = self.levels[unreliable[0]]
            self.failures.append(
                f"the variance of level {unreliable[0]} is unreliable, as a few of its "
                f"{level.paths:,} paths carry it: the kurtosis is {level.kurtosis:.3g}"
            )
        if bias > self._bias_budget and not limit:
            is_asked = len(self.levels) == self._target.max_levels
            cause = "max_levels" if is_asked else "the steps or coordinates that a path may have"
            self.failures.append(
                f"the limit of {len(self.levels)} levels, from {cause}, came first: {found}"
            )
