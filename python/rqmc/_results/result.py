"""What `price` and `integrate` return."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks as check
from .. import _core
from .._checks import Array
from .._methods.method import Method, summary
from . import charts, storage
from .checkpoint import Checkpoint
from .estimate import Entry, Estimate, Numbers, stored, stored_numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_KINDS: dict[str, Any] = {
    "method": Method,
    "converged": bool,
    "version": str,
    "isa": str,
    "greeks": dict,
}
_KINDS["checkpoint"] = Checkpoint | None


@storage.storable
class Result(Estimate):
    """An `Estimate`, with all that is needed to repeat the run.

    `n` counts the points in each of the `replicates`, `paths` all paths, and `steps` those of one
    path. `converged` is false if `max_paths` came before the tolerance. `seed` and `method` are the
    ones used, also when they were left to the library; `version` is the library's, and `isa` the
    instruction set of this process. Under a tolerance, `history` has a line (n, value, low, high)
    for each n that was tried.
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
    isa: str
    history: Array
    _greeks: dict[str, Estimate]
    _checkpoint: Checkpoint | None = None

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
        isa: str = _core.isa,
        history: Numbers = (),
        checkpoint: Checkpoint | None = None,
        **estimate: Any,
    ) -> None:
        super().__init__(**estimate)
        self._set(n=n, replicates=replicates, paths=paths, steps=steps, seed=seed, method=method)
        self._set(converged=converged, seconds=seconds, abs_tol=abs_tol, rel_tol=rel_tol)
        self._set(max_paths=max_paths, version=version, _greeks=dict(greeks))
        self._set(isa=isa, history=stored(history), _checkpoint=checkpoint)

    @classmethod
    def _from_stored(cls, fields: dict[str, Any]) -> Estimate:
        for name, kind in _KINDS.items():
            if not isinstance(fields[name], kind):
                raise check.bad_type(
                    name, f"of type {getattr(kind, '__name__', kind)}", fields[name]
                )
        for name, greek in fields["greeks"].items():
            check.require(type(greek) is Estimate, f"greeks[{name!r}]", "an estimate", greek)
        for name, least in (("n", 1), ("replicates", 1), ("paths", 1), ("steps", 0), ("seed", 0)):
            fields[name] = check.integer(name, fields[name], least, 2**64 - 1)
        if fields["max_paths"] is not None:
            fields["max_paths"] = check.integer("max_paths", fields["max_paths"], 1, 2**63)
        for name in ("abs_tol", "rel_tol"):
            check.optional(check.positive, name, fields[name])
        check.non_negative("seconds", fields["seconds"])
        fields["history"] = stored_numbers("history", fields["history"])
        found = np.shape(fields["history"])
        is_lines = found == (0,) or found[1:] == (4, *np.shape(fields["value"]))
        check.require(is_lines, "history", "lines of n, value, low and high", found)
        result = super()._from_stored(fields)
        for estimate in (result, *fields["greeks"].values()):
            count, rule = len(estimate.estimates), f"{fields['replicates']}, one for each replicate"
            check.require(count == fields["replicates"], "the number of estimates", rule, count)
        return result

    @property
    def greeks(self) -> Mapping[str, Estimate]:
        """Each Greek that was asked for, by name."""
        return MappingProxyType(self._greeks)

    def _fields(self) -> dict[str, Any]:
        return {**super()._fields(), "greeks": self._greeks}

    def _extras(self) -> dict[str, Any]:
        return {"checkpoint": self._checkpoint}

    def _entries(self) -> list[Entry]:
        greeks = [e for name, greek in self._greeks.items() for e in greek._own_entries(name)]
        return [*super()._entries(), *greeks]

    def _run(self) -> str:
        size = f"{self.replicates} x {self.n:,} points"
        ending = "" if self.converged else ", not converged"
        method = summary(self.method)
        if self.steps == 0 and isinstance(self.method.construction, str):  # no path was built
            method = method.replace(f" + {self.method.construction}", "", 1)
        return f"{size}, {method}, {self.seconds:.3g} s{ending}"

    def _caption(self) -> str:
        return f"{super()._caption()}; {self._run()}"

    def __str__(self) -> str:
        width = max(map(len, self._greeks), default=0)
        greeks = [f"  {name:<{width}}  {greek}" for name, greek in self._greeks.items()]
        return "\n".join([f"{super().__str__()}  {self._run()}", *greeks])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Under a tolerance, the interval against n; else as `Estimate.plot`."""
        if self.history.ndim == 2:
            ax = charts.intervals_against_n(ax, [(None, self.history)], "value", self.confidence)
        else:
            ax = super().plot(ax)
        if np.ndim(self.value) == 0:
            ax.set_title(f"{Estimate.__str__(self)} at n = {self.n:,}", fontsize="medium")
        return ax

    def to_json(self) -> str:
        """Strict JSON that `from_json` reads back exactly, in this and every later version."""
        return storage.dumps(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> Result:
        """Reads what `to_json` wrote. It runs no code from the text."""
        result = storage.loads(text, Result)
        assert isinstance(result, Result)
        return result


def checkpoint_of(result: Result) -> Checkpoint | None:
    return result._checkpoint
