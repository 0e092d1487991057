"""`rq.analytic` against published values, limits and exact properties; and what it refuses."""

import itertools
import math

import numpy as np
import pytest
import rqmc as rq
from cases import CASES
from rqmc._frozen import unchecked

MARKET = {"spot": 100, "rate": 0.05}
BS = rq.BlackScholes(vol=0.2, **MARKET)
HESTON = rq.Heston(v0=0.04, kappa=1.5, theta=0.04, xi=0.5, rho=-0.7, **MARKET)
NIG = rq.NIG(alpha=15, beta=-5, delta=0.5, **MARKET)
CALL = rq.European("call", strike=100, expiry=1)
WATCHED = {"expiry": 1, "monitoring": "continuous"}
MONTHS = rq.grid(1, 12)

WITH_FORMULA = (
    "levy97-price-first0m-n2",
    "clewlow-",
    "ql-",
    "haug-",
    "lookback-",
    "stulz-",
    "spread-",
    "lewis-",
    "andersen-",
    "broadie-",
    "quanto-",
    "cos-",
    "kirkby-",
    "giles-european",
    "giles-lookback",
    "giles-digital",
    "giles-barrier",
    "morohosi-european",
)


@pytest.mark.parametrize("name", [name for name in CASES if CASES[name].quantity == "price"])
def test_reference_values_agree_or_are_refused(name):
    case = CASES[name]
    if name.startswith(WITH_FORMULA):
        assert abs(rq.analytic(case.product, case.model) - case.value) <= case.tolerance
    else:
        with pytest.raises(ValueError, match="no analytic value"):
            rq.analytic(case.product, case.model)


def geometric(**terms):
    return rq.Asian("call", strike=100, average="geometric", **terms)


SWITCHING = rq.BlackScholes(
    spot=100,
    rate=rq.Curve([0.5, 1], [0.02, 0.06]),
    vol=rq.Curve([0.5, 1], [0.1, 0.3]),
    dividend=0.01,
)
SEASONED = {"past_fixings": [95, 105], "fixings": [0.25, 0.5]}
KNOWN = [
    (geometric(**SEASONED), BS, 2.5180158),
    (geometric(**SEASONED, payment=1), BS, 2.4558458),
    (
        rq.Asian("call", strike=100, fixings=[], past_fixings=[95, 105, 110, 100], expiry=0.25),
        BS,
        2.4689445,
    ),
    (geometric(fixings=[1, 0.01, 0.02, 0.1, 0.5, 0.51, 0.9]), BS, 4.5287380),
    (
        rq.Barrier("call", strike=100, lower=101, knock="out", **WATCHED),
        rq.BlackScholes(spot=105, vol=0.28, rate=0.0025),
        4.1421741,
    ),
    (rq.Barrier("call", strike=100, lower=110, knock="out", **WATCHED), BS, 0),
    (rq.Barrier("call", strike=100, lower=110, knock="in", **WATCHED), BS, 10.4505836),
    (
        rq.Barrier(
            "call", strike=100, lower=110, knock="out", rebate=3, rebate_paid="hit", **WATCHED
        ),
        HESTON,
        3,
    ),
    (rq.Lookback("call", strike=None, **WATCHED), BS.replace(dividend=0.05), 14.2534824),
    (CALL, HESTON.replace(xi=0), 10.4505836),
    (CALL, HESTON.replace(xi=1e-10), 10.4505836),
    (CALL, HESTON.replace(xi=1e-10, kappa=0, theta=1), 10.4505836),
    (CALL, HESTON.replace(xi=1e-200, kappa=0), 10.4505836),
    (rq.European("call", strike=80, expiry=1 / 365), HESTON, 20.0109582),
    (rq.European("call", strike=100, expiry=1 / 365), HESTON, 0.4243001),
    (rq.European("call", strike=120, expiry=1 / 365), HESTON, 0),
    (rq.Digital("call", strike=100, expiry=1), BS, 0.5323248),
    (CALL, SWITCHING, 10.2239747),
    (
        rq.European("call", strike=100, expiry=10),
        HESTON.replace(kappa=0.5, xi=1, rho=-0.9, rate=0),
        13.0846701,
    ),
    (
        rq.Basket("call", strike=100, expiry=1, weights=[0.5, 0.5]),
        rq.BlackScholes(vol=[0.2, 0.2], correlation=1, **MARKET),
        10.4505836,
    ),
    (CALL, rq.BlackScholes(vol=[0.2, 0.9], scheme="euler", max_step=1, **MARKET), 10.4505836),
    (CALL, rq.HyperbolicLocalVol(nu=0.2, beta=1, **MARKET), 10.4505836),
    (CALL, rq.LocalVol(times=[1], spots=[90, 110], vols=[[0.2, 0.2]], **MARKET), 10.4505836),
    (CALL, rq.Levy(exponent=lambda u: -0.02 * u**2, **MARKET), 10.4505836),
    (geometric(fixings=[0.1 + 0.2], expiry=0.3) - geometric(fixings=[0.3, 0.3]), HESTON, 0),
    (2 * CALL - CALL / 2 - 10 * rq.Digital("call", strike=100, expiry=1), BS, 10.3526272),
]


