"""What every point set promises, under every randomization."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rqmc as rq
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from point_sets import MAX_D, RANDOMIZED, SETS
from scipy import special, stats

every_set = pytest.mark.parametrize("name", SETS)
every_random_set = pytest.mark.parametrize("name", RANDOMIZED)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=12)


@every_set
@seeded
@given(
    d=st.integers(1, MAX_D),
    seed=st.integers(0, 2**64 - 1),
    replicate=st.integers(0, 2**32 - 1),
    start=st.sampled_from([0, 2**31 - 60, 2**32 - 128]) | st.integers(0, 2**32 - 128),
    skip=st.integers(1, 127),
    data=st.data(),
)
def test_a_coordinate_is_a_pure_function(name, d, seed, replicate, start, skip, data):
    points = SETS[name](d, seed=seed)
    x = points.points(128, start=start, replicate=replicate)
    assert x.shape == (128, d)
    assert x.max() < 1
    assert x.min() > 0 if name in RANDOMIZED else x.min() >= 0
    assert_array_equal(points.points(128 - skip, start=start + skip, replicate=replicate), x[skip:])
    fewer = data.draw(st.integers(1, d))
    part = SETS[name](fewer, seed=seed).points(16, start=start, replicate=replicate)
    assert_array_equal(part, x[:16, :fewer])
    z = points.normals(128, start=start, replicate=replicate)
    assert_allclose(z, special.ndtri(np.where(x == 0, 2.0**-33, x)), rtol=0, atol=1e-11)


@every_random_set
def test_replicates_are_uniform_independent_and_unbiased(name):
    count = 400
    points = SETS[name](3, seed=5)
    x = np.array([points.points(8, replicate=2**31 - 200 + r) for r in range(count)])
    for coordinate in x[:, [0, 5]].reshape(count, -1).T:
        assert stats.kstest(coordinate, "uniform").pvalue > 1e-7
    # Between coordinates, and between one replicate and the next.
    correlations = np.corrcoef(np.hstack([x[:-1, 5], x[1:, 5]]).T) - np.eye(6)
    assert np.abs(correlations).max() < 5.3 / np.sqrt(count)
    means = np.exp(x.sum(axis=2)).mean(axis=1)
    assert abs(means.mean() - (np.e - 1) ** 3) < 5 * stats.sem(means)


@every_random_set
def test_seeds_differ_and_a_fresh_one_is_recorded(name):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    sets = [SETS[name](2, seed=seed) for seed in (0, 7, 1234, 2**32, None, None)]
    assert len({points.points(4).tobytes() for points in sets}) == len(sets)
    assert_array_equal(SETS[name](2, seed=sets[-1].seed).points(4), sets[-1].points(4))
    assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002


@every_set
def test_the_smallest_requests_and_the_last_indices(name):
    points = SETS[name](1, seed=0)
    for n in (0, 1, 2):
        assert_array_equal(points.points(n), points.points(4)[:n], strict=True)
        assert_array_equal(points.normals(n), points.normals(4)[:n], strict=True)
    for start in (2**30 - 2, 2**32 - 4):
        assert len(np.unique(points.points(4, start=start))) == 4
    with pytest.raises(ValueError, match=r"start \+ n must be at most 2\^32"):
        points.points(4, start=2**32 - 2)


@every_set
def test_out_and_threads_change_nothing(name):
    points = SETS[name](MAX_D, seed=1)
    expected = points.points(4096, threads=1)
    wide = np.full((4096, 2 * MAX_D), -1.0)
    for out in (np.empty((4096, MAX_D)), np.empty((MAX_D, 4096)).T, wide[::-1, ::2]):
        assert points.points(4096, out=out, threads=2) is out
        assert_array_equal(out, expected)
    assert (wide[:, 1::2] == -1).all()


@every_set
def test_a_set_is_a_value(name):
    points = SETS[name](3, seed=2)
    stored = type(points)._from_stored(json.loads(json.dumps(points._fields())))
    for copy in (pickle.loads(pickle.dumps(points)), stored):
        assert copy == points
        assert hash(copy) == hash(points)
        assert_array_equal(copy.points(8), points.points(8))
    assert points != SETS[name](3, seed=3)


@every_set
def test_integrate_uses_the_same_points(name):
    points = SETS[name](5, seed=3)
    result = rq.integrate(
        lambda x: x.prod(axis=1), 3, method=rq.Method(points=points), n=64, replicates=2
    )
    direct = [points.points(64, replicate=r)[:, :3].prod(axis=1).mean() for r in range(2)]
    assert_allclose(result.estimates, direct[: result.replicates], rtol=1e-13)


@every_set
def test_simulate_and_price_use_the_same_points_and_a_result_keeps_the_set(name):
    points, model = SETS[name](4, seed=3), rq.BlackScholes(spot=100, vol=0.2)
    method, times = rq.Method(points=points, construction="incremental"), rq.grid(1.0, 4)
    expected = 100 * np.exp(np.cumsum(0.1 * points.normals(64) - 0.005, axis=1))
    assert_allclose(rq.simulate(model, times, n=64, method=method), expected, rtol=1e-12)
    option = rq.Asian("call", strike=100, fixings=times)
    result = rq.price(option, model, method=method, n=64, replicates=2)
    assert result.estimates[0] == pytest.approx(np.maximum(expected.mean(1) - 100, 0).mean())
    assert np.isnan(result.stderr) == (name not in RANDOMIZED)
    stored = rq.Result.from_json(result.to_json())
    assert stored.method == method
    assert rq.price(option, model, method=stored.method, n=64, replicates=2).value == result.value


@pytest.mark.parametrize("cls", [rq.Sobol, rq.Faure, rq.Halton, rq.Lattice, rq.Random])
def test_a_set_without_d_prices_a_call(cls):
    model = rq.BlackScholes(spot=100, vol=0.2, rate=0.05)
    option = rq.Asian(
        "call", strike=100, fixings=[0.01, 0.02, 0.1, 0.5, 0.51, 0.9, 1], average="geometric"
    )
    result = rq.price(option, model, method=rq.Method(points=cls()), n=4096, seed=1)
    assert abs(result.value - 4.5287380) < 5 * result.stderr
    assert result.stderr < (0.04 if cls is rq.Random else 0.004)
    with pytest.raises(ValueError, match="d must be given"):
        cls().points(4)


@pytest.mark.parametrize("cls", [rq.Sobol, rq.Halton, rq.Lattice, rq.Random])
def test_leading_columns_do_not_depend_on_a_large_d(cls):
    first = cls(32, seed=9).points(4)
    for d in (33, 21_202, 131_072):
        assert_array_equal(cls(d, seed=9).points(4)[:, :32], first)
    with pytest.raises(ValueError, match="d must be from 1 to 131072"):
        cls(131_073)


def test_threads_can_make_sets_at_once():
    def draw(d):
        return rq.Sobol(d, seed=1).points(8)

    with ThreadPoolExecutor(2) as pool:
        for d, x in zip((3000, 2000), pool.map(draw, (3000, 2000)), strict=True):
            assert_array_equal(x, draw(d))


@pytest.mark.parametrize("cls", [rq.Sobol, rq.Lattice])
def test_an_unbalanced_n_names_the_powers_of_two(cls):
    with pytest.warns(rq.AccuracyWarning, match="512 or 1024"):
        cls(2).points(1000)


@pytest.mark.parametrize(
    ("out", "error", "words"),
    [
        ([[0.0, 0.0]] * 4, TypeError, "a NumPy array"),
        (np.empty((4, 2), np.float32), TypeError, "float64"),
        (np.empty((2, 4)), ValueError, r"shape \(4, 2\)"),
        (np.broadcast_to(0.0, (4, 2)), ValueError, "writeable"),
    ],
)
def test_a_wrong_out_is_refused(out, error, words):
    with pytest.raises(error, match=f"out must be .*{words}"):
        rq.Sobol(2).points(4, out=out)
