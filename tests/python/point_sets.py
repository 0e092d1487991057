"""Every point set with every randomization, and exact checks of nets."""

import functools
import itertools

import numpy as np
import rqmc as rq
from rqmc._points.registry import CLASSES

DIGITAL = ("owen", "linear", "digital_shift")
RANDOMIZATIONS = (*DIGITAL, "shift", "tent")
MAX_D = 37


def _net(base, size, d, **options):
    """Regular triangular matrices from a formula, large enough for every index."""
    j, k, r = np.ogrid[:d, :size, :size]
    matrices = np.where(k == r, 1, (k < r) * ((j + 3) * (k + 5) * (r + 7) ** 2 % 101 % base))
    return rq.DigitalNet(matrices, base=base, **options)


FAMILIES = {
    "sobol": rq.Sobol,
    "property-a": functools.partial(rq.Sobol, directions="property-a"),
    "unit": functools.partial(rq.Sobol, directions="unit"),
    "generalized": functools.partial(rq.Sobol, directions="generalized"),
    "faure": functools.partial(rq.Faure, base=MAX_D),
    "halton": rq.Halton,
    "net2": functools.partial(_net, 2, 32),
    "net5": functools.partial(_net, 5, 14),
    "lattice": rq.Lattice,
}
SETS = {
    f"{name}-{kind}": functools.partial(family, randomization=kind)
    for name, family in FAMILIES.items()
    for kind in (*RANDOMIZATIONS, None)
    if not (name == "lattice" and kind in DIGITAL)
} | {"random": rq.Random}
RANDOMIZED = [name for name in SETS if not name.endswith("None")]

assert {type(make(1)) for make in SETS.values()} == set(CLASSES)


def cells(points, count):
    """The cell of each point. The nudge, far below a last digit, undoes the rounding of 1/3."""
    return np.floor((points + 2.0**-50) * count).astype(np.int64)


def is_balanced(points, divisions):
    """Whether a grid with these divisions of the axes has equally many points in each box."""
    boxes = np.ravel_multi_index(cells(points, np.array(divisions)).T, divisions)
    return np.ptp(np.bincount(boxes, minlength=np.prod(divisions))) == 0


def t_value(points, base):
    """The least t for which base^m points are a (t, m, d)-net, by counting."""
    n, d = points.shape
    m = round(np.log(n) / np.log(base))
    for t in range(m):
        shapes = (s for s in itertools.product(range(m - t + 1), repeat=d) if sum(s) == m - t)
        if all(is_balanced(points, [base**k for k in shape]) for shape in shapes):
            return t
    return m
