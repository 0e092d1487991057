"""`PathPayoff` and `SDE` run a user's NumPy code, and say what was wrong with its result."""

import numpy as np
import pytest
import rqmc as rq
from pricing import MARKET, assert_agrees, assert_same_on_paths, paths, price

TIMES = [1.0, 0.25, 0.5, 0.25]


def test_columns_follow_the_times_as_listed():
    def payoff(p):
        return p[:, 0] / p[:, 1] + p.std(axis=1)

    product = rq.PathPayoff(payoff, times=TIMES, payment=2)
    assert_same_on_paths(product, MARKET, payoff(paths(MARKET, TIMES)) * np.exp(-0.1))


def test_assets_are_the_last_axis():
    def payoff(p):
        return p[:, 0, 1] - 2 * p[:, 2, 0] + p[:, 1, 2]

    model = rq.BlackScholes(spot=[100, 50, 10], vol=0.2, correlation=0.3)
    assert_same_on_paths(rq.PathPayoff(payoff, times=TIMES), model, payoff(paths(model, TIMES)))


def test_a_function_that_overwrites_its_paths_harms_no_other():
    def overwriting(p):
        p *= 2
        return p[:, 0]

    book = [rq.PathPayoff(f, times=TIMES) for f in (overwriting, lambda p: p[:, 0], overwriting)]
    book.append(rq.pay(rq.spot(1.0), at=1))
    values = np.array([result.value for result in price(book, n=64)])
    np.testing.assert_allclose(values / values[-1], [2, 1, 2, 1], rtol=1e-13)


def test_a_path_payoff_under_an_sde():
    model = rq.SDE(spot=-1, drift=lambda t, x: t - x, diffusion=lambda t, x: 0.3, max_step=0.125)
    mean = -1.0
    for i in range(8):
        mean += (i / 8 - mean) / 8
    assert_agrees(price(rq.PathPayoff(lambda p: p[:, 0], times=[1]), model), mean, within=1e-4)


def failing(*args):
    raise KeyError("mine")


FAULTS = [
    (ValueError, "finite", lambda x: np.where(x > 110, np.nan, x)),
    (ValueError, "finite", lambda x: x * np.inf),
    (ValueError, "shape", lambda x: x[:3]),
    (ValueError, "shape", lambda x: x[:, None]),
    (TypeError, "real numbers", lambda x: x * 1j),
    (TypeError, "real numbers", lambda x: None),
    (KeyError, "mine", failing),
]


@pytest.mark.parametrize(("error", "message", "fault"), [*FAULTS, (ValueError, "shape", np.mean)])
def test_a_faulty_payoff(error, message, fault):
    with pytest.raises(error, match=message):
        price(rq.PathPayoff(lambda p: fault(p[:, 0]), times=[1]), n=64)


@pytest.mark.parametrize("name", ["drift", "diffusion"])
@pytest.mark.parametrize(("error", "message", "fault"), FAULTS)
def test_a_faulty_sde(name, error, message, fault):
    terms = {"drift": lambda t, x: 0, "diffusion": lambda t, x: 20} | {name: lambda t, x: fault(x)}
    with pytest.raises(error, match=message):
        price(rq.European("call", strike=100, expiry=1), rq.SDE(spot=100, **terms), n=64)
