"""Payoffs that few paths reach: a right value or a warning, never a confident wrong one."""

import numpy as np
import pytest
import rqmc as rq
from agreement import assert_agree, assert_near

MARKET = {"spot": 100, "rate": 0.05}
MODEL = rq.BlackScholes(**MARKET, vol=0.2)
STEPPED = rq.HyperbolicLocalVol(**MARKET, nu=0.2, beta=1, max_step=1 / 32)  # the same law


@pytest.mark.parametrize("kind", [rq.Digital, rq.European])
@pytest.mark.parametrize("strike", [250, 300, 500])
def test_auto_shifts_the_paths_towards_a_far_strike(kind, strike):
    product = kind("call", strike=strike, expiry=1)
    exact = rq.analytic(product, MODEL)
    assert_near(rq.price(product, STEPPED, seed=1), exact, precision=0.05 * exact)


@pytest.mark.parametrize("seed", range(4))
def test_tiny_weights_do_not_hide_a_missed_event(seed):
    product = rq.Digital("call", strike=300, expiry=1)
    with pytest.warns(rq.AccuracyWarning, match="rare event"):
        result = rq.price(
            product, STEPPED, method=rq.Method(smoothing="survival"), n=256, seed=seed
        )
    assert result.interval[0] <= rq.analytic(product, MODEL) <= result.interval[1] < 0.01


def test_a_remote_knock_in_keeps_its_relative_accuracy():
    product = rq.Barrier(
        "call", strike=110, expiry=1, knock="in", lower=65, monitoring="continuous"
    )
    assert_near(rq.price(product, MODEL, seed=1), rq.analytic(product, MODEL), precision=1e-8)


def test_a_branch_that_is_not_taken_may_be_nan_under_survival_too():
    final = rq.spot(1)
    guarded = rq.pay(rq.where(final < 100, 0, np.sqrt(final - 100)), at=1)
    clipped = rq.pay(np.sqrt(rq.maximum(final - 100, 0)), at=1)
    assert_agree(rq.price(guarded, STEPPED, seed=1), rq.price(clipped, MODEL, seed=2))


def test_a_tie_is_no_gain():
    product = rq.Digital("call", strike=400, expiry=1)
    methods = {"bridge": rq.Method(), "exact": rq.Method(smoothing="preintegration")}
    options = {"methods": methods, "replicates": 4, "seed": 1}
    with pytest.warns(rq.AccuracyWarning):
        table = rq.compare(product, MODEL, n=64, **options)
        study = rq.convergence(product, MODEL, n=[32, 64], **options)
    assert np.isnan([table["bridge"].vrf, study["bridge"].rate]).all()
    assert table["exact"].vrf == study["exact"].rate == np.inf
