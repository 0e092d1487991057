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


PAIR = rq.BlackScholes(spot=[100, 100], vol=0.2, rate=0.05, correlation=0, scheme="milstein")
FIRST, SECOND, HALF = rq.spot(1), rq.spot(1, asset=1), rq.spot(0.5)
TWO_WAYS = {
    "either asset": (PAIR, [FIRST > 290, SECOND > 290]),
    "two calls": (PAIR, [rq.maximum(FIRST - 290, 0), rq.maximum(SECOND - 290, 0)]),
    "two periods": (STEPPED, [HALF > 220, FIRST / HALF > 2.2]),
}


@pytest.mark.filterwarnings("ignore::rqmc.AccuracyWarning")
@pytest.mark.parametrize("method", ["auto", rq.Method(importance="drift")])
@pytest.mark.parametrize(("model", "legs"), TWO_WAYS.values(), ids=TWO_WAYS)
def test_a_shift_does_not_hide_one_of_two_ways_to_be_paid(model, legs, method):
    """The legs have one law, and one alone is easy. Milstein's steps leave it 1% below Black's."""
    one = rq.price(rq.pay(2 * legs[0], at=1), model, method=rq.Method(importance="drift"), seed=2)
    black = rq.price(rq.pay(2 * legs[0], at=1), MODEL, seed=1)
    assert_near(one, black.value, tolerance=0.02 * black.value, precision=0.01 * black.value)
    both = rq.price(rq.pay(sum(legs), at=1), model, method=method, n=2048, seed=1)
    assert both.interval[0] <= one.interval[1] and one.interval[0] <= both.interval[1]


@pytest.mark.filterwarnings("ignore::rqmc.AccuracyWarning")
@pytest.mark.parametrize("strike", [40, 42, 44])
def test_a_shift_does_not_hide_a_small_second_tail(strike):
    legs = rq.Digital("call", strike=200, expiry=1), rq.Digital("put", strike=strike, expiry=1)
    exact = sum(rq.analytic(leg, MODEL) for leg in legs)
    result = rq.price(legs[0] + legs[1], MODEL, method=rq.Method(importance="drift"), seed=1)
    assert_near(result, exact)


@pytest.mark.filterwarnings("ignore::rqmc.AccuracyWarning")
@pytest.mark.parametrize("method", ["auto", rq.Method(importance="drift")])
@pytest.mark.parametrize("level", [1.013, 1.02, 1.03])
def test_a_shift_does_not_hide_a_region_that_no_gradient_points_to(level, method):
    """It pays after a steady rise or a steady fall. The reference is NumPy's own Monte Carlo."""
    dates = np.array([0, 0.25, 0.5, 1])
    steps = np.diff(dates, prepend=0)
    noise = np.random.default_rng(1).standard_normal((2**22, 4))
    spots = 100 * np.exp(np.cumsum(0.03 * steps + 0.2 * np.sqrt(steps) * noise, axis=1))
    bar = level * spots.prod(axis=1, keepdims=True) ** 0.25
    paid = ((spots + spots[:, ::-1]) / 2 > bar).all(axis=1) * spots[:, -1] * np.exp(-0.05)
    slack = 3 * paid.std() / 2**11

    path = rq.spot(dates)
    product = rq.pay(
        ((path + path[::-1]) / 2 > level * path.geometric_mean()).all() * path[-1], at=1
    )
    model = rq.BlackScholes(spot=100, vol=0.2, rate=0.05)
    intervals = (
        rq.price(product, model, method=method, n=2048, seed=s).interval for s in range(20)
    )
    assert sum(low - slack <= paid.mean() <= high + slack for low, high in intervals) >= 16


def test_a_common_payoff_is_not_shifted_far():
    """On the line of its first observable it pays only far out, but it pays often beside it."""
    path = rq.spot([0.5, 0.75, 1])
    falls = ~(path[1:] / path[:-1] > 0.95).all()
    product = rq.pay((path[:-1] >= 105).mean() * falls, at=1)
    shifted, plain = (
        rq.price(product, MODEL, method=rq.Method(importance=own), seed=1)
        for own in ("drift", None)
    )
    assert_agree(shifted, plain)
    assert shifted.stderr < 5 * plain.stderr


def test_the_interval_holds_when_one_asset_of_a_rainbow_seldom_decides():
    """At 95%, fewer than 87 of 100 has a chance of 5e-4."""
    model = rq.BlackScholes(spot=[100, 100], vol=[0.2, 0.3], rate=0.02, correlation=0.3)
    product = rq.Rainbow("put", strike=45, expiry=1, of="min")
    exact, method = rq.analytic(product, model), rq.Method(smoothing="preintegration")
    intervals = (
        rq.price(product, model, method=method, n=2048, seed=s).interval for s in range(100)
    )
    assert sum(low <= exact <= high for low, high in intervals) >= 87


RARE_JUMPS = {
    "Merton": rq.Merton(spot=100, vol=0.2, jump_rate=0.1, jump_mean=0, jump_vol=0.2),
    "Kou": rq.Kou(spot=100, vol=0.2, jump_rate=0.1, p_up=0.3, eta_up=10, eta_down=5),
}


@pytest.mark.parametrize("budget", [{"n": 128}, {"n": 1024}, {"abs_tol": 2e-3}], ids=str)
@pytest.mark.parametrize("model", RARE_JUMPS.values(), ids=RARE_JUMPS)
def test_the_interval_holds_when_a_run_sees_few_jumps(model, budget):
    """One path in 3,650 jumps. At 95%, fewer than 87 of 100 has a chance of 5e-4."""
    product = rq.European("put", strike=110, expiry=1 / 365)
    exact = rq.analytic(product, model)
    intervals = [rq.price(product, model, seed=s, **budget).interval for s in range(100)]
    assert sum(low <= exact <= high for low, high in intervals) >= 87
    assert np.median(np.diff(intervals)) < 0.05


def test_jumps_too_rare_to_matter_do_not_hold_up_a_tolerance():
    model = rq.Merton(spot=100, vol=0.2, jump_rate=1e-8, jump_mean=0, jump_vol=0.2)
    result = rq.price(rq.European("put", strike=110, expiry=1), model, abs_tol=1e-2, seed=1)
    assert result.converged
    assert result.n <= 4096
