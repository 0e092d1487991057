"""A payoff that is known comes back exact, with no error and no warning, for every product."""

import warnings

import numpy as np
import pytest
import rqmc as rq
from pricing import MARKET, PLAIN, assert_agrees, assert_exact, black, price

D = np.exp(-0.05)
every_method = pytest.mark.parametrize("method", [PLAIN, "auto"], ids=["plain", "auto"])
watched = pytest.mark.parametrize("monitoring", ["continuous", (0, 0.5, 1)], ids=str)


def catalogue(expiry, growth):
    """Each product with its undiscounted payoff on the path 100 exp(growth t), paid at 2."""
    dates = np.array([0.5, 1]) * expiry
    s = 100 * np.exp(growth * dates)
    end, low, high = s[-1], min(100, s[-1]), max(100, s[-1])
    terms = {"expiry": expiry, "payment": 2}
    always, listed = terms | {"monitoring": "continuous"}, terms | {"monitoring": dates}
    return [
        (rq.European("call", strike=80, **terms), end - 80),
        (rq.European("call", strike=0, **terms), end),
        (rq.European("put", strike=80, **terms), 0),
        (rq.Digital("put", strike=120, pays="asset", **terms), end),
        (rq.Asian("put", strike=120, fixings=dates, past_fixings=[90], **terms), 90 - s.sum() / 3),
        (rq.Asian("call", strike=None, fixings=dates, **terms), max(end - s.mean(), 0)),
        (
            rq.Asian("call", strike=80, fixings="continuous", average="geometric", **terms),
            np.sqrt(100 * end) - 80,
        ),
        (rq.DigitalAsian("call", strike=80, fixings=dates, cash=3, **terms), 3),
        (rq.Barrier("call", strike=80, knock="out", lower=70, upper=130, **always), end - 80),
        (rq.Barrier("call", strike=80, knock="in", lower=70, rebate=2, **listed), 2),
        (rq.Touch(knock="in", upper=102, **always), high > 102),
        (rq.Touch(knock="out", lower=99, **listed), low > 99),
        (rq.Lookback("put", strike=None, **always), high - end),
        (rq.Lookback("put", strike=120, running=98, **always), 120 - min(low, 98)),
        (rq.Lookback("call", strike=80, **listed), s.max() - 80),
        (rq.Basket("call", strike=80, weights=[2], **terms), 2 * end - 80),
        (rq.Rainbow("put", strike=120, of="min", **terms), 120 - end),
        (rq.Cliquet(resets=[0, *dates], payment=2), s[0] / 100 + end / s[0] - 2),
        (
            rq.Autocallable(
                observations=dates, initial=200, call_level=1, coupon=0.1, knock_in=0.7, payment=2
            ),
            end / 200,
        ),
        (rq.PathPayoff(lambda p: p.sum(axis=1), times=dates, payment=2), s.sum()),
    ]


def models(vol, rate):
    market = {"spot": 100, "rate": rate}
    return [
        rq.BlackScholes(vol=vol, **market),
        rq.HyperbolicLocalVol(nu=vol, beta=0.5, **market),
        rq.LocalVol(times=[1], spots=[100], vols=[[vol]], **market),
        rq.Heston(v0=vol, kappa=1, theta=vol, xi=0.3, rho=-0.5, **market),
    ]


@every_method
@pytest.mark.parametrize("rate", [0.05, 0, -0.03])
@pytest.mark.parametrize(("vol", "expiry"), [(0, 1), (0.2, 0)], ids=["no vol", "no time"])
@pytest.mark.parametrize("which", range(4))
def test_every_product_without_noise(which, vol, expiry, rate, method):
    for product, payoff in catalogue(expiry, rate):
        result = price(product, models(vol, rate)[which], n=32, method=method)
        assert_exact(result, payoff * np.exp(-2 * rate))


@every_method
def test_other_models_without_noise(method):
    call = rq.European("call", strike=90, expiry=1)
    jumps = rq.Merton(spot=100, rate=0.05, vol=0, jump_rate=0, jump_mean=-0.1, jump_vol=0.1)
    assert_exact(price(call, jumps, method=method), 100 - 90 * D)
    mixed = rq.BlackScholes(spot=100, rate=0.05, vol=[rq.Curve([1, 2], [0, 0.3]), 0.2])
    assert_exact(price(call, mixed, method=method), 100 - 90 * D)
    pool = rq.MortgagePool(monthly_payment=1, months=12)
    annuity = np.sum(1.01 ** -np.arange(1, 13))
    assert_exact(price(pool, rq.LognormalRate(r0=0.01, vol=0), method=method), annuity)


@every_method
@pytest.mark.parametrize(
    ("dividend", "levels"), [(0, {"upper": 102}), (0.1, {"lower": 100 / 1.02, "upper": 150})]
)
@pytest.mark.parametrize("step", [None, 0.3])
def test_the_time_of_a_hit_without_noise(dividend, levels, step, method):
    touch = rq.Touch(expiry=1, knock="in", monitoring="continuous", cash_paid="hit", **levels)
    model = rq.BlackScholes(spot=100, vol=0, rate=0.05, dividend=dividend, max_step=step)
    assert_exact(price(touch, model, method=method), 1 / 1.02)


@every_method
@watched
@pytest.mark.parametrize("model", models(0.2, 0.05), ids=lambda model: type(model).__name__)
@pytest.mark.parametrize(
    "levels", [{"lower": 110}, {"lower": 100}, {"upper": 100}, {"lower": 50, "upper": 90}], ids=str
)
def test_a_breached_barrier(levels, model, monitoring, method):
    terms = {"expiry": 1, "monitoring": monitoring, **levels}
    for product, expected in [
        (rq.Barrier("call", strike=80, knock="out", **terms), 0),
        (rq.Barrier("put", strike=120, knock="out", rebate=3, **terms), 3 * D),
        (rq.Barrier("call", strike=80, knock="out", rebate=3, rebate_paid="hit", **terms), 3),
        (rq.Touch(knock="in", **terms), D),
        (rq.Touch(knock="out", **terms), 0),
    ]:
        assert_exact(price(product, model, n=32, method=method), expected)


