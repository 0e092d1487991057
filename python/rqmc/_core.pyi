"""The C++ core. Arguments are positional; `threads=0` means the default."""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]
_Floats = Sequence[float]

available: list[str]
isa: str

# points.cpp

class Randomization:
    __members__: ClassVar[dict[str, Randomization]]

class PointSet:
    def fill(
        self, count: int, start: int, replicate: int, normal: bool, out: _Array, threads: int, /
    ) -> None: ...

class PointsRecipe:
    def __init__(
        self,
        kind: str,
        dimension: int,
        randomization: Randomization,
        options: Sequence[int],
        table: ArrayLike,
        /,
    ) -> None: ...
    def make(self, seed: int, /) -> PointSet: ...

def faure_base(dimension: int, /) -> int: ...
def is_prime(n: int, /) -> bool: ...
def is_primitive(degree: int, inner: int, /) -> bool: ...

# paths.cpp

def make_grid(dates: _Floats, max_step: float, /) -> list[float]: ...
def locate(times: _Floats, dates: _Floats, /) -> list[int]: ...
def principal_axes(correlation: ArrayLike, /) -> tuple[list[list[float]], list[float]]: ...
def active_directions(gradients: ArrayLike, count: int, /) -> list[list[float]]: ...
def linear_directions(
    gradient: Callable[[_Array], ArrayLike], dimension: int, count: int, /
) -> list[list[float]]: ...

# program.cpp. docs/export-format.md lists the operations.

class Operation:
    def __init__(
        self, name: str, variant: str, integers: Sequence[int], reals: ArrayLike, /
    ) -> None: ...
    def compute(self, arguments: Sequence[ArrayLike], /) -> _Array: ...
    def normals(self, increments: ArrayLike, /) -> _Array: ...

class Routine:
    def cost(self) -> float: ...

class Program:
    def __init__(
        self,
        operations: Sequence[Operation],
        arguments: Sequence[Sequence[int]],
        outputs: Sequence[int],
        /,
    ) -> None: ...
    def packed(self) -> bytes: ...
    @staticmethod
    def unpacked(code: bytes, /) -> Program: ...
    def bind(self, settings: Mapping[str, ArrayLike], /) -> Routine: ...
    def failed_guard(self, settings: Mapping[str, ArrayLike], /) -> int: ...

# estimate.cpp. Tallies are [replicate, output row, (sum, min, max)].

class Quantity:
    def __init__(
        self, is_price: bool, is_target: bool, gap: int, floor: int, exact: int, may_step: bool, /
    ) -> None: ...

class OutputPlan:
    def __init__(
        self, each: Sequence[Quantity], is_random: bool, ties_are_exact: bool, /
    ) -> None: ...

class Verdict:
    value: float
    stderr: float
    low: float
    high: float
    floor: float
    spread: float
    blind: bool
    top_heavy: bool

class RunState:
    """`evidence` is None, or has the methods `hidden`, `floors`, `supports` and `wildness`."""

    def __init__(
        self,
        plan: OutputPlan,
        n: int,
        replicates: int,
        confidence: float,
        abs_tol: float,
        rel_tol: float,
        /,
    ) -> None: ...
    def resume(self, tallies: _Array, n: int, previous: _Array, evidence: object, /) -> None: ...
    def add(self, tallies: _Array, count: int, evidence: object, /) -> None: ...
    def wanted(self) -> int: ...
    def n(self) -> int: ...
    def meets(self, column: int, /) -> bool: ...
    def verdict(self, column: int, /) -> Verdict: ...
    def estimates(self, column: int, /) -> _Array: ...
    def previous(self) -> _Array: ...
    def tallies(self) -> _Array: ...
    def history(self) -> _Array: ...
    def warnings(self, limit: str, /) -> list[tuple[list[int], str]]: ...

class ScanLines:
    def __init__(self, lines: _Array, sampled: int, jumping: int, /) -> None: ...

class Tails:
    def __init__(self, routine: Routine, lines: ScanLines, threads: int, /) -> None: ...
    def is_finite(self) -> bool: ...
    def minus(self, other: Tails, /) -> Tails: ...
    def hidden(self, paths: float, /) -> _Array: ...
    def hidden_by_line(self, paths: float, /) -> _Array: ...
    def least_error(self, n: float, replicates: float, /) -> _Array: ...
    def peaks(self, paths: float, weights: _Array, /) -> _Array: ...

def evaluate(
    routine: Routine,
    points: PointSet,
    count: int,
    start: int,
    replicate: int,
    inputs: Sequence[_Array],
    outputs: Sequence[_Array],
    threads: int,
    /,
) -> None: ...
def tally(
    routine: Routine,
    points: PointSet,
    count: int,
    start: int,
    replicate: int,
    replicates: int,
    inputs: Sequence[_Array],
    threads: int,
    /,
) -> _Array: ...
def summarize(
    tallies: _Array, n: float, confidence: float, /
) -> list[tuple[float, float, float, bool]]: ...
def is_top_heavy(tallies: _Array, n: float, /) -> list[bool]: ...
def largest_on_random_points(routine: Routine, /) -> _Array: ...
def missed_chance(paths: float, confidence: float, /) -> float: ...
def truncation_error(gap: float, noise: float, /) -> float: ...
def default_threads() -> int: ...
def granted_threads(threads: int, /) -> int: ...

# export.cpp

class Parameter:
    def __init__(
        self, name: str, values: _Floats, low: float, high: float, repeats: int, is_fixed: bool, /
    ) -> None: ...

class GreekColumns:
    def __init__(self, name: str, columns: Sequence[int], /) -> None: ...

class Layout:
    def __init__(self, key: str, price: int, greeks: Sequence[GreekColumns], /) -> None: ...

class Contents:
    seed: int
    steps: int
    paths_per_point: int
    most_points: int
    points: PointsRecipe
    parameters: Sequence[Parameter]
    reasons: Sequence[str]
    columns: OutputPlan
    layouts: Sequence[Layout]
    scan_lines: ScanLines
    guards: Program
    paths: Program
    scan: Program
    floors: Program
    supports: Program
    wildness: Program
    def to_file(self) -> bytes: ...
