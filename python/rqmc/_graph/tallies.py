"""Sums over ranges of points, whose bits do not depend on how the ranges were split."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._checks import Array

BLOCK = 32  # as `rqmc::lanes`


def pieces(start: int, count: int, size: int) -> Iterator[tuple[int, int]]:
    """The start and count of each piece of a range, cut every `size` from its first block."""
    for first in range(start - start % BLOCK, start + count, size):
        yield max(first, start), min(first + size, start + count) - max(first, start)


def merged_pairwise(tallies: Iterable[Array]) -> Array:
    """Merges as the core's `PairwiseTally` does: each aligned run of 2^k tallies is a subtree."""
    stack: list[Array] = []
    for count, tally in enumerate(tallies, 1):
        stack.append(tally)
        for _ in range((count & -count).bit_length() - 1):
            stack[-2:] = [merged(*stack[-2:])]
    while len(stack) > 1:
        stack[-2:] = [merged(*stack[-2:])]
    return stack[0]


def merged(a: Array, b: Array) -> Array:
    """The tallies of two ranges as one."""
    with np.errstate(all="ignore"):
        fields = [
            a[..., 0] + b[..., 0],
            np.minimum(a[..., 1], b[..., 1]),
            np.maximum(a[..., 2], b[..., 2]),
        ]
    return np.stack(fields, axis=-1)
