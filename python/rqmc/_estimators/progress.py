"""What `progress=` shows."""

import importlib.util
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _checks as check
from .. import _extras

Progress = bool | Callable[[int, int], object] | None

_PATIENCE = 2.0  # seconds before a bar that nobody asked for


class Meter:
    """Counts points over all replicates. The total grows as a run asks for more."""

    def __init__(self, progress: object) -> None:
        if not (progress is None or isinstance(progress, bool | np.bool_) or callable(progress)):
            raise check.bad_type("progress", "True, False, None or a function", progress)
        self._function = progress if callable(progress) else None
        self._bar: Any = None
        self._done = self._total = 0
        self._bar_due: float | None = None
        if progress is None and _is_terminal() and importlib.util.find_spec("tqdm"):
            self._bar_due = time.monotonic() + _PATIENCE
        elif self._function is None and progress:
            _extras.require("tqdm", "progress", "progress=True")
            self._bar_due = time.monotonic()

    @property
    def is_watched(self) -> bool:
        return self._function is not None or self._bar_due is not None

    def expect(self, points: int) -> None:
        self._total += points
        self.advance(0)

    def advance(self, points: int) -> None:
        self._done += points
        if self._function is not None:
            try:
                self._function(self._done, self._total)
            except StopIteration as error:  # an iterator above would take it for the run's end
                raise RuntimeError("progress stopped the run by raising StopIteration") from error
        elif self._bar is not None:
            self._bar.total = self._total
            self._bar.update(points)
        elif self._bar_due is not None and time.monotonic() >= self._bar_due:
            from tqdm import tqdm

            self._bar = tqdm(total=self._total, initial=self._done, unit=" points", unit_scale=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _is_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False
