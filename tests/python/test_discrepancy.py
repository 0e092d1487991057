"""`rq.discrepancy`."""

import itertools

import numpy as np
import pytest
import rqmc as rq
from scipy.stats import qmc


def by_trying_every_box(x, kind):
    """Half-open boxes whose edges lie on, or just above, the points' coordinates."""
    sides = []
    for column in x.T:
        edges = np.unique(np.minimum([0, 1, *column, *(column + 1e-12)], 1))
        pairs = itertools.combinations(edges, 2) if kind == "extreme" else ((0, b) for b in edges)
        sides.append([(b - a, (a <= column) & (column < b)) for a, b in pairs])
    volumes, inside = np.ones(1), np.ones((1, len(x)), bool)
    for axis in sides:
        lengths, members = map(np.array, zip(*axis, strict=True))
        volumes = np.outer(volumes, lengths).ravel()
        inside = (inside[:, None] & members).reshape(-1, len(x))
    return np.abs(inside.mean(axis=1) - volumes).max()


@pytest.mark.parametrize("kind", ["star", "extreme"])
@pytest.mark.parametrize(("n", "d"), [(1, 1), (9, 1), (1, 2), (8, 2), (4, 3), (2, 4)])
def test_exact_kinds_equal_a_search_of_all_boxes(kind, n, d):
    rng = np.random.default_rng(n + d)
    tied = [rng.integers(5, size=(n, d)) / 4 for _ in range(6)]  # with points on the faces
    for x in [*rng.random((4, n, d)), *tied, np.ones((n, d)), np.zeros((n, d))]:
        expected = by_trying_every_box(x, kind)
        assert rq.discrepancy(x, kind=kind) == pytest.approx(expected, abs=1e-10)


def test_known_values():
    centres = (np.arange(100_000) + 0.5) / 100_000
    assert rq.discrepancy(centres) == pytest.approx(0.5e-5)
    assert rq.discrepancy(centres, kind="Extreme") == pytest.approx(1e-5)
    # In the centred k x k grid, the box just past the last point holds them all.
    grid = (np.indices((20, 20)).reshape(2, -1).T + 0.5) / 20
    assert rq.discrepancy(grid) == pytest.approx(1 - (1 - 1 / 40) ** 2)


def test_mean_square_kinds_equal_scipys():
    x = rq.Halton(5, seed=1).points(200)
    assert rq.discrepancy(x, kind="centered") == pytest.approx(qmc.discrepancy(x))
    assert rq.discrepancy(x, kind="l2_star") == pytest.approx(qmc.discrepancy(x, method="L2-star"))
    # One point at 1/2: the integral of t^2 to 1/2, twice.
    assert rq.discrepancy([0.5], kind="l2_star") == pytest.approx(12**-0.5)


def test_many_points_keep_their_digits():
    # In one dimension both squares are Cramer and von Mises's statistic, which has no cancellation.
    n = 20_000
    x = rq.Halton(1, seed=1).points(n)[:, 0]
    square = np.mean((np.sort(x) - (np.arange(n) + 0.5) / n) ** 2) + 1 / (12 * n**2)
    assert rq.discrepancy(x, kind="centered") == pytest.approx(square, rel=1e-5, abs=0)
    assert rq.discrepancy(x, kind="l2_star") == pytest.approx(square**0.5, rel=1e-5, abs=0)


@pytest.mark.parametrize(("kind", "method"), [("centered", "CD"), ("l2_star", "L2-star")])
def test_many_uneven_points_agree_with_scipy(kind, method):
    x = rq.Random(3, seed=1).points(4097) ** 2
    assert rq.discrepancy(x, kind=kind) == pytest.approx(qmc.discrepancy(x, method=method), 1e-9)


def test_a_flat_list_is_one_column():
    assert rq.discrepancy(iter([0.25, 0.75])) == 0.25
    assert rq.discrepancy(np.arange(2**20 + 1) / 2**21) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("points", "kind", "words"),
    [
        (rq.Random(10, seed=1).points(100), "star", r"2\^30 boxes.*got \(100, 10\)"),
        (rq.Random(3, seed=1).points(100), "extreme", r"2\^30 boxes"),
        (np.full((1, 5000), 0.5), "star", "limit"),
        (np.zeros(2**18), "centered", r"2\^35"),
        (np.zeros((2, 9000)), "centered", "overflow"),
        (np.full((2, 2000), 0.9), "l2_star", "rounding"),
        ([[0.5, 1.5]], "star", "points must be from 0 to 1; got 1.5"),
        ([[0.5, np.nan]], "star", "points must be finite"),
        ([[0.5, 0.5], [0.5]], "star", "rows of one length"),
        (np.ma.array([0.5, 0.2], mask=[0, 1]), "star", "points must be without masked entries"),
        (np.empty((0, 2)), "star", "non-empty"),
        ([0.5], "wrap", "kind must be one of"),
    ],
)
def test_refusals(points, kind, words):
    with pytest.raises(ValueError, match=words):
        rq.discrepancy(points, kind=kind)