@pytest.mark.parametrize(("product", "model", "value"), KNOWN)
def test_known_values(product, model, value):
    result = rq.analytic(product, model)
    assert type(result) is float
    assert result == pytest.approx(value, abs=6e-8)


def test_differences_give_the_known_greeks():
    down, level, up = (rq.analytic(CALL, BS.replace(spot=s)) for s in (99.99, 100, 100.01))
    assert (up - down) / 0.02 == pytest.approx(0.6368307, abs=1e-7)
    assert (up - 2 * level + down) / 1e-4 == pytest.approx(0.01876202, abs=1e-8)


EXTREME_MODELS = [
    *(BS.replace(vol=vol) for vol in (0, 1e-170, 1e-9)),
    unchecked(BS, vol=5.0),  # the constructor would warn of a percentage
    HESTON,
    HESTON.replace(v0=0, kappa=0.01, xi=2, rho=1),
    HESTON.replace(kappa=0, rho=-1),
    HESTON.replace(v0=1e-14, theta=1e-14, xi=1e-6),
    NIG,
    rq.GeneralizedHyperbolic(lam=1, alpha=10, beta=-3, delta=0.05, measure="esscher", **MARKET),
    rq.Merton(vol=0, jump_rate=2, jump_mean=-0.1, jump_vol=0, **MARKET),
    rq.Kou(vol=0, jump_rate=3, p_up=0.3, eta_up=1.5, eta_down=8, **MARKET),
]


@pytest.mark.parametrize("model", EXTREME_MODELS)
@pytest.mark.parametrize("expiry", [0, 1 / 365, 30])
def test_three_inversions_agree_at_any_strike(model, expiry):
    """A call, its asset leg and its cash leg are separate integrals."""
    previous = 100
    for strike in (0, 1e-200, 1e-3, 70, 100, 140, 1e5):
        terms = {"strike": strike, "expiry": expiry}
        call = rq.analytic(rq.European("call", **terms), model)
        asset = rq.analytic(rq.Digital("call", pays="asset", **terms), model)
        cash = rq.analytic(rq.Digital("call", cash=strike, **terms), model)
        assert max(100 - strike * math.exp(-0.05 * expiry) - 1e-10, 0) <= call <= previous + 1e-10
        assert call == pytest.approx(asset - cash, abs=1e-10)
        previous = call
    assert (
        0
        <= rq.analytic(rq.European("call", strike=1e200, expiry=expiry), model)
        <= previous + 1e-10
    )


def path_products(expiry):
    watched = {"expiry": expiry, "monitoring": "continuous", "payment": expiry + 1}
    for kind, strike in itertools.product(("call", "put"), (0, 97, 1e4)):
        for lower, upper in ((98, None), (None, 103), (98, 103), (1e-9, 1e9), (0, None)):
            levels = {"lower": lower, "upper": upper, "rebate": 2, "strike": strike, **watched}
            yield rq.Barrier(kind, knock="in", **levels)
            yield rq.Barrier(kind, knock="out", rebate_paid="hit", **levels)
        for struck in (strike, None):
            yield rq.Lookback(kind, strike=struck, **watched)
            yield rq.Lookback(kind, strike=struck, running=102, **watched)
            terms = {"strike": struck, "expiry": expiry}
            yield rq.Asian(kind, fixings="continuous", average="geometric", **terms)
            yield rq.Asian(kind, fixings=[0, expiry / 2], **terms)
        yield rq.Basket(kind, strike=strike, expiry=expiry, weights=[2, -1])
        yield rq.Rainbow(kind, strike=strike, expiry=expiry, of="min")
    yield rq.Cliquet(resets=[0, expiry / 2, expiry], local_floor=0, local_cap=0.02)


@pytest.mark.parametrize("expiry", [0, 1 / 365, 1, 30])
@pytest.mark.parametrize(("rate", "dividend"), [(0.05, 0), (-0.03, 0.01), (0.02, 0.02)])
def test_tiny_volatilities_tend_to_the_certain_path(expiry, rate, dividend):
    market = {"spot": [100, 99], "rate": rate, "dividend": dividend, "correlation": 0.3}
    for product in path_products(expiry):
        limit = rq.analytic(product, rq.BlackScholes(vol=0, **market))
        for vol in (1e-13, 1e-100):
            value = rq.analytic(product, rq.BlackScholes(vol=vol, **market))
            assert value >= 0
            assert value == pytest.approx(limit, abs=1e-9, rel=1e-13), product


