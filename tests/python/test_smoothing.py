"""No smoothing may bias a price, each must earn its keep, and each refuses what it cannot do."""

import math

import numpy as np
import pytest
import rqmc as rq
from agreement import assert_agree, assert_near
from cases import CASES
from scipy.stats import norm

MARKET = {"spot": 100, "rate": 0.05}
BLACK = rq.BlackScholes(vol=0.2, **MARKET)
HESTON = rq.Heston(v0=0.05, kappa=1.5, theta=0.04, xi=0.5, rho=-0.6, max_step=0.1, **MARKET)
NIG = rq.NIG(alpha=15, beta=-5, delta=0.5, **MARKET)
LOCAL = rq.HyperbolicLocalVol(nu=0.25, beta=0.4, max_step=0.05, **MARKET)
MODELS = {
    "black": BLACK,
    "curves": rq.BlackScholes(spot=100, vol=rq.Curve([0.4, 1], [0.15, 0.3]), dividend=0.02),
    "heston": HESTON,
    "nig": NIG,
}
DATES = [0.05, 0.1, 0.3, 0.35, 0.6, 0.9, 1.0]
S = rq.spot(DATES)
A = S.mean()
TODAY = rq.spot([0, *DATES])

SEPARABLE = {
    "digital": S[-1] > 105,
    "digital put on the mean": A <= 97,
    "corridor of the mean": (A > 95) & (A < 108),
    "capped and floored": rq.minimum(rq.maximum(A - 100, -3), 8),
    "union": (A < 92) | (S[-1] > 115),
    "intersection": (A > 100) & (S.max() < 125) & (S[2] > 90),
    "knock-out": rq.maximum(S[-1] - 100, 0) * (S.min() > 90),
    "knock-in": rq.maximum(100 - S[-1], 0) * (S <= 88).any(),
    "double, watched today": ((TODAY > 85) & (TODAY < 120)).all() * A,
    "days in range": ((S > 90) & (S < 110)).sum(),
    "strip of calls": rq.maximum(S - np.linspace(95, 110, 7), 0).sum(),
    "no closed form": rq.where(A > 100, rq.log(A - 99) * S[-1] ** 1.5, 1),
    "lookback": rq.maximum(S.max() - 105, 0),
    "geometric": rq.maximum(S.geometric_mean() - 100, 0) ** 2,
    "straddle": abs(A - 101),
    "in logs": rq.log(S / 100).mean() > 0.01,
    "falling": 1e4 / S[-1] - 2 * A > -100,
}


def plain(product, model):
    return rq.price(product, model, method=rq.Method(), n=2**14, replicates=32, seed=11)


@pytest.mark.parametrize("smoothing", ["vpo", "preintegration"])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("name", [name for name in SEPARABLE if name != "falling"])
def test_lines_are_unbiased(name, model, smoothing):
    product = rq.pay(SEPARABLE[name], at=1)
    method = rq.Method(smoothing=smoothing, construction="mqr")
    assert_agree(rq.price(product, model, method=method, seed=1), plain(product, model))


@pytest.mark.parametrize("model", [*MODELS.values(), LOCAL], ids=[*MODELS, "local"])
@pytest.mark.parametrize("name", SEPARABLE)
def test_auto_is_unbiased(name, model):
    product = rq.pay(SEPARABLE[name], at=1)
    assert_agree(rq.price(product, model, n=2048, seed=2), plain(product, model))


BARRIER = {"strike": 100, "expiry": 1, "monitoring": DATES[:-1]}
NOTE = {"observations": rq.grid(2, 8), "initial": 100, "call_level": 1.02, "coupon": 0.02}
KNOCKING = {
    "down and out": rq.Barrier("call", knock="out", lower=92, **BARRIER),
    "up and in": rq.Barrier("put", knock="in", upper=108, rebate=2, **BARRIER),
    "rebate at the hit": rq.Barrier(
        "call", knock="out", lower=85, upper=125, rebate=3, rebate_paid="hit", **BARRIER
    ),
    "touch, today too": rq.Touch(expiry=1, knock="in", lower=90, monitoring=[0, *DATES]),
    "autocallable": rq.Autocallable(**NOTE, knock_in=0.7, memory=True),
    "phoenix": rq.Autocallable(**NOTE, coupon_level=0.85, knock_in=0.7, memory=True),
    "Asian knock-out": rq.pay(rq.maximum(A - 100, 0) * (S.max() < 130), at=1),
    "accrual": rq.pay(((S > 90).cummin() * S).sum(), at=1) + rq.pay((S > 90).all() * 1, at=1),
    "spot at the hit": rq.pay(S, at=rq.first_time(S > 110)) + rq.pay(1, at=rq.first_time(S > 110)),
    "read after an early stage": rq.pay((S[:2] > 95).all() * S[-1] + (S > 95).all(), at=1),
}
EULER = rq.BlackScholes(vol=0.3, scheme="euler", max_step=0.1, **MARKET)


