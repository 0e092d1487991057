"""`to_scipy`."""

import pickle

import numpy as np
import pytest
import rqmc as rq
from numpy.testing import assert_allclose, assert_array_equal
from point_sets import SETS
from scipy.integrate import qmc_quad
from scipy.stats import qmc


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


def test_bad_requests_are_refused():
    with pytest.raises(ValueError, match="d must be given"):
        rq.Sobol().to_scipy()
    with pytest.raises(ValueError, match="n must be from 0"):
        rq.Sobol(1).to_scipy().fast_forward(-1)
    with pytest.raises(ValueError, match=r"at most 2\^32"):
        rq.Sobol(1).to_scipy().fast_forward(2**32).random(1)
