"""What every point set offers."""

import abc

import numpy as np

from .. import _checks as check
from .. import _core, _limits
from .._checks import Array
from .._frozen import Frozen


class PointSet(Frozen, abc.ABC):
    """A set without `d` is a recipe for `Method`, which gives it the dimension of the paths."""

    d: int | None
    seed: int | None
    randomization: str | None
    _seed_is_own: bool

    def _set_size(self, d: object, seed: object, max_dimension: int) -> None:
        """A set that can be drawn from records a fresh seed, which a pricing call overrides."""
        self._set(
            d=None if d is None else check.integer("d", d, 1, max_dimension),
            seed=None if seed is None and d is None else check.seed(seed),
            _seed_is_own=seed is not None,
        )

    @abc.abstractmethod
    def _native(self, d: int, seed: int) -> _core.PointSet:
        """The first `d` coordinates of the set. Refuses a `d` that it cannot give."""

    def _for_paths(self, dimension: int, seed: int) -> _core.PointSet:
        rule = f"at least {dimension}, the dimension of this problem, or left out"
        check.require(self.d is None or self.d >= dimension, "the point set's d", rule, self.d)
        return self._native(max(dimension, 1), seed)

    @property
    def _has_error_estimate(self) -> bool:
        return self.randomization is not None

    def _check_count(self, n: int) -> None:
        """Warn if `n` points of this set are less even than a nearby number would be."""

    def points(
        self,
        n: int,
        *,
        start: int = 0,
        replicate: int = 0,
        threads: int | None = None,
        out: Array | None = None,
    ) -> Array:
        """Points `start` to `start + n - 1` of a replicate, as an (n, d) array or in `out`."""
        return self._fill(n, start, replicate, threads, out, normal=False)

    def normals(
        self,
        n: int,
        *,
        start: int = 0,
        replicate: int = 0,
        threads: int | None = None,
        out: Array | None = None,
    ) -> Array:
        """The same points through the inverse normal. Always finite: 0 gives -6.337958."""
        return self._fill(n, start, replicate, threads, out, normal=True)

    def _fill(
        self, n: int, start: int, replicate: int, threads: int | None, out: object, *, normal: bool
    ) -> Array:
        if self.d is None or self.seed is None:
            raise check.bad_value("d", "given to draw points", None)
        n = check.integer("n", n, 0, _limits.POINTS)
        start = check.integer("start", start, 0, _limits.POINTS - 1)
        check.require(start + n <= _limits.POINTS, "start + n", "at most 2^32", start + n)
        replicate = check.integer("replicate", replicate, 0, 2**32 - 1)
        target = check.new_array(n, self.d) if out is None else _writable(out, (n, self.d))
        if start == 0:
            self._check_count(n)
        native = self._native(self.d, self.seed)
        native.fill(n, start, replicate, normal, target, check.threads(threads))
        return target


def _writable(out: object, shape: tuple[int, int]) -> Array:
    if not isinstance(out, np.ndarray):
        raise check.bad_type("out", "a NumPy array", out)
    if out.dtype != np.float64:
        raise check.bad_type("out", "of dtype float64", out.dtype)
    check.require(out.shape == shape, "out", f"of shape {shape}", out.shape)
    check.require(out.flags.writeable and out.flags.aligned, "out", "writeable and aligned", out)
    return out
