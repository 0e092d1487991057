"""Each construction is a square root of the Brownian covariance, in its stated order."""

import numpy as np
import pytest
import rqmc as rq
from pricing import assert_agrees, price

CONSTRUCTIONS = ["incremental", "bridge", "pca"]
GRIDS = {
    "one": [0.7],
    "even": rq.grid(1.0, 16),
    "odd": rq.grid(3.0, 37),
    "uneven": [0.01, 0.02, 0.1, 0.5, 0.51, 0.9, 1],
    "geometric": np.geomspace(1e-7, 30, 40),
    "nearly equal": [0.3, 0.3 + 1e-10, 0.5, 0.5 + 1e-8, 1 - 1e-11, 1],
}


def loadings(model, times, construction, d):
    """The A with log S = mean + A z, by regression on the normals: rows are [time][asset]."""
    z = rq.Sobol(d, seed=1).normals(256)
    method = rq.Method(construction=construction)
    logs = np.log(rq.simulate(model, times, n=256, method=method, seed=1)).reshape(256, -1)
    design = np.column_stack([np.ones(256), z])
    fit = np.linalg.lstsq(design, logs, rcond=None)[0]
    np.testing.assert_allclose(design @ fit, logs, atol=1e-11)
    return fit[1:].T


def brownian(times, construction):
    return loadings(rq.BlackScholes(spot=1, vol=1), times, construction, len(times))


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("grid", GRIDS)
def test_covariance_is_the_earlier_time(grid, construction):
    times = GRIDS[grid]
    a = brownian(times, construction)
    np.testing.assert_allclose(a @ a.T, np.minimum.outer(times, times), atol=1e-11)
    steps = np.diff(a, axis=0, prepend=0) / np.sqrt(np.diff(times, prepend=0))[:, None]
    np.testing.assert_allclose(steps @ steps.T, np.eye(len(times)), atol=1e-8)


@pytest.mark.parametrize("grid", ["even", "odd", "uneven"])
def test_pca_is_the_eigendecomposition(grid):
    values, vectors = np.linalg.eigh(np.minimum.outer(GRIDS[grid], GRIDS[grid]))
    expected = (vectors * np.sqrt(values))[:, ::-1]
    a = brownian(GRIDS[grid], "pca")
    np.testing.assert_allclose(a * np.sign((a * expected).sum(0)), expected, atol=1e-9)


def test_incremental_is_the_cholesky_factor():
    times = GRIDS["uneven"]
    expected = np.linalg.cholesky(np.minimum.outer(times, times))
    np.testing.assert_allclose(brownian(times, "incremental"), expected, atol=1e-11)


def test_bridge_fixes_the_end_then_the_middles():
    a = brownian(rq.grid(1.0, 8), "bridge")
    used = [np.flatnonzero(abs(row) > 1e-10).max() for row in a]
    assert (used[7], used[3], {used[1], used[5]}) == (0, 1, {2, 3})


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize(
    "correlation",
    [
        [[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]],
        [[1, -0.5, -0.5], [-0.5, 1, -0.5], [-0.5, -0.5, 1]],
        [[1, 1, -1], [1, 1, -1], [-1, -1, 1]],
    ],
    ids=["regular", "rank 2", "rank 1"],
)
def test_assets_with_curves_have_their_covariance(correlation, construction):
    vols = [rq.Curve([0.3, 1], [0.1, 0.4]), 0.2, rq.Curve([0.7, 1], [0.5, 0])]
    model = rq.BlackScholes(spot=[1, 2, 3], vol=vols, correlation=correlation)
    times = [0.2, 0.5, 1.0]
    a = loadings(model, times, construction, 15)
    middles = (np.arange(10) + 0.5) / 10
    each = [np.where(middles < 0.3, 0.1, 0.4), np.full(10, 0.2), np.where(middles < 0.7, 0.5, 0)]
    exposure = np.array([vol * (middles < time) for time in times for vol in each])
    expected = exposure @ exposure.T / 10 * np.tile(correlation, (3, 3))
    np.testing.assert_allclose(a @ a.T, expected, atol=1e-11)


def test_factors_are_ordered_across_assets_and_time():
    times, correlation = GRIDS["uneven"], np.array([[1, 0.9], [0.9, 1]])
    model = rq.BlackScholes(spot=[1, 1], vol=1, correlation=correlation)
    values = np.linalg.eigvalsh(np.kron(np.minimum.outer(times, times), correlation))[::-1]
    np.testing.assert_allclose((loadings(model, times, "pca", 14) ** 2).sum(0), values, atol=1e-10)
    bridge = loadings(model, rq.grid(1.0, 8), "bridge", 16)
    assert np.all(np.diff((bridge**2).sum(0)) < 1e-10)
    incremental = loadings(model, times, "incremental", 14)
    assert abs(incremental[:2, 2:]).max() < 1e-11


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_geometric_asian_on_an_uneven_grid(construction):
    option = rq.Asian("call", strike=100, fixings=GRIDS["uneven"], average="geometric")
    result = price(option, method=rq.Method(construction=construction))
    assert_agrees(result, 4.5287380, within=2e-3)


def test_times_that_differ_by_rounding_are_one_date():
    option = rq.Asian("call", strike=100, fixings=[0.1, 0.1 + 0.2, 0.3], expiry=0.3)
    assert price(option, n=32).steps == 2
