"""A point set as a SciPy engine. Importing this module imports `scipy.stats`."""

import inspect
from typing import Any, ClassVar, Protocol

import numpy as np
from scipy.stats import qmc

from .. import _checks as check
from .. import _limits
from .._checks import Array

# SciPy 1.15 renamed the argument.
_RNG = "rng" if "rng" in inspect.signature(qmc.QMCEngine.__init__).parameters else "seed"


class Points(Protocol):
    """What an engine needs of a point set."""

    @property
    def _has_error_estimate(self) -> bool: ...
    def _drawn(self) -> tuple[int, int]: ...
    def _variant(self, d: int, *, randomized: bool) -> "Points": ...
    def _check_range(self, start: int, n: int) -> None: ...
    def points(self, n: int, *, start: int, replicate: int, threads: int | None) -> Array: ...


class Engine(qmc.QMCEngine):
    """Draws one replicate in order.

    For an independent sequence SciPy calls an engine's class with the arguments of its own
    engines: `qmc_quad` with `_init_quad`, a distribution's `sample` with `d=1`. So each point set
    has a subclass, from `engine_class`, and `rng` or `seed` picks the replicate.
    """

    _source: ClassVar[Points]

    def __init__(
        self,
        d: int | None = None,
        *,
        scramble: bool | None = None,
        optimization: str | None = None,
        rng: Any = None,
        seed: Any = None,
        replicate: int | None = None,
    ) -> None:
        if rng is not None and seed is not None:
            raise TypeError("give rng or seed, not both")
        is_random = self._source._has_error_estimate
        self.scramble = is_random if scramble is None else check.flag("scramble", scramble)
        rule = "random for qmc_quad or scramble=True, which need independent sequences"
        check.require(is_random or not self.scramble, "randomization", rule, None)
        size = self._source._drawn()[0] if d is None else d
        self._points = self._source._variant(size, randomized=self.scramble)
        if replicate is None:
            replicate = _random_replicate(seed if rng is None else rng)
        self._replicate = check.integer("replicate", replicate, 0, 2**32 - 1)
        self._optimization = optimization
        self.reset()
        self._init_quad = {"d": self.d, "scramble": True, "optimization": optimization}

    def __reduce__(self) -> tuple[Any, ...]:
        return _blank_engine, (self._source,), vars(self)

    def reset(self) -> "Engine":
        """SciPy's own copies a generator, and before NumPy 2 a copy spawns other children."""
        d, seed = self._points._drawn()
        options: dict[str, Any] = {_RNG: np.random.default_rng([seed, self._replicate])}
        options["optimization"] = self._optimization
        super().__init__(d, **options)
        return self

    def random(self, n: object = 1, *, workers: Any = 1) -> Array:
        return super().random(check.integer("n", n, 0, _limits.POINTS), workers=workers)

    def _random(self, n: Any = 1, *, workers: Any = 1) -> Array:
        start = int(self.num_generated)
        self._points._check_range(start, n)
        threads = None if workers == -1 else check.integer("workers", workers, 1, _limits.THREADS)
        return self._points.points(n, start=start, replicate=self._replicate, threads=threads)

    def fast_forward(self, n: object) -> "Engine":
        """Skips `n` points without making them."""
        count = check.integer("n", n, 0, _limits.POINTS)
        self._points._check_range(int(self.num_generated), count)
        self.num_generated += count
        return self


def engine_class(points: Points) -> type[Engine]:
    return type("Engine", (Engine,), {"_source": points, "__module__": __name__})


def _blank_engine(points: Points) -> Engine:
    return object.__new__(engine_class(points))


def _random_replicate(seed: Any) -> int:
    if isinstance(seed, np.random.RandomState):
        return int(seed.randint(2**32, dtype=np.uint32))
    return int(np.random.default_rng(seed).integers(2**32))
