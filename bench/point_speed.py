"""The point sets beside QMCPy's and SciPy's, on one thread, set-up included."""

import warnings
from collections.abc import Iterator

import qmcpy
import rqmc as rq
from scipy.stats import qmc

from ._tools import best_times, print_table

D = 64
N = 2**14
NESTED_N = 2**8  # QMCPy's nested scramble is too slow for more, so the times are per coordinate
DIGITAL = {None: "FALSE", "digital_shift": "DS", "linear": "LMS DS", "owen": "NUS"}
PAIRS = [
    (rq.Sobol, qmcpy.DigitalNetB2, DIGITAL),
    (rq.Faure, qmcpy.Faure, DIGITAL),
    (rq.Halton, qmcpy.Halton, DIGITAL),
    (rq.Lattice, qmcpy.Lattice, {None: "FALSE", "shift": "SHIFT"}),
]


def row(ours: type, theirs: type, kind: str | None, their_kind: str) -> list[object]:
    their_n = NESTED_N if kind == "owen" else N
    times = best_times(
        {
            "ours": lambda: ours(D, randomization=kind, seed=1).points(N, threads=1),
            "theirs": lambda: theirs(D, randomize=their_kind, seed=1).gen_samples(their_n),
        },
        rounds=3,
    )
    our_ns, their_ns = 1e9 * times["ours"] / (N * D), 1e9 * times["theirs"] / (their_n * D)
    return [ours.__name__, kind, our_ns, their_ns, their_ns / our_ns]


def rows() -> Iterator[list[object]]:
    for ours, theirs, kinds in PAIRS:
        for kind, their_kind in kinds.items():
            yield row(ours, theirs, kind, their_kind)


def first_point(d: int) -> list[object]:
    times = best_times(
        {
            "ours": lambda: rq.Sobol(d, seed=1).points(1, threads=1),
            "theirs": lambda: qmc.Sobol(d, seed=1).random(1),
        },
        rounds=3,
    )
    return [d, 1e3 * times["ours"], 1e3 * times["theirs"], times["theirs"] / times["ours"]]


def main() -> None:
    print(f"d = {D}, n = {N}; n = {NESTED_N} for QMCPy's nested scramble")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="qmcpy")  # that the first point is the origin
        print_table(["set", "randomization", "rqmc, ns", "QMCPy, ns", "ratio"], rows())
    print("\nThe time to the first scrambled Sobol point")
    print_table(["d", "rqmc, ms", "SciPy, ms", "ratio"], map(first_point, (256, 21_201)))
