"""The directions that rotations and smoothing work along, found from the payoff's gradients."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import _core
from .._cached import cached
from .._checks import Array
from .._graph import algebra
from .._graph.inputs import coordinates_in
from .._graph.node import Node, varying
from .features import features, has_jumps
from .probe import Probe
from .problem import BASE, Problem

_GRADIENT_STEPS = 2**20  # a gradient costs two paths a mode, so a long path gets the coarse ones
_FEWEST_MODES = 64
_CURVATURE_MODES = 128
_CURVATURE_STEP = 0.1
_PILOT_STEPS = 2**23  # for curvatures and active directions
_LT_COLUMNS = 8
_SAME_MIX = 0.99  # a cosine
_UNEVEN = (1.0, 0.6, 0.3)
_VOL_CLASSES = 10 * math.pi  # no round volatility lies between two
_ACTIVE_MODES = 32
_ACTIVE_POINTS = 256


class Directions:
    """Vectors are increments, `[factor][step]` flattened, unless they are called normals."""

    def __init__(self, problem: Problem, threads: int) -> None:
        self._problem = problem
        self._threads = threads
        affordable = max(_FEWEST_MODES, _GRADIENT_STEPS // (problem.dimension or 1))
        self._modes = range(min(problem.dimension, affordable))

    @cached
    def features(self) -> list[Node]:
        return features(self._problem.plain.prices())

    def normals(self, increments: Array, construction: str) -> Array:
        """The normals from which a construction makes these increments."""
        return self._problem.construct(construction).normals(increments)

    def _increments(self, normals: Array) -> Array:
        """What the bridge makes of each row of normals."""
        bridge = self._problem.construct("bridge")
        return np.array([bridge.compute([row]) for row in normals])

    def first_step(self) -> Array:
        return np.eye(1, self._problem.dimension)[0]  # type: ignore[no-any-return]

    def qr(self, leading: Array) -> Array:
        """The `leading` bridge normals, then the features' gradients at the centre.

        A QR decomposition leaves its further columns free. They go to the principal curvatures
        of the main feature, in which its quadratic part is a sum of one-dimensional terms.
        """
        rows = Probe(self.features, self._threads, len(self._modes)).gradient_at_centre(self._modes)
        columns = np.vstack([leading, self._padded(rows[: len(self._modes)])])
        size = min(
            len(self._modes), _CURVATURE_MODES, math.isqrt(_PILOT_STEPS // self._problem.dimension)
        )
        if len(columns) >= size:
            return columns
        probe = Probe([algebra.take(self.features[0], [0])], self._threads, size)
        points = _CURVATURE_STEP * np.eye(size + 1, probe.dimension, -1)
        gradients = probe.gradients(points, range(size), central=False)[:, 0]
        taken = columns[:, :size] / np.maximum(abs(columns).max(axis=1, keepdims=True), 1e-300)
        rest = np.eye(size) - np.linalg.pinv(taken, 1e-6) @ taken
        curvature = rest @ (gradients[1:] - gradients[0]) @ rest
        found = _core.active_directions(curvature, size)
        return np.vstack([columns, self._padded(np.reshape(found, (-1, size)))])

    def lt(self) -> Array:
        """Imai and Tan's directions for the main feature, as bridge normals."""
        probe = Probe([algebra.take(self.features[0], [0])], self._threads, len(self._modes))

        def gradient(normals: Array) -> Array:
            point = np.pad(normals, (0, probe.dimension - len(normals)))[None]
            return probe.gradients(point, self._modes)[0, 0]  # type: ignore[no-any-return]

        columns = _core.linear_directions(gradient, len(self._modes), _LT_COLUMNS)
        return self._padded(np.reshape(columns, (-1, len(self._modes))))

    def lines(self) -> Iterator[Array]:
        """Unit directions to integrate along, best first.

        A payoff of single observables gets the gradient of the first. One with a condition at
        every date gets the direction of the final spots, which moves all dates. So does one
        whose observables follow different assets, as a rainbow's: along one asset, the rare paths
        that another decides would carry all the error, and few replicates would show it.
        """
        are_single = all(feature.rows == 1 for feature in self.features)
        leads = are_single and self._share_their_assets()
        if leads:
            yield from self._line(self.features[0])
        paths = self._problem.plain.lowering(BASE).paths
        assets = self._problem.assets_read
        finals = [paths.state(asset, [len(paths.times) - 1]) for asset in assets]
        if 1 < len(assets) <= len(_UNEVEN) and not has_jumps(self._problem.plain.prices()):
            yield from self._line(algebra.total(map(algebra.multiply, self._uneven(), finals)))
        yield from self._line(algebra.total(finals))
        if are_single and not leads:
            yield from self._line(self.features[0])
        yield self.first_step()

    def _uneven(self) -> list[float]:
        """Weights under which a few assets move at different rates, so that the line smooths the
        kinks between them too. The most volatile gets the largest."""
        problem = self._problem
        vols = [problem.dynamics.typical_vol(k, problem.horizon) for k in problem.assets_read]
        order = np.argsort([-round(vol.value[0] * _VOL_CLASSES) for vol in vols], kind="stable")
        return [_UNEVEN[rank] for rank in np.argsort(order)]

    def _share_their_assets(self) -> bool:
        """Whether all features move with about the same mix of the model's factors."""
        problem = self._problem
        if len(self.features) == 1 or len(problem.assets_read) == 1:
            return True
        probe = Probe(self.features, self._threads, len(self._modes))
        slopes = self._increments(self._padded(probe.gradient_at_centre(self._modes)))
        mixes = slopes.reshape(len(slopes), -1, problem.timeline.steps).sum(axis=2)
        sizes = np.linalg.norm(mixes, axis=1)
        return bool((abs(mixes @ mixes[0]) >= _SAME_MIX * sizes * sizes[0]).all())

    def _line(self, feature: Node) -> Iterator[Array]:
        """The feature's gradient, within the factors that the state is linear in."""
        problem = self._problem
        gradient = Probe([feature], self._threads, len(self._modes)).gradient_at_centre(self._modes)
        line = self._increments(self._padded(gradient))[0]
        assert problem.dynamics.linear_noise
        line[problem.dynamics.linear_noise.factors * problem.timeline.steps :] = 0
        line[abs(line) < 1e-7 * abs(line).max()] = 0  # the error of the differences
        if line.any():
            line /= abs(line).max()
            yield line / np.copysign(np.linalg.norm(line), line.sum())

    def _padded(self, rows: Array) -> Array:
        missing = self._problem.dimension - rows.shape[1]
        return np.pad(rows, [(0, 0), (0, missing)]) if missing else rows


