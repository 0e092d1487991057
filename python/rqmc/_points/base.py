"""What every point set offers."""

import abc
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .. import _core, _limits
from .._checks import Array
from .._frozen import Replaceable, unchecked

if TYPE_CHECKING:
    from scipy.stats.qmc import QMCEngine

RANDOMIZATIONS = ("owen", "linear", "digital_shift", "shift", "tent")


class PointSet(Replaceable, abc.ABC):
    """A set without `d` is a recipe for `Method`, which gives it the dimension of the paths."""

    d: int | None
    seed: int | None
    randomization: str | None
    _seed_is_own: bool
    _FLAGS = ("_seed_is_own",)

    def _set_size(self, d: object, seed: object, max_dimension: int) -> None:
        """A set that can be drawn from records a fresh seed, which a pricing call overrides."""
        self._set(
            d=None if d is None else check.integer("d", d, 1, max_dimension),
            seed=None if seed is None and d is None else check.seed(seed),
            _seed_is_own=seed is not None,
        )

    def _set_randomization(self, value: object) -> None:
        kind = value.lower() if isinstance(value, str) else value
        if not (kind is None or (isinstance(kind, str) and kind in RANDOMIZATIONS)):
            error = check.bad_value if isinstance(kind, str) else check.bad_type
            rule = f"one of {', '.join(map(repr, RANDOMIZATIONS))}, or None"
            raise error("randomization", rule, value)
        self._set(randomization=kind)

    def _recipe_of(
        self, kind: str, d: int, options: Sequence[int] = (), table: ArrayLike = ()
    ) -> _core.PointsRecipe:
        randomization = _core.Randomization.__members__[self.randomization or "none"]
        return _core.PointsRecipe(kind, d, randomization, options, table)

    @classmethod
    def _from_stored(cls, fields: dict[str, Any]) -> "PointSet":
        """The set with these public fields. It opens no file, whatever they hold."""
        return cls(**fields)

    @abc.abstractmethod
    def _recipe(self, d: int) -> _core.PointsRecipe:
        """The first `d` coordinates of the set. Refuses a `d` that it cannot give."""

    @property
    def _max_points(self) -> int:
        return _limits.POINTS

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

    def to_scipy(self, *, replicate: int = 0) -> "QMCEngine":
        """A `scipy.stats.qmc.QMCEngine` that draws one replicate's points in order."""
        from .scipy_engine import engine_class

        replicate = check.integer("replicate", replicate, 0, 2**32 - 1)
        return engine_class(self)(replicate=replicate)

    def _variant(self, d: int, *, randomized: bool) -> "PointSet":
        """The set in `d` dimensions, with or without its randomization."""
        d = check.integer("d", d, 1, _limits.DIMENSIONS)
        # The constructor may refuse a smaller d, as Sobol's does for the length of `order`.
        variant = self.replace(d=d) if d > self._drawn()[0] else unchecked(self, d=d)
        if not randomized and self.randomization is not None:
            return unchecked(variant, randomization=None)
        return variant

    def _drawn(self) -> tuple[int, int]:
        """The dimension and seed of a set that can be drawn from."""
        if self.d is None or self.seed is None:
            raise check.bad_value("d", "given to draw points", None)
        return self.d, self.seed

    def _check_range(self, start: int, n: int) -> None:
        most = self._max_points
        limit = "2^32" if most == _limits.POINTS else f"{most}, the size of this net"
        check.require(start + n <= most, "start + n", f"at most {limit}", start + n)

    def _fill(
        self, n: int, start: int, replicate: int, threads: int | None, out: object, *, normal: bool
    ) -> Array:
        d, seed = self._drawn()
        n = check.integer("n", n, 0, _limits.POINTS)
        start = check.integer("start", start, 0, _limits.POINTS - 1)
        self._check_range(start, n)
        replicate = check.integer("replicate", replicate, 0, 2**32 - 1)
        target = check.new_array(n, d) if out is None else _writable(out, (n, d))
        if start == 0:
            self._check_count(n)
        native = self._recipe(d).make(seed)
        native.fill(n, start, replicate, normal, target, check.threads(threads))
        return target


class Supply:
    """What a pricing call needs of a point set."""

    def __init__(self, points: PointSet) -> None:
        self.points = points
        self.most = points._max_points
        self.is_random = points._has_error_estimate
        self.own_seed = points.seed if points._seed_is_own else None

    def recipe(self, dimension: int) -> _core.PointsRecipe:
        size, most = self.points.d, _limits.DIMENSIONS
        rule = f"at least {dimension}, the dimension of this problem, or left out"
        check.require(size is None or size >= dimension, "the point set's d", rule, size)
        check.require(dimension <= most, "the problem's dimension", f"at most {most}", dimension)
        return self.points._recipe(max(dimension, 1))

    def make(self, dimension: int, seed: int) -> _core.PointSet:
        return self.recipe(dimension).make(seed)

    def check_count(self, n: int) -> None:
        self.points._check_count(n)

    def as_used(self) -> tuple[type, dict[str, Any]]:
        """What a call takes from the set: not a seed that it overrides."""
        return type(self.points), self.points._fields() | {"seed": self.own_seed}


def stored_points(cls: type[PointSet], fields: dict[str, Any]) -> PointSet:
    return cls._from_stored(fields)


def _writable(out: object, shape: tuple[int, int]) -> Array:
    if not isinstance(out, np.ndarray):
        raise check.bad_type("out", "a NumPy array", out)
    if out.dtype != np.float64:
        raise check.bad_type("out", "of dtype float64", out.dtype)
    check.require(out.shape == shape, "out", f"of shape {shape}", out.shape)
    check.require(out.flags.writeable and out.flags.aligned, "out", "writeable and aligned", out)
    return out


def warn_unless_power_of_two(n: int, name: str) -> None:
    if n.bit_count() > 1:
        below = 1 << (n.bit_length() - 1)
        check.warn(
            f"n = {n} is not a power of two, so the {name} points are not balanced; "
            f"use {below} or {2 * below}"
        )


def prime_base(value: object) -> int:
    base = check.integer("base", value, 2, 2**21)
    check.require(_core.is_prime(base), "base", "a prime", value)
    return base


def whole_numbers(name: str, value: object, low: int, high: int) -> tuple[int, ...]:
    numbers = check.array(name, value, 1)
    wrong = numbers[(numbers % 1 != 0) | (numbers < low) | (numbers > high)]
    if wrong.size:
        shown = int(wrong[0]) if wrong[0] % 1 == 0 else wrong[0]
        raise check.bad_value(name, f"whole numbers from {low} to {high}", shown)
    return tuple(numbers.astype(np.int64).tolist())
