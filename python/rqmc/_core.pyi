"""The C++ core. Arguments are positional; `threads=0` means the default."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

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

class Sobol(PointSet):
    def __init__(self, dimension: int, seed: int, randomization: Randomization, /) -> None: ...

class Random(PointSet):
    def __init__(self, dimension: int, seed: int, /) -> None: ...

# paths.cpp

def make_grid(dates: _Floats, max_step: float, /) -> list[float]: ...
def locate(times: _Floats, dates: _Floats, /) -> list[int]: ...

class Construction:
    __members__: ClassVar[dict[str, Construction]]

class Noise:
    def __init__(self, kind: Construction, times: _Floats, variances: _Floats, /) -> None: ...
    def normals(self, increments: _Floats, /) -> list[float]: ...

class Rotation:
    @staticmethod
    def along(directions: Sequence[_Floats], /) -> Rotation: ...
    @staticmethod
    def from_matrix(matrix: Sequence[_Floats], /) -> Rotation: ...
    @staticmethod
    def active_directions(gradients: Sequence[_Floats], count: int, /) -> list[list[float]]: ...
    @staticmethod
    def linear_directions(
        gradient: Callable[[list[float]], _Floats], dimension: int, count: int, /
    ) -> list[list[float]]: ...

# models.cpp. A scheme is its position in the C++ enumeration.

class Curve:
    def __init__(self, times: _Floats, values: _Floats, /) -> None: ...

class Market:
    def __init__(self, spot: float, rate: Curve, dividend: Curve, /) -> None: ...
    def carry(self, times: _Floats, /) -> list[float]: ...

class Stepper: ...

class Model:
    def prepare(self, times: _Floats, /) -> Stepper: ...

class BlackScholes(Model):
    def __init__(
        self,
        spots: _Floats,
        vols: Sequence[Curve],
        dividends: Sequence[Curve],
        correlation: Sequence[_Floats],
        rate: Curve,
        scheme: int,
        /,
    ) -> None: ...
    def factor_variances(self) -> list[float]: ...
    def loadings(self) -> list[list[float]]: ...

class HyperbolicLocalVol(Model):
    def __init__(
        self, market: Market, nu: float, beta: float, reference: float, scheme: int, /
    ) -> None: ...

class LocalVol(Model):
    def __init__(
        self,
        market: Market,
        times: _Floats,
        spots: _Floats,
        vols: Sequence[_Floats],
        scheme: int,
        /,
    ) -> None: ...

class Heston(Model):
    def __init__(
        self,
        market: Market,
        v0: float,
        kappa: float,
        theta: float,
        xi: float,
        rho: float,
        scheme: int,
        /,
    ) -> None: ...

class QuantileSpline:
    def __init__(self, z: _Floats, x: _Floats, slopes: _Floats, /) -> None: ...

class LevyStepper(Stepper):
    def __init__(
        self, spot: float, drifts: _Floats, quantiles: Sequence[QuantileSpline], /
    ) -> None: ...

# program.cpp. Each method adds a kernel and gives the number of its value.

class Program:
    def constant(self, values: _Floats, /) -> int: ...
    def input(self, columns: int, /) -> int: ...
    def coordinates(self, first: int, count: int, normal: bool, /) -> int: ...
    def construct(self, normals: int, noise: Noise, /) -> int: ...
    def rotate(self, normals: int, rotation: Rotation, zero_first: bool, /) -> int: ...
    def evolve(
        self, noise: int, stepper: Stepper, variance: bool, lower: _Floats, upper: _Floats, /
    ) -> int: ...
    def crossing(self, amounts: int, rates: int, level: int, limit: float, /) -> int: ...
    def matrix_product(self, series: int, matrix: Sequence[_Floats], /) -> int: ...
    def increment(self, value: int, spline: QuantileSpline, inverse: bool, /) -> int: ...
    def elementwise(self, name: str, args: Sequence[int], /) -> int: ...
    def fold(self, name: str, series: int, /) -> int: ...
    def scan(self, name: str, series: int, /) -> int: ...
    def weighted_sum(self, series: int, weights: _Floats, /) -> int: ...
    def weighted_exp_sum(self, series: int, weights: _Floats, /) -> int: ...
    def take(self, series: int, rows: Sequence[int], /) -> int: ...
    def concatenate(self, parts: Sequence[int], /) -> int: ...
    def finish(self, outputs: Sequence[int], /) -> None: ...
    def cost(self) -> float: ...
    def workspace_rows(self) -> int: ...

# estimate.cpp. Tallies are [replicate, output row, (sum, min, max)].

def evaluate(
    program: Program,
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
    program: Program,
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
def trusted_half_width(half_width: float, previous: float, /) -> float: ...
def default_threads() -> int: ...
