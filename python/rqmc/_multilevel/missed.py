"""Allows for the rare paths that a level's samples have missed.

Where a payoff jumps, a few paths carry both the variance and the mean of a correction. A small
sample without them looks exact, and would end the run with too few levels.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .hierarchy import Hierarchy
from .level_run import LevelRun

_HEAVY_TAILS = 100  # a kurtosis
# paths / kurtosis is about how many paths carry a variance.
_FEWEST_EVENTS = 8
_ENOUGH_EVENTS = 100
_NEGLIGIBLE_PATH = 0.1  # of rmse: the effect of one path on the estimate
_RARE_PAYOFF_LEVELS = 3


def cautious_errors(levels: Sequence[LevelRun], hierarchy: Hierarchy) -> Array:
    """The price's error on each level.

    A pair of paths may yet differ by as much as the payoff varies: on a level where none has, and
    on level 1 of a payoff that switches, which is searched on behalf of the dearer levels. Once
    tails are heavy, even points are no help, and a variance falls no faster than theory lets it.
    """
    scale = max(level.fine_spread for level in levels)
    found, kurtosis, variance = [], 0.0, 0.0
    for k, level in enumerate(levels):
        error = (
            level.cautious_errors[0] if level.spreads[0] or level.is_known else scale / level.paths
        )
        if k == 1 and hierarchy.switches and not level.is_known:
            error = max(error, 2 * scale / level.paths)
        if k >= (1 if hierarchy.switches else 2):
            beta = 1 if hierarchy.switches and kurtosis > _HEAVY_TAILS else 2
            least, variance = variance / hierarchy.refinement**beta, level.variances[0]
            kurtosis = max(kurtosis, level.kurtosis)
            if kurtosis > _HEAVY_TAILS and level.paths < _ENOUGH_EVENTS * kurtosis:
                variance = max(variance, least)
                error = max(error, math.sqrt(variance / level.paths))
        found.append(error)
    return np.array(found)


def unreliable(levels: Sequence[LevelRun], rmse: float) -> list[int]:
    """The levels whose variance rests on a few paths, if those matter; and the first levels of a
    payoff that few paths have met at all."""
    found = []
    for k, level in enumerate(levels):
        is_thin = level.paths < _FEWEST_EVENTS * level.kurtosis
        matters = level.spreads[0] / level.paths > _NEGLIGIBLE_PATH * rmse
        is_rare = level.fine_spread**2 >= level.fine_variance * level.paths / 3
        if (is_thin and matters) or (is_rare and k < _RARE_PAYOFF_LEVELS and not level.is_known):
            found.append(k)
    return found
