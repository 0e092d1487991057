"""How many points a run takes."""

from typing import NamedTuple

from .. import _checks as check
from .. import _limits
from .._methods.method import Method, paths_per_point, supply_of

_DEFAULT_N = 4096
_DEFAULT_MAX_PATHS = 2**26


class _Default(int):
    """Tells an argument that was left out from the same number given."""


DEFAULT_REPLICATES = _Default(16)


class Budget(NamedTuple):
    """`n` points a replicate; with a tolerance, at most that many."""

    n: int
    replicates: int
    confidence: float
    abs_tol: float | None = None
    rel_tol: float | None = None
    max_paths: int | None = None
    most_points: int = _limits.POINTS

    @property
    def has_tolerance(self) -> bool:
        return self.abs_tol is not None or self.rel_tol is not None

    @property
    def limit(self) -> str:
        """What ends a run that does not meet its tolerance."""
        if self.most_points <= self.n or not self.max_paths:
            return f"the {self.most_points:,} points that the set has"
        return f"max_paths = {self.max_paths:,}"

    def check_outputs(self, count: int) -> None:
        rule = f"at most {_limits.ESTIMATES // count} for {count} outputs, which is 2^24 estimates"
        check.require(
            self.replicates * count <= _limits.ESTIMATES, "replicates", rule, self.replicates
        )


def make_budget(
    method: Method,
    n: object,
    replicates: object,
    abs_tol: object,
    rel_tol: object,
    max_paths: object,
    confidence: object,
    done: int = 0,
) -> Budget:
    """`done` points of each replicate were drawn by an earlier run."""
    points = supply_of(method)
    count = check.integer("replicates", replicates, 1, _limits.REPLICATES)
    count = count if points.is_random else 1  # they would all be the same
    level = check.real("confidence", confidence)
    check.require(0 < level < 1, "confidence", "strictly between 0 and 1", confidence)
    absolute = check.optional(check.positive, "abs_tol", abs_tol)
    relative = check.optional(check.positive, "rel_tol", rel_tol)
    least = count * paths_per_point(method)
    most = None if max_paths is None else check.integer("max_paths", max_paths, least, 2**63)

    if absolute is None and relative is None:
        default = min(_DEFAULT_N, points.most)
        size = default if n is None else check.integer("n", n, 1, _limits.POINTS)
        while n is None and most and size * least > most:
            size //= 2
        size = max(size, done) if n is None else size
        check.require(size >= done, "n", f"at least the {done} of the result to resume", n)
        rule = f"at least the {size * least} paths that n and replicates ask for"
        check.require(most is None or size * least <= most, "max_paths", rule, most)
        points.check_count(size)
        return Budget(size, count, level, max_paths=most)

    check.require(n is None, "n", "left out when abs_tol or rel_tol sets it", n)
    rule = "random for a tolerance, which needs an error estimate"
    check.require(points.is_random, "randomization", rule, None)
    check.require(
        count > 1, "replicates", "at least 2 for a tolerance, which needs an error", count
    )
    most = most or _DEFAULT_MAX_PATHS
    last = min(most // least, points.most)
    return Budget(last, count, level, absolute, relative, most, points.most)
