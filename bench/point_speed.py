"""Each point set beside QMCPy's same set and randomization, on one thread, set-up included."""

import warnings
from collections.abc import Iterator

import qmcpy
import rqmc as rq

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


def main() -> None:
    print(f"d = {D}, n = {N}; n = {NESTED_N} for QMCPy's nested scramble")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="qmcpy")  # that the first point is the origin
        print_table(["set", "randomization", "rqmc, ns", "QMCPy, ns", "ratio"], rows())
