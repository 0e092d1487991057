"""Sobol points and their direction numbers."""

import numpy as np
import pytest
import rqmc as rq
from numpy.testing import assert_allclose, assert_array_equal
from point_sets import DIGITAL, is_balanced, t_value
from scipy.stats import qmc


def plain(d, **options):
    return rq.Sobol(d, randomization=None, **options)


def direction_numbers(points, count=32):
    """v_1 to v_count as 32-digit integers. In Gray-code order, point 2^k - 1 is v_k."""
    rows = [points.points(1, start=2**k - 1)[0] for k in range(1, count + 1)]
    return (np.array(rows) * 2**32).astype(np.int64)


def rank(matrix):
    """Over GF(2)."""
    pivots = {}
    for row in matrix:
        bits = int("".join(map(str, row)), 2)
        while bits.bit_length() in pivots:
            bits ^= pivots[bits.bit_length()]
        if bits:
            pivots[bits.bit_length()] = bits
    return len(pivots)


def digits(numbers, count):
    """A row for each leading digit of each coordinate."""
    return np.vstack([numbers.T >> (31 - k) & 1 for k in range(count)])


def test_the_first_points():
    expected = [[0, 0, 0], [0.5, 0.5, 0.5], [0.75, 0.25, 0.25], [0.25, 0.75, 0.75]]
    assert_array_equal(plain(3).points(4), expected)
    assert_allclose(plain(1).normals(1), -6.337958, atol=1e-6)


def test_points_equal_scipys_in_all_its_dimensions():
    engine = qmc.Sobol(21_201, scramble=False, bits=32)
    ours = plain(21_201)
    assert_array_equal(ours.points(128), engine.random(128))
    # SciPy steps to a far index, so its direction numbers stand in for its points there.
    for index in (2**20 + 12345, 2**30 - 2, 2**31, 0xAAAAAAAA, 2**32 - 1):
        used = [k for k in range(32) if (index ^ index >> 1) >> k & 1]
        expected = np.bitwise_xor.reduce(engine._sv[:, used], axis=1) / 2**32
        assert_array_equal(ours.points(1, start=index)[0], expected)


def test_points_equal_scipys_after_a_skip():
    expected = qmc.Sobol(8, scramble=False).fast_forward(2**22 - 50).random(100)
    assert_array_equal(plain(8).points(100, start=2**22 - 50), expected)


@pytest.mark.parametrize("directions", ["joe-kuo", "property-a"])
def test_all_131072_coordinates_are_stratified_and_distinct(directions):
    v = direction_numbers(plain(131_072, directions=directions), 22)
    for k, row in enumerate(v):
        assert (row % 2 ** (32 - k) == 2 ** (31 - k)).all()  # m_k is odd
    assert len({column.tobytes() for column in v.T}) == 131_072


@pytest.mark.parametrize("directions", ["joe-kuo", "property-a"])
def test_far_neighbours_have_better_projections_than_chance(directions):
    """Two random coordinates share their first digit over 2^10 points once in 512 times."""
    leading = direction_numbers(plain(131_072, directions=directions), 10)[:, 21_201:] >> 31
    assert (leading[:, 1:] == leading[:, :-1]).all(axis=0).sum() < 109_870 / 512 / 10


def test_property_a_by_counting_points():
    for d in range(1, 15):
        assert is_balanced(plain(d, directions="property-a").points(2**d, start=2**d), [2] * d)


def test_property_a_and_a_prime_by_rank():
    v = direction_numbers(plain(32, directions="property-a"))
    assert all(rank(digits(v[:d, :d], 1)) == d for d in range(1, 33))

    def failures(directions):
        v = direction_numbers(plain(131_072, directions=directions), 10)
        starts = [*range(100), *range(100, 131_067, 499), 131_067]
        return sum(rank(digits(v[:, j : j + 5], 2)) < 10 for j in starts)

    assert failures("property-a") == 0
    assert failures("joe-kuo") > 100


@pytest.mark.parametrize("kind", DIGITAL)
def test_property_a_prime_survives_a_digital_randomization(kind):
    x = rq.Sobol(200, directions="property-a", randomization=kind, seed=1).points(1024)
    assert all(is_balanced(x[:, j : j + 5], [4] * 5) for j in range(196))


def test_unit_directions_follow_the_recurrence():
    v = direction_numbers(plain(4, directions="unit"), 6)
    m = v >> (31 - np.arange(6))[:, None]
    # x + 1, x^2 + x + 1 and x^3 + x + 1, from m_k = 1, by hand.
    assert m.T[1:].tolist() == [[1, 3, 5, 15, 17, 51], [1, 1, 7, 11, 13, 61], [1, 1, 1, 13, 13, 61]]


def test_generalized_directions_mix_digits_within_blocks():
    unit, general = (direction_numbers(plain(40, directions=n)) for n in ("unit", "generalized"))
    degrees = np.repeat([1, 2, 3, 4, 5, 6, 7, 8], [2, 1, 2, 2, 6, 6, 18, 3])
    for j, degree in enumerate(degrees):
        first, second = digits(unit[:, [j]], 32), digits(general[:, [j]], 32)
        for k in range(0, 33 - degree, degree):
            block = slice(k, k + degree)
            assert rank(second[block]) == rank([*first[block], *second[block]]) == degree
    assert (unit != general).any(axis=0)[5:].all()


@pytest.mark.parametrize("directions", ["joe-kuo", "property-a", "unit", "generalized"])
def test_digital_randomizations_keep_the_t_value(directions):
    t = t_value(plain(5, directions=directions).points(512, start=512), 2)
    assert t <= 5  # Sobol's bound: the sum of the degrees less one each
    for kind in DIGITAL:
        x = rq.Sobol(5, directions=directions, randomization=kind, seed=4).points(512, start=512)
        assert t_value(x, 2) == t


@pytest.mark.parametrize("kind", [*DIGITAL, "shift", None])
def test_order_permutes_the_leading_coordinates(kind):
    x = rq.Sobol(6, randomization=kind, seed=1).points(64)
    permuted = rq.Sobol(6, randomization=kind, seed=1, order=np.array([3, 0, 1, 2]))
    assert_array_equal(permuted.points(64), x[:, [3, 0, 1, 2, 4, 5]])
    method = rq.Method(points=rq.Sobol(randomization=kind, seed=1, order=[3, 0, 1, 2]))
    result = rq.integrate(lambda u: u.prod(axis=1), 2, method=method, n=64, replicates=2)
    assert result.estimates[0] == pytest.approx((x[:, 3] * x[:, 0]).mean(), rel=1e-13)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"order": [1, 2, 3]}, ValueError, "order must be a permutation of 0 to 2"),
        ({"order": [0, 0]}, ValueError, "order must be a permutation"),
        ({"order": [0.5, 1]}, ValueError, "order must be whole numbers"),
        ({"order": range(5)}, ValueError, "order must be at most d = 4; got 5"),
        ({"order": "01"}, TypeError, "order"),
        ({"directions": "joe_kuo"}, ValueError, "directions must be one of 'joe-kuo'"),
        ({"directions": 3}, TypeError, "directions"),
        ({"directions": [[1, 0, 1]]}, ValueError, "d must be at most 2"),
        ({"directions": [[1, 0, 1], [2, 1, 1, 2]]}, ValueError, r"directions\[1\]: m_2"),
        ({"randomization": "scramble"}, ValueError, "randomization must be one of 'owen'"),
    ],
)
def test_bad_options_are_refused(options, error, words):
    with pytest.raises(error, match=words):
        rq.Sobol(4, **options)
