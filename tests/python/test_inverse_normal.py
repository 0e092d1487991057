"""The core's inverse normal against mpmath."""

import mpmath
import numpy as np
import pytest
import rqmc as rq
from rqmc._graph import algebra
from rqmc._graph.inputs import Placeholder
from rqmc._graph.program import Program

RANDOM = np.random.default_rng(1)
SEAMS = [2**-14, 1 - 2**-14, np.exp(-(4.75**2)) / 4]  # where the fits meet
RANGES = {
    "centre": RANDOM.random(1000),
    "beside a half": 0.5 + np.outer([-1, 1], 2.0 ** -np.arange(2, 54)).ravel(),
    "every exponent": np.ldexp(1 + RANDOM.random(1073), -np.arange(2, 1075)),
    "powers of two": np.outer(2.0 ** -np.arange(2, 40), [1 - 2**-53, 1, 1.5]).ravel(),
    "lower tail": 10 ** RANDOM.uniform(-11, -1, 1000),
    "upper tail": np.append(1 - 10 ** RANDOM.uniform(-15, -1, 500), 1 - 2**-53),
    "seams": np.outer(SEAMS, np.linspace(1 - 1e-5, 1 + 1e-5, 101)).ravel(),
    "farthest from the table's nodes": np.outer(
        2.0 ** -np.arange(2, 15), 1 + np.add.outer(np.arange(1, 256, 2) / 256, [-1e-15, 0])
    ).ravel(),
}


def quantile(u):
    given = Placeholder("u")()
    plan = Program([algebra.normal_quantile(given)], [given]).bind()
    return plan.evaluate(len(u), feed=[np.array(u, dtype=float)[:, None]])[0][:, 0]


def largest_error(uniforms, normals):
    """A Newton step from the claimed quantile is its error, to second order."""
    assert np.isfinite(normals).all()
    with mpmath.workdps(40):
        pairs = zip(uniforms.ravel().tolist(), normals.ravel().tolist(), strict=True)
        return max(abs((mpmath.ncdf(z) - u) / mpmath.npdf(z)) for u, z in pairs)


@pytest.mark.parametrize("name", RANGES)
def test_within_1e_12(name):
    assert largest_error(RANGES[name], quantile(RANGES[name])) < 1e-12


@pytest.mark.parametrize("kind", [rq.Sobol, rq.Random, rq.Halton, rq.Lattice])
def test_a_sets_normals_are_the_quantiles_of_its_points(kind):
    points = kind(8, seed=1)
    uniforms, normals = points.points(2**16).ravel(), points.normals(2**16).ravel()
    order = np.argsort(uniforms)
    chosen = np.concatenate([order[:100], order[::2000], order[-100:]])
    assert largest_error(uniforms[chosen], normals[chosen]) < 1e-12


def test_all_zero_and_all_one_digits_are_finite():
    ends = quantile([0, 2**-33, 1 - 2**-33, 1])
    np.testing.assert_allclose(ends, [-6.337958, -6.337958, 6.337958, 6.337958], atol=5e-7)
