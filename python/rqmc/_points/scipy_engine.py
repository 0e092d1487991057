"""A point set as a SciPy engine. Importing this module imports `scipy.stats`."""

from typing import Any

import numpy as np
from scipy.stats import qmc

from .. import _checks as check
from .. import _limits
from .._checks import Array
from .base import PointSet


class Engine(qmc.QMCEngine):
    """Draws one replicate in order.

    For each further estimate, `qmc_quad` calls `type(engine)(seed=generator, **_init_quad)`. The
    generator then picks the replicate.
    """

    def __init__(
        self, points: PointSet, *, replicate: int = 0, seed: np.random.Generator | None = None
    ) -> None:
        d, own_seed = points._drawn()
        if seed is not None:
            rule = "random for qmc_quad, which needs independent estimates"
            check.require(points._has_error_estimate, "randomization", rule, None)
            replicate = int(seed.integers(2**32))
        self._points = points
        self._replicate = check.integer("replicate", replicate, 0, 2**32 - 1)
        self._init_quad = {"points": points}
        super().__init__(d, seed=np.random.default_rng([own_seed, self._replicate]))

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
