"""What the tests of models and contracts share."""

import numpy as np
import rqmc as rq
from scipy.special import ndtr

PLAIN = rq.Method(construction="bridge")
MARKET = rq.BlackScholes(spot=100, vol=0.2, rate=0.05)


def price(product, model=MARKET, n=2**12, method=PLAIN):
    return rq.price(product, model, method=method, n=n, seed=1, threads=1)


def assert_agrees(result, expected, *, within, bias=0.0):
    """Five standard errors on 15 degrees of freedom; `within` keeps the comparison meaningful."""
    assert result.stderr < within
    assert abs(result.value - expected) <= 5 * result.stderr + bias + 1e-11


def assert_exact(result, expected):
    assert result.stderr == 0
    assert abs(result.value - expected) <= 1e-12 * max(1, abs(expected))


def paths(model, times, n=256):
    return rq.simulate(model, times, n=n, method=PLAIN, seed=1, threads=1)


def assert_same_on_paths(product, model, values):
    """The first replicate is the mean of `values`, which were computed from `paths`."""
    first = price(product, model, n=len(values)).estimates[0]
    np.testing.assert_allclose(first, np.mean(values), rtol=1e-11, atol=1e-12)


def black(forward, strike, variance, sign=1):
    """An undiscounted call, or with `sign` = -1 a put."""
    d = (np.log(forward / strike) + variance / 2) / np.sqrt(variance)
    return sign * (forward * ndtr(sign * d) - strike * ndtr(sign * (d - np.sqrt(variance))))
