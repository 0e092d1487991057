"""Each randomization has the law that its name promises."""

import itertools

import numpy as np
import pytest
import rqmc as rq
from numpy.testing import assert_allclose
from point_sets import cells
from scipy import stats


def errors_of_the_mean(base, n, kind, seeds=200):
    """For f(u) = u. The 64 coordinates are van der Corput's, each with its own randomization."""
    matrices = np.tile(np.eye(12), (64, 1, 1))

    def make(seed):
        if base == 2:
            return rq.Sobol(64, randomization=kind, seed=seed)
        return rq.DigitalNet(matrices, base=base, randomization=kind, seed=seed)

    return np.concatenate([make(seed).points(n).mean(axis=0) - 0.5 for seed in range(seeds)])


@pytest.mark.parametrize(
    ("base", "n"), [(2, 16), (2, 256), (2, 2048), (3, 81), (5, 125), (37, 37), (17, 289)]
)
def test_owens_variance_and_kurtosis(base, n):
    """The error is a mean of n independent uniforms of width 1/n. With 12,800 of them, the
    variance has a standard error of 1.25% and the kurtosis one of 0.043."""
    errors = errors_of_the_mean(base, n, "owen")
    assert np.mean(errors**2) * 12 * n**3 == pytest.approx(1, abs=0.05)
    assert stats.kurtosis(errors) == pytest.approx(-1.2 / n, abs=0.2)


@pytest.mark.parametrize(("base", "n"), [(2, 16), (3, 9)])
def test_the_linear_scramble_has_owens_variance_and_heavy_tails(base, n):
    squares = errors_of_the_mean(base, n, "linear") ** 2 * 12 * n**3
    assert abs(squares.mean() - 1) < 5 * stats.sem(squares) < 0.3
    assert np.mean(squares**2) > 6


@pytest.mark.parametrize("base", [2, 3])
def test_a_digital_shift_moves_all_points_alike(base):
    n = base**4
    errors = errors_of_the_mean(base, n, "digital_shift")
    assert np.mean(errors**2) * 12 * n**2 == pytest.approx(1, abs=0.05)


def test_part_of_a_large_base_is_a_sample_without_replacement():
    """A permutation y -> h y + g alone has the same variance, but an excess kurtosis above 10."""
    n, base = 100, 367
    errors = errors_of_the_mean(base, n, "owen")
    variance = ((1 - base**-2) * (base - n) / (base - 1) + base**-2) / (12 * n)
    assert np.mean(errors**2) == pytest.approx(variance, rel=0.05)
    assert abs(stats.kurtosis(errors)) < 0.25


@pytest.mark.parametrize("kind", ["owen", "linear"])
@pytest.mark.parametrize(("other", "shared"), [(1, 0), (5, 1), (50, 2)])
def test_two_points_part_uniformly_after_their_common_digits(kind, other, shared):
    points = rq.DigitalNet(np.tile(np.eye(3), (4000, 1, 1)), base=5, randomization=kind, seed=8)
    first, second = (points.points(1, start=i)[0] for i in (0, other))
    assert (cells(first, 5**shared) == cells(second, 5**shared)).all()
    for place in (shared, shared + 1):
        counts = np.zeros((5, 5))
        np.add.at(counts, tuple(cells(x, 5 ** (place + 1)) % 5 for x in (first, second)), 1)
        pairs = [p for p in itertools.product(range(5), repeat=2) if place > shared or p[0] != p[1]]
        seen = [counts[pair] for pair in pairs]
        assert sum(seen) == 4000
        assert stats.chisquare(seen).pvalue > 1e-6


@pytest.mark.parametrize("cls", [rq.Sobol, rq.Faure, rq.Halton, rq.Lattice])
def test_shift_and_tent_equal_their_formulas(cls):
    plain, shifted, folded = (
        cls(5, randomization=kind, seed=6).points(256) for kind in (None, "shift", "tent")
    )
    assert_allclose(shifted, (plain + shifted[0]) % 1, rtol=0, atol=1e-15)
    assert_allclose(folded, 1 - np.abs(2 * shifted - 1), rtol=0, atol=1.001 * 2.0**-33)


@pytest.mark.parametrize(
    ("points", "sizes", "low", "high"),
    [
        (rq.Sobol(2, seed=1), 2 ** np.arange(6, 14), 1.35, 1.6),
        (rq.Faure(2, base=3, seed=1), 3 ** np.arange(4, 9), 1.35, 1.6),
        (rq.Sobol(2, seed=1, randomization="digital_shift"), 2 ** np.arange(6, 14), 0.9, 1.1),
        (rq.Lattice(2, seed=1), 2 ** np.arange(6, 14), 0.85, 1.15),
        (rq.Lattice(2, seed=1, randomization="tent"), 2 ** np.arange(6, 14), 1.6, 2.3),
    ],
    ids=["sobol-owen", "faure-owen", "digital-shift", "lattice", "lattice-tent"],
)
def test_the_rate_on_a_smooth_integrand(points, sizes, low, high):
    """Theory gives n^-1.5 for Owen's scramble, n^-1 for a shift and n^-2 with the tent, each but
    for a power of log n that flattens the fit by about 0.08."""
    values = np.array([np.exp(points.points(sizes[-1], replicate=r).sum(1)) for r in range(100)])
    rmse = [np.sqrt(np.mean((values[:, :n].mean(1) - (np.e - 1) ** 2) ** 2)) for n in sizes]
    assert low < -np.polyfit(np.log(sizes), np.log(rmse), 1)[0] < high
