"""Puts a run's facts beside its estimates."""

import time
from collections.abc import Mapping
from typing import Any

from .._install import __version__
from .._methods.method import Method
from .._results.estimate import Estimate, Numbers
from .._results.result import Result
from .budget import Budget


class Report:
    """Starts the clock when it is made."""

    def __init__(self) -> None:
        self._start = time.perf_counter()

    def close(self, method: Method, seed: int, budget: Budget, n: int, steps: int) -> None:
        self._facts: dict[str, Any] = {
            "n": n,
            "replicates": budget.replicates,
            "paths": n * budget.replicates * method._paths_per_point,
            "steps": steps,
            "seed": seed,
            "method": method,
            "seconds": time.perf_counter() - self._start,
            "abs_tol": budget.abs_tol,
            "rel_tol": budget.rel_tol,
            "max_paths": budget.max_paths,
            "version": __version__,
        }

    def result(
        self,
        estimate: Estimate,
        converged: bool,
        greeks: Mapping[str, Estimate],
        history: Numbers = (),
    ) -> Result:
        fields = estimate._fields() | self._facts
        return Result(**fields, converged=converged, greeks=greeks, history=history)