def test_the_certain_path_follows_its_curves():
    model = rq.BlackScholes(spot=100, vol=0, rate=0.1, dividend=rq.Curve([0.5, 1], [0, 0.3]))
    touch = rq.Touch(upper=104, knock="in", cash_paid="hit", **WATCHED)
    assert rq.analytic(touch, model) == pytest.approx(1 / 1.04)
    lookback = rq.Lookback("call", strike=0, **WATCHED)
    assert rq.analytic(lookback, model) == pytest.approx(100 * math.exp(0.05 - 0.1))
    mean = 1000 * math.expm1(0.05) - 500 * math.exp(0.05) * math.expm1(-0.1)
    asian = rq.Asian("call", strike=90, fixings="continuous", expiry=1)
    assert rq.analytic(asian, model) == pytest.approx((mean - 90) * math.exp(-0.1))
    note = rq.Autocallable(observations=[0.25, 0.5, 1], initial=100, call_level=1.04, coupon=0.1)
    assert rq.analytic(note, model) == pytest.approx(1.1 * math.exp(-0.05))
    cliquet = rq.Cliquet(resets=[0, 0.5, 1], local_floor=0, global_cap=0.03)
    assert rq.analytic(cliquet, model) == pytest.approx(0.03 * math.exp(-0.1))


@pytest.mark.parametrize(
    "model",
    [
        rq.BlackScholes(spot=100, vol=0),
        rq.Heston(spot=100, v0=0, kappa=1, theta=0, xi=1, rho=0),
    ],
)
def test_at_the_strike_the_put_pays(model):
    for kind, value in (("call", 0), ("put", 1)):
        assert rq.analytic(rq.Digital(kind, strike=100, expiry=1), model) == value
        for average, strike in itertools.product(("arithmetic", "geometric"), (100, None)):
            digital = rq.DigitalAsian(kind, strike=strike, fixings=MONTHS, average=average)
            assert rq.analytic(digital, model) == value


def test_an_average_certain_to_be_exercised_is_a_forward():
    terms = {"strike": 100, "fixings": MONTHS, "past_fixings": [700, 800]}
    mean = (1500 + 100 * np.exp(0.05 * MONTHS).sum()) / 14
    for model in (BS, HESTON, rq.HyperbolicLocalVol(nu=0.2, beta=0.5, **MARKET)):
        value = rq.analytic(rq.Asian("call", **terms), model)
        assert value == pytest.approx((mean - 100) * math.exp(-0.05), abs=1e-11)
        assert rq.analytic(rq.Asian("put", **terms), model) == 0


THREE = rq.BlackScholes(vol=[0.1, 0.2, 0.3], **MARKET)
REFUSED = [
    (rq.Asian("call", strike=100, fixings=MONTHS), BS, "12 open dates"),
    (rq.Asian("call", strike=100, fixings=[0.5, 1]), NIG, "only under Black-Scholes"),
    (geometric(fixings="continuous", expiry=1), HESTON, "Riccati"),
    (rq.Touch(lower=90, knock="in", **WATCHED), HESTON, "only under Black-Scholes"),
    (rq.Touch(lower=90, knock="in", **WATCHED), SWITCHING, "fixed ratio"),
    (rq.Lookback("put", strike=None, expiry=1, monitoring=MONTHS), BS, "12 monitoring dates"),
    (rq.Basket("call", strike=100, expiry=1, weights=[1, 1, -1]), THREE, "3 lognormal terms"),
    (rq.Rainbow("call", strike=100, expiry=1, of="max"), THREE, "3 assets"),
    (rq.Cliquet(resets=MONTHS, global_floor=0), BS, "global floor"),
    (rq.Autocallable(observations=MONTHS, initial=100, call_level=1, coupon=0), NIG, "early"),
    (rq.pay(rq.spot(1.0), at=1), BS, "built-in"),
    (CALL, rq.HyperbolicLocalVol(nu=0.2, beta=0.5, **MARKET), "local volatility"),
    (CALL, rq.SDE(spot=1, drift=lambda t, x: x, diffusion=lambda t, x: x), "no law"),
    (rq.European("call", strike=100, expiry=1e5), BS, "overflow"),
    (
        rq.Digital("call", strike=100, expiry=1),
        rq.Levy(exponent=lambda u: np.expm1(0.1j * u), **MARKET),
        "did not converge",
    ),
]


@pytest.mark.parametrize(("product", "model", "reason"), REFUSED)
def test_a_refusal_names_the_pair_and_the_reason(product, model, reason):
    pair = f"{type(product).__name__} under {type(model).__name__}"
    with pytest.raises(ValueError, match=f"{pair}: .*{reason}"):
        rq.analytic(product, model)


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="product must be"):
        rq.analytic(BS, CALL)
    with pytest.raises(TypeError, match="model must be"):
        rq.analytic(CALL, None)
    with pytest.raises(ValueError, match="weights must be one for each"):
        rq.analytic(rq.Basket("call", strike=100, expiry=1, weights=[1, 1]), BS)