@pytest.mark.parametrize("model", [BLACK, EULER, HESTON, LOCAL], ids=lambda m: type(m).__name__)
@pytest.mark.parametrize("product", KNOCKING.values(), ids=KNOCKING)
def test_survival_is_unbiased(product, model):
    smoothed = rq.price(product, model, method=rq.Method(smoothing="survival"), seed=3)
    assert_agree(smoothed, plain(product, model))
    assert_agree(rq.price(product, model, n=2048, seed=4), smoothed)


@pytest.mark.parametrize("name", ["down and out", "rebate at the hit", "autocallable"])
def test_survival_reduces_the_variance_under_local_volatility(name):
    methods = {"plain": rq.Method(), "survival": rq.Method(smoothing="survival")}
    table = rq.compare(KNOCKING[name], LOCAL, methods=methods, n=2048, replicates=32, seed=1)
    assert table["survival"].vrf > 3 * table["plain"].vrf


PAIR = rq.BlackScholes(spot=[100, 90], vol=[0.2, 0.35], correlation=-0.4, rate=0.03)
SEVERAL = {
    "basket": rq.Basket("call", strike=95, expiry=1, weights=[0.5, 0.5]),
    "spread": rq.Basket("put", strike=5, expiry=1, weights=[1, -1]),
    "best of": rq.Rainbow("call", strike=100, expiry=1, of="max"),
    "worst of": rq.Rainbow("put", strike=90, expiry=1, of="min"),
}


@pytest.mark.parametrize("correlation", [-0.4, 0.6])
@pytest.mark.parametrize("product", SEVERAL.values(), ids=SEVERAL)
def test_several_assets(product, correlation):
    model = rq.BlackScholes(spot=[100, 90], vol=[0.2, 0.35], correlation=correlation, rate=0.03)
    assert_near(rq.price(product, model, seed=1), rq.analytic(product, model), 1e-9, 0.02)


@pytest.mark.parametrize(
    "construction", ["incremental", "bridge", "pca", "lt", "qr", "mqr", "active"]
)
@pytest.mark.parametrize("smoothing", [None, "vpo", "preintegration"])
@pytest.mark.parametrize("model", [BLACK, NIG], ids=["black", "nig"])
def test_every_construction_serves_every_smoothing(model, smoothing, construction):
    product = rq.Asian("call", strike=100, fixings=DATES, average="geometric", past_fixings=[97])
    method = rq.Method(construction=construction, smoothing=smoothing)
    result = rq.price(product, model, method=method, n=2048, seed=1)
    assert_near(result, rq.analytic(product, model), 1e-7, precision=0.03)


@pytest.mark.parametrize(
    ("name", "needed"),
    [
        ("bs-16-binary", 1e6),
        ("bs-16-barrier", 400),
        ("heston-0.5-16-binary", 1e4),
        ("nig-64-binary", 309),
    ],
)
def test_auto_reaches_the_promised_variance_reduction(name, needed):
    case = CASES[f"he-wang-{name}"]
    options = {"methods": {"auto": "auto"}, "n": 4096, "replicates": 32, "seed": 1}
    assert rq.compare(case.product, case.model, **options)["auto"].vrf > needed


@pytest.mark.parametrize("name", ["corridor of the mean", "capped and floored"])
def test_a_users_payoff_gets_the_same_gains(name):
    options = {"methods": {"auto": "auto"}, "n": 4096, "replicates": 16, "seed": 1}
    assert rq.compare(rq.pay(SEPARABLE[name], at=1), BLACK, **options)["auto"].vrf > 1e4


