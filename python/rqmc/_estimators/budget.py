"""How many points a run takes."""

from typing import NamedTuple

from .. import _checks as check
from .. import _limits
from .._methods.method import Method

_DEFAULT_N = 4096
_FIRST_N = 128
_DEFAULT_MAX_PATHS = 2**26


class Budget(NamedTuple):
    """`n` points a replicate; with a tolerance, `n` doubles up to `last_n`."""

    n: int
    last_n: int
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
        if self.most_points < 2 * self.last_n:
            return f"the {self.most_points:,} points that the set has"
        return f"max_paths = {self.max_paths:,}"

    def check_outputs(self, count: int) -> None:
        rule = f"at most {_limits.ESTIMATES // count} for {count} outputs, which is 2^24 estimates"
        check.require(
            self.replicates * count <= _limits.ESTIMATES, "replicates", rule, self.replicates
        )

    def tolerance(self, value: float) -> float:
        return max(self.abs_tol or 0.0, (self.rel_tol or 0.0) * abs(value))


def make_budget(
    method: Method,
    *,
    n: object,
    replicates: object,
    abs_tol: object,
    rel_tol: object,
    max_paths: object,
    confidence: object,
) -> Budget:
    points = method._point_set
    count = check.integer("replicates", replicates, 1, _limits.REPLICATES)
    count = count if points._has_error_estimate else 1  # they would all be the same
    level = check.real("confidence", confidence)
    check.require(0 < level < 1, "confidence", "strictly between 0 and 1", confidence)
    absolute = check.optional(check.positive, "abs_tol", abs_tol)
    relative = check.optional(check.positive, "rel_tol", rel_tol)
    least = count * method._paths_per_point
    most = None if max_paths is None else check.integer("max_paths", max_paths, least, 2**63)

    if absolute is None and relative is None:
        default = min(_DEFAULT_N, points._max_points)
        size = default if n is None else check.integer("n", n, 1, _limits.POINTS)
        while n is None and most and size * least > most:
            size //= 2
        rule = f"at least the {size * least} paths that n and replicates ask for"
        check.require(most is None or size * least <= most, "max_paths", rule, most)
        points._check_count(size)
        return Budget(size, size, count, level, max_paths=most)

    check.require(n is None, "n", "left out when abs_tol or rel_tol sets it", n)
    rule = "random for a tolerance, which needs an error estimate"
    check.require(points._has_error_estimate, "randomization", rule, None)
    check.require(
        count > 1, "replicates", "at least 2 for a tolerance, which needs an error", count
    )
    most = most or _DEFAULT_MAX_PATHS
    last = 1 << (min(most // least, points._max_points).bit_length() - 1)
    first = min(_FIRST_N, max(last // 2, 1))  # an interval is trusted only beside an earlier one
    return Budget(first, last, count, level, absolute, relative, most, points._max_points)
