"""Faure, Halton, lattices and users' nets, against their definitions."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
import rqmc as rq
from numpy.testing import assert_allclose, assert_array_equal
from point_sets import DIGITAL, is_balanced, t_value
from rqmc._points.base import Supply
from scipy.stats import qmc


def net_coordinate(entry, base, index):
    """By the definition, in exact arithmetic, and rounded once."""
    digits = [index // base**r % base for r in range(32)]
    image = (sum(entry(k, r) * a for r, a in enumerate(digits) if a) % base for k in range(32))
    return float(sum(Fraction(int(y), base ** (k + 1)) for k, y in enumerate(image)))


def test_faure_in_three_dimensions():
    points = rq.Faure(3, randomization=None)
    assert points.base == 3
    assert_array_equal(points.points(5)[3:], np.array([[1, 4, 7], [4, 7, 1]]) / 9)


@pytest.mark.parametrize(
    ("d", "base"), [(1, 2), (2, 2), (3, 3), (8, 11), (360, 367), (131_072, 131_101)]
)
def test_faure_equals_its_definition(d, base):
    points = rq.Faure(d, randomization=None)
    assert points.base == base
    for index in (0, 1, base - 1, base, 10**6 + 3, 2**31 + 7, 2**32 - 1):
        x = points.points(1, start=index)[0]
        for j in {0, d // 2, d - 1}:
            pascal = lambda k, r, j=j: comb(r, k) * j ** max(r - k, 0)  # noqa: E731
            assert x[j] == net_coordinate(pascal, base, index)


@pytest.mark.parametrize("kind", [*DIGITAL, None])
@pytest.mark.parametrize(("d", "base", "m"), [(2, 2, 9), (3, 3, 4), (5, 5, 4), (3, 37, 2)])
def test_faure_points_are_nets_with_t_zero(kind, d, base, m):
    points = rq.Faure(d, base=base, randomization=kind, seed=3)
    for block in (0, 1, 2**32 // base**m - 1):
        assert t_value(points.points(base**m, start=block * base**m, replicate=1), base) == 0


def test_a_shift_modulo_one_does_not_keep_the_net():
    assert t_value(rq.Faure(3, randomization="shift", seed=3).points(81), 3) > 0


@pytest.mark.parametrize(("d", "start"), [(1, 0), (40, 0), (1200, 5000)])
def test_halton_equals_scipys(d, start):
    expected = qmc.Halton(d, scramble=False).fast_forward(start).random(300)
    ours = rq.Halton(d, randomization=None).points(300, start=start)
    assert_allclose(ours, expected, rtol=1e-15, atol=0)  # SciPy rounds after every digit


def test_halton_at_the_last_index_and_dimension():
    x = rq.Halton(131_072, randomization=None).points(1, start=2**32 - 1)[0]
    for j, prime in [(0, 2), (1, 3), (9999, 104_729), (99_999, 1_299_709), (131_071, 1_742_537)]:
        assert x[j] == net_coordinate(lambda k, r: k == r, prime, 2**32 - 1)


@pytest.mark.parametrize("kind", [*DIGITAL, None])
def test_halton_fills_boxes_of_mixed_bases(kind):
    x = rq.Halton(4, randomization=kind, seed=2).points(8 * 9 * 5 * 7, start=1234)
    assert is_balanced(x, [8, 9, 5, 7])


@pytest.mark.parametrize("m", [0, 3, 10])
def test_each_power_of_two_is_a_lattice(m):
    points, n = rq.Lattice(2100, randomization=None), 2**m
    z = (points.points(1, start=2**31)[0] * 2**32).astype(np.int64)
    x = points.points(n)
    assert z[0] == 1
    assert (z % 2 == 1).all()
    assert_array_equal(x[np.argsort(x[:, 0])], np.outer(range(n), z) % n / n)


def test_a_lattice_takes_a_users_vector():
    x = rq.Lattice(2, vector=[1, 3], randomization=None).points(8)
    assert_array_equal(x.T * 8, [[0, 4, 2, 6, 1, 5, 3, 7], [0, 4, 6, 2, 3, 7, 1, 5]])


@pytest.mark.parametrize("m", [8, 12, 15])
def test_the_lattice_beats_random_vectors(m):
    def squared_error(x):
        kernel = 2 * np.pi**2 * (x * x - x + 1 / 6) / np.arange(1, 17) ** 0.5
        return (kernel.sum(axis=1) ** 2 - (kernel**2).sum(axis=1)).mean()  # over all pairs

    vectors = 2 * np.random.default_rng(1).integers(2**m, size=(20, 16)) + 1
    others = [squared_error(np.outer(range(2**m), z) % 2**m / 2**m) for z in vectors]
    assert squared_error(rq.Lattice(16, randomization=None).points(2**m)) < min(others)


@pytest.mark.parametrize(("base", "rows", "columns"), [(2, 20, 9), (2, 3, 7), (3, 9, 5), (7, 2, 3)])
def test_a_digital_net_equals_its_definition(base, rows, columns):
    matrices = np.random.default_rng(0).integers(base, size=(2, rows, columns))
    x = rq.DigitalNet(matrices, base=base, randomization=None).points(base**columns)
    for j, matrix in enumerate(np.pad(matrices, [(0, 0), (0, 32), (0, 0)])):
        assert x[:, j].tolist() == [net_coordinate(matrix.item, base, i) for i in range(len(x))]


@pytest.mark.parametrize("kind", DIGITAL)
@pytest.mark.parametrize("base", [2, 3])
def test_hammersleys_net_stays_one(kind, base):
    points = rq.DigitalNet([np.eye(6), np.eye(6)[::-1]], base=base, randomization=kind, seed=1)
    assert t_value(points.points(base**6), base) == 0


def test_a_digital_net_ends():
    points = rq.DigitalNet([np.eye(4, dtype=bool)])
    with pytest.raises(ValueError, match="at most 16, the size of this net; got 17"):
        points.points(2, start=15)
    with pytest.raises(ValueError, match="n must be at most 16"):
        rq.integrate(lambda x: x[:, 0], 1, method=rq.Method(points=points), n=32)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: rq.Faure(4, base=3), ValueError, "base must be at least the dimension, 4"),
        (lambda: rq.Faure(3, base=9), ValueError, "base must be a prime; got 9"),
        (lambda: Supply(rq.Faure(base=3)).make(4, 0), ValueError, "at least the dimension, 4"),
        (lambda: rq.Halton(0), ValueError, "d must be from 1"),
        (lambda: rq.Halton(2, randomization=True), TypeError, "randomization"),
        *(
            (lambda kind=kind: rq.Lattice(2, randomization=kind), ValueError, "would destroy")
            for kind in DIGITAL
        ),
        (lambda: rq.Lattice(2, vector=[1, 4]), ValueError, "vector must be odd.*got 4"),
        (lambda: rq.Lattice(3, vector=[1, 3]), ValueError, "length of vector"),
        (lambda: rq.DigitalNet(np.eye(3)), ValueError, r"shape .*got \(3, 3\)"),
        (lambda: rq.DigitalNet([[[1, 0], [1]]]), ValueError, "matrices"),
        (lambda: rq.DigitalNet([[[2]]]), ValueError, "digits from 0 to 1.*got 2"),
        (lambda: rq.DigitalNet([[[np.nan]]]), ValueError, "digits"),
        (lambda: rq.DigitalNet([[["1"]]]), TypeError, "matrices"),
        (lambda: rq.DigitalNet([[[1]]], base=4), ValueError, "base must be a prime"),
        (lambda: rq.DigitalNet([[[1]]], d=2), ValueError, "d must be from 1 to 1"),
    ],
)
def test_bad_arguments_are_refused(make, error, words):
    with pytest.raises(error, match=words):
        make()