@pytest.mark.parametrize("strike", [1e-3, 50, 100, 180, 400, 5000])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_an_exact_integral_has_an_interval_that_holds(kind, strike):
    sign = 1 if kind == "call" else -1
    d = (math.log(100 / strike) + 0.03) / 0.2
    exact = sign * (
        100 * norm.cdf(sign * (d + 0.2)) - strike * math.exp(-0.05) * norm.cdf(sign * d)
    )
    result = rq.price(rq.European(kind, strike=strike, expiry=1), BLACK, abs_tol=1e-8, seed=1)
    low, high = result.interval
    assert low <= exact <= high < low + 1e-8
    assert result.converged


@pytest.mark.parametrize("smoothing", ["vpo", "preintegration"])
@pytest.mark.parametrize(("kind", "strike"), [("call", 660), ("put", 16)])
def test_a_chance_of_1e_minus_20_does_not_round_to_0(kind, strike, smoothing):
    exact = math.exp(-0.05) * norm.cdf(-abs(math.log(100 / strike) + 0.03) / 0.2)
    product = rq.Digital(kind, strike=strike, expiry=1)
    result = rq.price(product, BLACK, method=rq.Method(smoothing=smoothing), seed=1)
    assert exact < 1e-19
    assert result.value == pytest.approx(exact, rel=1e-11, abs=0)


@pytest.mark.parametrize(("vol", "expiry"), [(0.05, 0.1), (0.3, 1), (0.9, 5)])
def test_many_dates_are_compressed_without_error(vol, expiry):
    """A call less a put is the discounted forward average less the strike."""
    model = rq.BlackScholes(spot=100, vol=vol, rate=0.05)
    dates = rq.grid(expiry, 200)
    mean = rq.spot(dates).mean()
    pieces = [rq.pay(mean * (mean > 101), at=expiry), rq.pay(mean * (mean <= 101), at=expiry)]
    whole = rq.pay(mean, at=expiry)
    book = rq.price([*pieces, whole], model, method=rq.Method(smoothing="preintegration"), seed=1)
    np.testing.assert_allclose(book[0].estimates + book[1].estimates, book[2].estimates, rtol=1e-12)
    assert_near(book[2], 100 * np.exp(0.05 * (dates - expiry)).mean())
    assert_agree(book[1], plain(pieces[1], model))


@pytest.mark.parametrize(
    ("product", "model", "smoothing", "reason"),
    [
        (rq.DigitalAsian("call", strike=None, fixings=DATES), BLACK, "vpo", "not separable"),
        (rq.pay(S[-1] / S[2] > 1, at=1), BLACK, "vpo", "not separable"),
        (rq.pay((S[-1] - 100) ** 2 > 50, at=1), BLACK, "preintegration", "monotone"),
        (rq.pay((S > 100).sum() > 3, at=1), BLACK, "preintegration", "not apply"),
        (rq.pay(A > 100, at=1), LOCAL, "preintegration", "linear"),
        (rq.pay(A > 100, at=1), EULER, "vpo", "euler"),
        (rq.PathPayoff(np.ravel, times=[1]), BLACK, "preintegration", "PathPayoff"),
        (rq.pay(A > 100, at=1), BLACK, "survival", "fixed levels"),
        (KNOCKING["down and out"], NIG, "survival", "normal"),
        (KNOCKING["autocallable"], PAIR, "survival", "one asset"),
    ],
)
def test_refuses_with_the_reason(product, model, smoothing, reason):
    with pytest.raises(ValueError, match=f"smoothing='{smoothing}'.*{reason}"):
        rq.price(product, model, method=rq.Method(smoothing=smoothing), seed=1)
    assert math.isfinite(rq.price(product, model, n=256, seed=1).value)


@pytest.mark.parametrize("model", [BLACK, HESTON, NIG, LOCAL], ids=lambda m: type(m).__name__)
@pytest.mark.parametrize("name", ["knock-out", "capped and floored"])
def test_auto_reports_a_method_that_repeats_the_run(name, model):
    product = rq.pay(SEPARABLE[name], at=1)
    chosen = rq.price(product, model, seed=5, threads=2)
    assert rq.price(product, model, method=chosen.method, seed=5, threads=1) == chosen


