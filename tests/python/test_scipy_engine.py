"""`to_scipy`."""

import copy
import pickle

import numpy as np
import pytest
import rqmc as rq
from numpy.testing import assert_allclose, assert_array_equal
from point_sets import SETS
from scipy import stats
from scipy.integrate import qmc_quad
from scipy.stats import qmc, sampling

needs_sample = pytest.mark.skipif(
    not hasattr(getattr(stats, "Normal", None), "_qmc_uniform"),
    reason="this SciPy's distributions take no engine",
)


def is_stratified(u):
    """Whether each column of n numbers has one in each n-th of [0, 1)."""
    return bool((np.arange(len(u)) == np.sort(np.floor(u * len(u)), axis=0).T).all())


@pytest.mark.parametrize("name", SETS)
def test_the_engine_draws_the_sets_points_in_order(name):
    points = SETS[name](3, seed=1)
    engine, x = points.to_scipy(replicate=2), points.points(32, replicate=2)
    assert isinstance(engine, qmc.QMCEngine)
    assert_array_equal(np.vstack([engine.random(8), engine.random(), engine.random(7)]), x[:16])
    assert_array_equal(pickle.loads(pickle.dumps(engine)).random(16, workers=-1), x[16:])
    assert_array_equal(engine.reset().fast_forward(5).random(3), x[5:8])
    far = points.points(2, start=2**31 + 8, replicate=2)
    assert_array_equal(engine.fast_forward(2**31).random(2), far)


@pytest.mark.parametrize("cls", [rq.Sobol, rq.Faure, rq.Halton, rq.Lattice])
def test_qmc_quad_gets_independent_estimates(cls):
    def run():
        engine = cls(2, seed=1).to_scipy()
        return qmc_quad(lambda x: np.exp(x.sum(0)), [0, 0], [1, 1], n_estimates=16, qrng=engine)

    result = run()
    assert abs(result.integral - (np.e - 1) ** 2) < 5 * result.standard_error
    assert 1e-7 < result.standard_error < 1e-3  # plain Monte Carlo's is 1e-2
    assert run() == result


def test_qmc_quad_refuses_points_that_would_report_no_error():
    with pytest.raises(ValueError, match="randomization must be random for qmc_quad"):
        qmc_quad(lambda x: x[0], [0], [1], qrng=rq.Halton(1, randomization=None).to_scipy())


def test_multivariate_normal():
    covariance = [[1, 0.6], [0.6, 2]]
    engine = rq.Sobol(2, seed=1).to_scipy()
    z = qmc.MultivariateNormalQMC([1, -1], covariance, engine=engine).random(4096)
    assert_allclose(z.mean(axis=0), [1, -1], atol=1e-3)
    assert_allclose(np.cov(z.T), covariance, atol=1e-2)


@needs_sample
@pytest.mark.parametrize("name", [name for name in SETS if not name.endswith("-None")])
def test_a_distribution_samples_from_any_randomized_set(name):
    engine = SETS[name](3, seed=1).to_scipy()
    first, second = (stats.Normal().sample((64, 5), rng=engine) for _ in range(2))
    assert np.unique([first, second]).size == 640
    assert stats.kstest(first.ravel(), "norm").pvalue > 1e-4
    assert_array_equal(stats.Normal().sample((64, 5), rng=engine.reset()), first)


@needs_sample
@pytest.mark.parametrize("points", [rq.Sobol(1, seed=1), rq.Sobol(3, seed=1, order=[2, 0, 1])])
def test_each_column_of_a_sample_is_a_net(points):
    z = stats.Normal(mu=[0, 0]).sample((256, 3), rng=points.to_scipy())
    assert z.shape == (256, 3, 2)
    assert is_stratified(stats.norm.cdf(z).reshape(256, 6))
    assert np.shape(stats.Normal().sample(rng=points.to_scipy())) == ()


@needs_sample
def test_a_sample_of_plain_points_equals_scipys():
    engines = rq.Sobol(1, randomization=None).to_scipy(), qmc.Sobol(1, scramble=False)
    assert_array_equal(*(stats.Uniform(a=1, b=3).sample(8, rng=engine) for engine in engines))


@pytest.mark.parametrize("keyword", ["rng", "seed"])
@pytest.mark.parametrize("make", [int, np.random.default_rng, np.random.RandomState])
def test_a_rebuilt_engine_draws_another_replicate_of_the_same_set(keyword, make):
    engine = rq.Faure(2, base=5, seed=1).to_scipy()
    first, again, other = (
        type(engine)(**{keyword: make(seed)}, **engine._init_quad).random(25) for seed in (1, 1, 2)
    )
    assert_array_equal(first, again)
    assert np.unique([first, other, engine.random(25)]).size == 150
    assert is_stratified(first)


@pytest.mark.parametrize("d", [1, 3, 6])
def test_a_rebuilt_engine_takes_scipys_arguments(d):
    rebuild = type(rq.Sobol(3, seed=1).to_scipy())
    engine = rebuild(d, scramble=False, optimization=None)
    plain = qmc.Sobol(d, scramble=False).random(16)
    for own in (copy.deepcopy(engine), pickle.loads(pickle.dumps(engine)), engine):
        assert_array_equal(own.random(16), plain)
    with pytest.raises(TypeError, match="rng or seed, not both"):
        rebuild(d, rng=1, seed=1)


def test_scipys_optimization_lowers_the_discrepancy():
    rebuild = type(rq.Random(2, seed=1).to_scipy())
    plain, better = (rebuild(rng=1, optimization=how).random(32) for how in (None, "random-cd"))
    assert qmc.discrepancy(better) < qmc.discrepancy(plain)


def test_integers_counts_and_quantiles_come_from_the_sets_points():
    points = rq.Sobol(1, seed=1)
    engine, u = points.to_scipy(), points.points(64)
    assert_array_equal(engine.integers(2, u_bounds=9, n=64, endpoint=True), 2 + np.floor(8 * u))
    counts = qmc.MultinomialQMC([0.25, 0.75], 64, engine=engine.reset()).random(2)
    assert_array_equal(counts, [[16, 48]] * 2)
    inverse = sampling.NumericalInverseHermite(stats.norm())
    assert_allclose(inverse.qrvs(64, qmc_engine=engine.reset()), stats.norm.ppf(u[:, 0]), atol=1e-8)


def test_bad_requests_are_refused():
    with pytest.raises(ValueError, match="d must be given"):
        rq.Sobol().to_scipy()
    with pytest.raises(ValueError, match="n must be from 0"):
        rq.Sobol(1).to_scipy().fast_forward(-1)
    with pytest.raises(ValueError, match=r"at most 2\^32"):
        rq.Sobol(1).to_scipy().fast_forward(2**32).random(1)