@watched
def test_a_breached_knock_in_is_the_vanilla(monitoring):
    option = rq.Barrier(
        "call", strike=100, expiry=1, knock="in", lower=110, monitoring=monitoring, rebate=3
    )
    assert_agrees(price(option), 10.4505836, within=1e-3)


@pytest.mark.parametrize("level", ["lower", "upper"])
def test_a_spot_on_the_level_at_expiry_has_touched_it(level):
    touch = rq.Touch(expiry=0, knock="in", monitoring="continuous", cash_paid="hit", **{level: 100})
    assert_exact(price(touch), 1)


CALL = rq.European("call", strike=100, expiry=1)
DIGITALS = [rq.Digital(kind, strike=100, expiry=1) for kind in ("call", "put")]
QUARTERS = rq.grid(1.0, 4)


@every_method
@pytest.mark.parametrize(
    ("product", "expected"),
    [
        (
            rq.Asian("call", strike=100, fixings=[], past_fixings=[95, 105, 110, 100], expiry=0.25),
            2.5 * np.exp(-0.0125),
        ),
        (
            rq.Asian(
                "put", strike=100, fixings=[], past_fixings=[81, 100], average="geometric", expiry=1
            ),
            10 * D,
        ),
        (rq.Asian("put", strike=100, fixings=[1], past_fixings=[150, 160]), 0),
        (rq.DigitalAsian("call", strike=100, fixings=[1], past_fixings=[150, 160]), D),
        (rq.Asian("call", strike=None, fixings=[1]), 0),
        (rq.Lookback("call", strike=100, expiry=1, monitoring=[], running=120), 20 * D),
        (rq.European("put", strike=0, expiry=1), 0),
        (rq.Digital("call", strike=0, expiry=1), D),
        (rq.Digital("call", strike=100, expiry=1, cash=0), 0),
        (rq.Asian("put", strike=0, fixings=QUARTERS, past_fixings=[90], average="geometric"), 0),
        (rq.DigitalAsian("call", strike=0, fixings="continuous", expiry=1), D),
        (rq.Lookback("put", strike=0, expiry=1, monitoring="continuous"), 0),
        (rq.Rainbow("put", strike=0, expiry=1, of="max"), 0),
        (rq.Basket("put", strike=-1, expiry=1, weights=[1]), 0),
        (rq.Cliquet(resets=[0, 0.5, 1], local_cap=0.02, global_floor=0.05), 0.05 * D),
        (rq.Autocallable(observations=[0, 1], initial=90, call_level=1, coupon=0.1), 1.1),
        (rq.Autocallable(observations=[1, 2], initial=90, call_level=0, coupon=0.1), 1.1 * D),
        (rq.Autocallable(observations=[1], initial=100, call_level=1, coupon=0), D),
        (rq.pay(5, at=1), 5 * D),
        (CALL - CALL, 0),
        (0 * CALL, 0),
        (sum(DIGITALS), D),
    ],
    ids=lambda value: type(value).__name__,
)
def test_terms_that_settle_the_payoff(product, expected, method):
    assert_exact(price(product, method=method), expected)
    assert rq.price(product, MARKET, method=method, abs_tol=1e-9, seed=1).converged


@every_method
@watched
def test_levels_that_settle_the_payoff(monitoring, method):
    terms = {"expiry": 1, "monitoring": monitoring}
    for product, expected in [
        (rq.Barrier("call", strike=120, knock="out", upper=120, **terms), 0),
        (rq.Barrier("put", strike=80, knock="out", lower=90, upper=130, **terms), 0),
        (rq.Barrier("call", strike=100, knock="in", lower=0, **terms), 0),
        (rq.Touch(knock="out", lower=0, **terms), D),
        (rq.Touch(knock="in", lower=0, cash_paid="hit", **terms), 0),
    ]:
        assert_exact(price(product, n=64, method=method), expected)


@pytest.mark.parametrize(("strike", "rate"), [(0, 0.05), (1e-6, 0.05), (100, -0.05)])
def test_a_call_at_the_edges(strike, rate):
    result = price(
        rq.European("call", strike=strike, expiry=1), rq.BlackScholes(spot=100, vol=0.2, rate=rate)
    )
    assert_agrees(result, black(100, max(strike, 1e-30) * np.exp(-rate), 0.04), within=1e-3)


FAR = {"strike": 1000, "expiry": 1}


@every_method
@pytest.mark.parametrize(
    "product",
    [
        rq.European("call", **FAR),
        rq.European("put", strike=10, expiry=1),
        rq.Digital("call", **FAR),
        rq.Asian("call", fixings=QUARTERS, **FAR),
        rq.DigitalAsian("call", fixings=QUARTERS, **FAR),
        rq.Barrier("call", knock="out", lower=90, monitoring="continuous", **FAR),
        rq.Touch(knock="in", upper=1000, expiry=1, monitoring="continuous"),
        rq.Lookback("call", monitoring="continuous", **FAR),
        rq.Basket("call", weights=[1], **FAR),
        rq.Rainbow("call", of="max", **FAR),
    ],
    ids=lambda product: type(product).__name__,
)
def test_a_payoff_that_no_path_reaches_is_never_a_silent_zero(product, method):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rq.AccuracyWarning)
        result = price(product, n=256, method=method)
    assert abs(result.value) < 1e-12
    assert result.value > 0 or (caught and result.interval[1] > 0)