def active(outputs: Sequence[Node], normals: Node, seed: int, threads: int) -> Array:
    """The principal directions of the outputs' gradients in the leading `normals`."""
    first = coordinates_in([normals])[normals].first
    columns = range(first, first + min(normals.rows, _ACTIVE_MODES))
    probe = Probe([algebra.total(outputs)], threads, columns.stop)
    count = min(_ACTIVE_POINTS, max(8, _PILOT_STEPS // (_ACTIVE_MODES * probe.dimension)))
    gradients = probe.gradients(probe.sample(count, seed, 0), columns, central=False)[:, 0]
    found = _core.active_directions(gradients, len(columns))
    return np.reshape(found, (-1, len(columns)))


def softened(outputs: Sequence[Node], seed: int, threads: int) -> list[Node]:
    """The outputs with each jump spread out, so that it shows in their gradients."""
    jumps = [node for node in varying(outputs) if node.op in (algebra.less, algebra.less_equal)]
    if not jumps:
        return list(outputs)
    gaps = [algebra.subtract(node.args[1], node.args[0]) for node in jumps]
    probe = Probe(gaps, threads)
    with np.errstate(all="ignore"):
        spread = np.nan_to_num(probe(probe.sample(_ACTIVE_POINTS, seed, 1)).std(axis=0))
    widths = np.split(0.5 * spread + 1e-300, np.cumsum([gap.rows for gap in gaps[:-1]]))
    soft = {
        node: algebra.normal_cdf(algebra.divide(gap, width))
        for node, gap, width in zip(jumps, gaps, widths, strict=True)
    }
    return algebra.rewrite(outputs, done=soft)