def random_payoff(rng):
    observables = [A, S[-1], S[3], S.min(), S.max(), S.geometric_mean(), S[4:].mean(), TODAY.min()]

    def observable():
        return observables[rng.integers(len(observables))]

    def condition(depth):
        if depth == 0 or rng.random() < 0.4:
            level = rng.uniform(85, 115)
            return [observable() > level, observable() <= level, (level < S).all()][rng.integers(3)]
        first, second = condition(depth - 1), condition(depth - 1)
        return [first & second, first | second, ~first, first ^ second][rng.integers(4)]

    def amount(depth):
        if depth == 0:
            return rng.uniform(-1, 1) * (observable() - rng.uniform(90, 110))
        first, second, test = amount(depth - 1), amount(rng.integers(depth)), condition(1)
        choices = [first + second, rq.maximum(first, 0), rq.minimum(first, second), first * test]
        return [*choices, rq.where(test, first, second), first * second / 10][rng.integers(6)]

    return rq.pay(amount(2) + 5 * condition(2), at=1)


@pytest.mark.parametrize("model", [BLACK, HESTON, NIG], ids=lambda m: type(m).__name__)
@pytest.mark.parametrize("number", range(12))
def test_random_payoffs_are_smoothed_without_bias_or_refused(number, model):
    product = random_payoff(np.random.default_rng(number))
    reference = plain(product, model)
    assert_agree(rq.price(product, model, n=1024, seed=1), reference)
    for smoothing in ["vpo", "preintegration", "survival"]:
        try:
            result = rq.price(product, model, method=rq.Method(smoothing=smoothing), seed=2)
        except ValueError as error:
            assert "does not apply" in str(error)
        else:
            assert_agree(result, reference)


@pytest.mark.parametrize("dates", [[0, 0.5, 1], [0.2, 0.5, 1], [0, 0.4, 0.5, 1]])
def test_each_date_beside_the_mean_of_all(dates):
    path = rq.spot(dates)
    product = rq.pay((path > path.mean()).sum(), at=1)
    plain = rq.price(product, BLACK, method=rq.Method(), seed=2)
    assert_agree(rq.price(product, BLACK, seed=1), plain)
    with pytest.raises(ValueError, match=r"monotone|several dates"):
        rq.price(product, BLACK, method=rq.Method(smoothing="preintegration"))


@pytest.mark.parametrize("vols", [[0.25] * 2, [0.2, 0.3], [0.2, 0.3, 0.25], [0.25] * 6])
def test_a_condition_on_the_worst_asset_is_cut_once(vols):
    model = rq.BlackScholes(spot=[100] * len(vols), vol=vols, rate=0.03, correlation=0.4)
    terms = {"call_level": 1, "coupon": 0.02, "coupon_level": 0.8, "knock_in": 0.7, "memory": True}
    note = rq.Autocallable(observations=rq.grid(2.0, 8), initial=100, **terms)
    smoothed, plain = (
        rq.price(note, model, method=rq.Method(smoothing=own), n=n, seed=1)
        for own, n in [("preintegration", 2**12), (None, 2**15)]
    )
    assert_agree(smoothed, plain)


@pytest.mark.parametrize("of", ["min", "max"])
def test_a_rainbow_is_cut_for_any_order_of_its_volatilities(of):
    option = rq.Rainbow("call", strike=95, expiry=1, of=of)
    model = rq.BlackScholes(spot=[100, 105], vol=[0.2, 0.3], rate=0.03, correlation=0.4)
    pricer = rq.Pricer(option, model, greeks=["delta", "vega"], seed=1)
    for vols in ([0.2, 0.3], [0.25, 0.25], [0.4, 0.1]):
        other = model.replace(vol=vols)
        assert pricer._compiled.bind(other)
        assert_near(pricer.price(other), rq.analytic(option, other), precision=1e-4)


def test_a_rainbow_of_equal_assets_has_a_sharp_delta():
    option = rq.Rainbow("put", strike=100, expiry=1, of="min")
    model = rq.BlackScholes(spot=[100, 100], vol=0.2, rate=0.02, correlation=0.5)
    up, down = (rq.analytic(option, model.replace(spot=[100 + h, 100])) for h in (0.01, -0.01))
    delta = rq.price(option, model, greeks=["delta"], n=1024, seed=1).greeks["delta"]
    assert_near(delta, (up - down) / 0.02, 1e-7, precision=1e-5)
