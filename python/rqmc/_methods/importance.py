"""Importance sampling by a shift of the normals' mean."""

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._graph import algebra
from .._graph.node import Node
from .features import features
from .probe import Probe

_PLACES = np.linspace(-12, 12, 193)
_MODES = 256


def likelihood(normals: Node, shift: Array) -> Node:
    """The weight of a path made from `normals + shift`."""
    exponent = algebra.subtract(-float(shift @ shift) / 2, algebra.weighted_sum(normals, shift))
    return algebra.exp(exponent)


def fit_drift(prices: Sequence[Node], normals: Node, *, smoothed: bool, threads: int) -> Array:
    """The shift along the payoff's main gradient that minimizes its second moment on that line."""
    first = normals.data[0]
    columns = range(first, first + min(normals.rows, _MODES))
    total = algebra.total(prices)
    guide = total if smoothed else algebra.take(features(prices)[0], [0])
    gradient = Probe([guide], threads, columns.stop).gradient_at_centre(columns)[0]
    shift = np.zeros(normals.rows)
    if not gradient.any():
        return shift
    gradient /= abs(gradient).max()
    gradient /= np.linalg.norm(gradient)
    probe = Probe([total], threads, columns.stop)
    points = np.zeros((len(_PLACES), probe.dimension))
    points[:, columns.start : columns.stop] = np.outer(_PLACES, gradient)
    values = abs(np.nan_to_num(probe(points)[:, 0], posinf=0, neginf=0))
    if values.any():
        weights = (values / values.max()) ** 2 * np.exp(-(_PLACES**2) / 2)
        moments = np.exp(_PLACES[:, None] ** 2 / 2 - np.outer(_PLACES, _PLACES)) @ weights
        shift[: len(columns)] = _PLACES[moments.argmin()] * gradient
    return shift
