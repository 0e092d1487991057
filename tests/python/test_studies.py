"""compare, convergence and effective_dimension."""

import math
import pickle

import numpy as np
import pytest
import rqmc as rq
from cases import CASES

BLACK = rq.BlackScholes(spot=100, vol=0.2, rate=0.05)
RANDOM = rq.Method(points="random")


def test_the_variance_reduction_of_antithetic_points_on_a_forward():
    """For exp(s z), the variance is e^v (e^v - 1); with its mirror image, (e^v - 1)^2 / 2."""
    methods = {"plain": RANDOM, "mirrored": rq.Method(points="random", antithetic=True)}
    table = rq.compare(
        rq.pay(rq.spot(1.0), at=1), BLACK, methods=methods, n=64, replicates=4096, seed=1
    )
    assert table["plain"].vrf == 1
    assert table["mirrored"].vrf == pytest.approx(math.exp(0.04) / math.expm1(0.04), rel=0.1)
    assert table["mirrored"].result.method == methods["mirrored"]
    assert list(table.to_pandas().index) == list(table) == ["plain", "mirrored"]
    assert pickle.loads(pickle.dumps(table)) == table


@pytest.mark.parametrize("has_reference", [True, False])
def test_convergence_rates(has_reference):
    product = rq.pay(rq.exp(-(rq.log(rq.spot(1.0) / 100) ** 2) * 25), at=1)
    exact = math.exp(-0.05 - 25 * 0.03**2 / 3) / math.sqrt(3)
    study = rq.convergence(
        product,
        BLACK,
        methods={"random": RANDOM, "owen": rq.Method(), "plain": rq.Method(randomization=None)},
        n=[64, 256, 1024, 4096],
        replicates=200,
        reference=exact if has_reference else None,
        seed=1,
    )
    assert study["random"].rate == pytest.approx(0.5, abs=0.07)
    assert study["owen"].rate == pytest.approx(1.5, abs=0.07)
    deviation = math.sqrt(math.exp(-0.1 - 50 * 0.03**2 / 5) / math.sqrt(5) - exact**2)
    assert study["random"].rmse[0] == pytest.approx(deviation / 8, rel=0.2)
    assert study["plain"].rmse[0] < study["random"].rmse[0]


def test_sensitivity_indices_of_a_product_function():
    """For the product of 1 + a_j sqrt(12) (u_j - 1/2), a term's variance is its product of a^2."""
    a = np.array([1, 0.5, 0.25, 0.05])
    found = rq.effective_dimension(
        lambda u: np.prod(1 + a * 12**0.5 * (u - 0.5), axis=1), 4, n=2**14, seed=1
    )
    whole = np.prod(1 + a**2)
    np.testing.assert_allclose(
        found.truncation_ratios, (np.cumprod(1 + a**2) - 1) / (whole - 1), atol=2e-3
    )
    assert found.additivity == pytest.approx(np.sum(a**2) / (whole - 1), abs=2e-3)
    assert found.mean_dimension == pytest.approx(
        whole * np.sum(a**2 / (1 + a**2)) / (whole - 1), abs=2e-3
    )
    assert found.truncation_dimension == 3


@pytest.mark.parametrize(
    ("name", "construction", "published"),
    [
        ("binary", "incremental", (0.1551, 0.2924, 0.8499, 13, 1.37)),
        ("binary", "mqr", (0.9994, 0.9994, 0.9994, 1, 1.00)),
        ("barrier", "incremental", (0.0168, 0.1005, 0.6302, 16, 1.47)),
        ("barrier", "mqr", (0.0168, 0.9192, 0.9170, 15, 1.12)),
    ],
)
def test_table_2_of_he_and_wang(name, construction, published):
    case = CASES[f"he-wang-bs-16-{name}"]
    method = rq.Method(construction=construction, smoothing="vpo")
    found = rq.effective_dimension(case.product, case.model, method=method, n=2**16, seed=1)
    assert (*found.truncation_ratios[:2], found.additivity) == pytest.approx(
        published[:3], abs=0.015
    )
    assert found.truncation_dimension == published[3]
    assert found.mean_dimension == pytest.approx(published[4], abs=0.02)


def test_bad_studies_are_refused():
    call = rq.European("call", strike=100, expiry=1)
    with pytest.raises(TypeError, match="methods must be a dict"):
        rq.compare(call, BLACK, methods=[RANDOM], n=64, replicates=4)
    with pytest.raises(ValueError, match="n must be a list of two or more"):
        rq.convergence(call, BLACK, methods={"a": RANDOM}, n=[64], replicates=4)
    with pytest.raises(ValueError, match="variance must be positive"):
        rq.effective_dimension(lambda u: np.ones(len(u)), 2, n=64)
