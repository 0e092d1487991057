"""What `price` and `integrate` return."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from .._methods.method import Method
from . import storage
from .estimate import Estimate


@storage.storable
class Result(Estimate):
    """An `Estimate`, with all that is needed to repeat the run.

    `n` counts the points in each of the `replicates`, `paths` all paths, and `steps` those of one
    path. `converged` is false if `max_paths` came before the tolerance. `seed` and `method` are the
    ones used, also when they were left to the library; `version` is the library's.
    """

    n: int
    replicates: int
    paths: int
    steps: int
    seed: int
    method: Method
    converged: bool
    seconds: float
    abs_tol: float | None
    rel_tol: float | None
    max_paths: int | None
    version: str
    _greeks: dict[str, Estimate]

    def __init__(
        self,
        *,
        n: int,
        replicates: int,
        paths: int,
        steps: int,
        seed: int,
        method: Method,
        converged: bool,
        seconds: float,
        abs_tol: float | None,
        rel_tol: float | None,
        max_paths: int | None,
        version: str,
        greeks: Mapping[str, Estimate],
        **estimate: Any,
    ) -> None:
        super().__init__(**estimate)
        self._set(n=n, replicates=replicates, paths=paths, steps=steps, seed=seed, method=method)
        self._set(converged=converged, seconds=seconds, abs_tol=abs_tol, rel_tol=rel_tol)
        self._set(max_paths=max_paths, version=version, _greeks=dict(greeks))

    @property
    def greeks(self) -> Mapping[str, Estimate]:
        """Each Greek that was asked for, by name."""
        return MappingProxyType(self._greeks)

    def _fields(self) -> dict[str, Any]:
        return {**super()._fields(), "greeks": self._greeks}

    def __str__(self) -> str:
        run = (
            f"{self.replicates} x {self.n:,} points, {self.method._summary()}, {self.seconds:.3g} s"
        )
        lines = [f"{super().__str__()}  {run}{'' if self.converged else ', not converged'}"]
        width = max(map(len, self._greeks), default=0)
        return "\n".join(lines + [f"  {name:<{width}}  {g}" for name, g in self._greeks.items()])

    def to_json(self) -> str:
        """Strict JSON that `from_json` reads back exactly, in this and every later version."""
        return storage.dumps(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> Result:
        """Reads what `to_json` wrote. It runs no code from the text."""
        result = storage.loads(text, Result)
        assert isinstance(result, Result)
        return result
