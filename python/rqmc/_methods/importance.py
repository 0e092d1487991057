"""Importance sampling by a shift of the normals' mean."""

import math
from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .._graph import algebra
from .._graph.inputs import coordinates_in
from .._graph.node import Node, varying
from .features import features
from .probe import Probe

_PLACES = np.linspace(-12, 12, 193)
_LOG_WEIGHTS = math.log((_PLACES[1] - _PLACES[0]) / math.sqrt(2 * math.pi)) - _PLACES**2 / 2
_MODES = 256
_SAMPLE = 256
_SCATTERED = 8192
_SMALL = 1e-4
_MOST_LINES = 32
_RARE = 2.5  # standard deviations
_NEGLIGIBLE = 1e-6
_SCANNED_NUMBERS = 2**23


def likelihood(normals: Node, shift: Array) -> Node:
    """The weight of a path made from `normals + shift`."""
    exponent = algebra.subtract(-float(shift @ shift) / 2, algebra.weighted_sum(normals, shift))
    return algebra.exp(exponent)


def fit_drift(prices: Sequence[Node], normals: Node, seed: int, threads: int) -> Array:
    """The shift that minimizes the payoff's second moment, as the worst of several views has it.

    A shift towards one region that pays would hide every other, and the replicates would agree on
    a part of the price. So the payoff is scanned along each of its observables, as if it varied
    along that line alone, and at independent points.
    """
    first = coordinates_in([normals])[normals].first
    columns = range(first, first + min(normals.rows, _MODES))
    probe = Probe([algebra.total(prices)], threads, columns.stop)
    lines = _lines(prices, columns, probe.dimension, threads)

    # The log of the second moment at each shift, `[line][place]`.
    points = probe.sample(_SAMPLE, seed, 3)
    reaches = lines @ points[:, columns.start : columns.stop].T
    logs = 2 * _log_sizes(probe, points) - math.log(_SAMPLE)
    worst = np.array([_log_moments(logs, reach) for reach in reaches]) + _PLACES**2 / 2
    points = np.zeros((len(_PLACES), probe.dimension))
    masses, modes = [], []
    for line in lines:
        points[:, columns.start : columns.stop] = np.outer(_PLACES, line)
        logs = 2 * _log_sizes(probe, points) + _LOG_WEIGHTS
        densities = (logs + _LOG_WEIGHTS) / 2
        for side in (_PLACES >= 0, _PLACES < 0):
            masses.append(densities[side].max())
            modes.append(_PLACES[side][densities[side].argmax()] * line)
        if np.isfinite(logs).any():  # what a shift has across the line costs exp(its square)
            along = np.outer(lines @ line, _PLACES)
            moments = np.interp(along, _PLACES, _log_moments(logs, _PLACES) - _PLACES**2 / 2)
            worst = np.maximum(worst, moments + _PLACES**2)
    shift = np.zeros(normals.rows)
    if np.isfinite(worst).any():
        best, place = np.unravel_index(worst.argmin(), worst.shape)
        found = _PLACES[place] * lines[best]
        if not _hides_a_mode(found, np.array(modes), np.array(masses)):
            shift[: len(columns)] = found
            if _hides_a_region(probe, columns, found, seed):
                shift[:] = 0
    return shift


def _hides_a_region(probe: Probe, columns: range, shift: Array, seed: int) -> bool:
    """Whether the payoff is also earned off the lines, in a region that the shift makes rarer.

    Points are scattered far out in the leading 2 to 8 normals. One from which the payoff's density
    rises all the way to the shift is in the shift's own region.
    """

    def log_densities(points: Array) -> Array:
        return np.asarray(_log_sizes(probe, points) - (points**2).sum(axis=1) / 2)

    target = np.zeros((1, probe.dimension))
    target[0, columns.start : columns.stop] = shift
    count = max(256, min(_SCATTERED, _SCANNED_NUMBERS // probe.dimension))
    widths = np.minimum(2 + np.arange(count) % 7, len(columns))[:, None]
    places = np.arange(probe.dimension) - columns.start
    points = probe.sample(count, seed, 5) * ((places >= 0) & (places < widths)) * 4 / widths**0.5
    logs = log_densities(points)
    peak = max(logs.max(), log_densities(target)[0])
    is_behind = (points @ target[0] < shift @ shift / 2 - 1) & (logs > peak + math.log(_SMALL))
    if not is_behind.any():
        return False
    points, logs = points[is_behind], logs[is_behind]
    between = [log_densities(points + t * (target - points)) for t in np.arange(1, 8) / 8]
    return bool((np.min(between, axis=0) < logs - 1).any())


def _log_sizes(probe: Probe, points: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(abs(np.nan_to_num(probe(points)[:, 0], posinf=0, neginf=0))))


def _hides_a_mode(shift: Array, modes: Array, log_masses: Array) -> bool:
    """Whether a rare payoff has a part that the shift does not lead to. However small that is, it
    may be more than the error that is left in the rest.

    Beyond one plane, all modes lie equally far along the shift.
    """
    main = modes[log_masses.argmax()]
    others = modes[log_masses > log_masses.max() + math.log(_NEGLIGIBLE)]
    return bool(np.linalg.norm(main) > _RARE and (others @ shift < 0.6 * main @ shift).any())


def _log_moments(logs: Array, reaches: Array) -> Array:
    """log sum exp(logs - place reaches), for each place."""
    return np.asarray(np.logaddexp.reduce(logs - np.outer(_PLACES, reaches), axis=1))


def _lines(prices: Sequence[Node], columns: range, dimension: int, threads: int) -> Array:
    """Unit vectors: the leading normals, and the gradients of the observables, of each kink's
    branches and of the payoff."""
    most = min(_MOST_LINES, max(4, _SCANNED_NUMBERS // (len(_PLACES) * dimension)))
    kinks = [node for node in varying(prices) if node.op.is_kink and node.rows == 1]
    branches = [arg for node in kinks for arg in node.args if not arg.is_static][:most]
    observed = algebra.concatenate([*features(prices), *branches, algebra.total(prices)])
    rows = np.unique(np.linspace(0, observed.rows - 1, most).round().astype(int)).tolist()
    probe = Probe([algebra.take(observed, rows)], threads, columns.stop)
    leading = np.eye(min(len(columns), most // 4), len(columns))
    lines = np.vstack([probe.gradient_at_centre(columns), leading])
    lines = lines[lines.any(axis=1)]
    lines /= abs(lines).max(axis=1, keepdims=True)
    return np.asarray(lines / np.linalg.norm(lines, axis=1, keepdims=True))
