"""The error that a run cannot see when its paths hold only a few jumps between them."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .probe import Probe
from .problem import Problem, Valuer

_ENOUGH = 128  # jumps in a run, from which the replicates show their error
_TRIALS = 256


class RareJumps:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._chances = problem.model._jump_chance(np.diff(problem.timeline.times))

    def error(self, products: Sequence[int], paths: int) -> float:
        """Two standard errors of the jumps' part in the products' total price."""
        chance = 0.0 if self._chances is None else float(self._chances.sum())
        if not 0 < chance * paths < _ENOUGH:
            return 0.0
        effect = np.linalg.norm(self._effects[:, list(products)].sum(axis=1)) / math.sqrt(_TRIALS)
        return 2 * chance * float(effect) / math.sqrt(max(chance * paths, 1))

    @functools.cached_property
    def _effects(self) -> Array:
        """`[trial, product]`: how a payoff moves when one increment goes as far out as jumps do."""
        from scipy.special import ndtri

        assert self._chances is not None
        problem = self._problem
        prices = Valuer(problem, problem.normals()).prices()
        probe = Probe(prices, dimension=problem.dimension)
        trials = np.arange(_TRIALS)
        usual = probe.sample(_TRIALS, 0, 4)
        shares = np.cumsum(self._chances) / self._chances.sum()
        steps = np.searchsorted(shares, (trials + 0.5) / _TRIALS)
        depths = (trials + 1) * (math.sqrt(5) - 1) / 2 % 1  # evenly spread within any step
        jumped = usual.copy()
        jumped[trials, steps] = (-1) ** trials * ndtri(depths * self._chances[steps] / 2)
        return np.nan_to_num(probe(jumped) - probe(usual), posinf=0, neginf=0)
